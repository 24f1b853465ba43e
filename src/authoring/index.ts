/** The authoring API. The package exports all of it, so each name here is a lasting promise. */
export { constantString } from '../analysis/file/expressions';
export { type Load, loadAt, loadsIn, loadsOf } from '../analysis/modules/module-graph';
export type { Project } from '../analysis/project';
export { qualifiedName } from '../analysis/file/qualified-names';
export { type Binding, bindingOf, globalsIn, lookup } from '../analysis/file/scopes';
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
