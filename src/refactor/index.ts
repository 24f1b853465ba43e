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
