/** The authoring API. The package exports all of it, so each name here is a lasting promise. */
export { constantString } from '../semantic/expressions';
export { type Load, loadAt, loadsIn, loadsOf } from '../program/module-graph';
export type { Project } from '../program/project';
export { qualifiedName } from '../semantic/qualified-names';
export { type Binding, bindingOf, globalsIn, lookup } from '../semantic/scopes';
export type * from '../syntax/nodes';
export { type SourceFile, where } from '../syntax/source-file';
export type { LuaVersion } from '../syntax/versions';
export { enclosingFunction, findAll, statementOf, textOf, walk } from '../syntax/walk';
export {
  appendLines,
  type Edit,
  insertAfter,
  insertBefore,
  insertLinesAfter,
  insertLinesBefore,
  removeStatement,
  replace,
  replaceWithLines,
} from './edits';
export { freeName } from './names';
export { type Change, change, type Note, note, type Outcome, type Skip, skip } from './outcomes';
export { quoted, requireCall } from './style';
export { type Context, defineTransform, type Transform } from './transform';
export type { Answer, Cause } from '../semantic/answers';
export { describeUnknown, guessName, UserError } from './errors';
export { hasMetatable, isConstant, sideEffectsOf, type TypeName, typesOf } from './facts';
export { type Capture, findMatches, type Match, mayMatch } from './patterns/match';
export { parsePattern, parseReplacement, type Pattern, requiresIn } from './patterns/pattern';
export { rewriteMatches, type RewriteOptions } from './patterns/rewrite';
export { ensureRequire } from './requires';
export type { ParametersRule, RenameRule, RewriteRule, Rule } from './rules';
export { moduleFileFor } from '../program/access-paths';
export { mayMention, type ModuleMention, moduleMentionsIn, type NamePiece } from '../program/module-mentions';
export { leadingComments } from '../syntax/comments';
export { isIdentifier } from '../syntax/tokens';
export { stringsOf } from './facts';
export {
  type Doubt,
  findModule,
  isStandardLibrary,
  moduleNameOf,
  moduleNamesIn,
  type Owner,
  ownersOf,
  type Reference,
  type References,
  renameLocal,
} from './references';
export { currentRockspecs, rockspecEdits } from './rockspecs';
