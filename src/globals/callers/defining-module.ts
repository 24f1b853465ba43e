import type { Expression, Node, Return, Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { ownerOf } from '../../syntax/walk';
import { returnsOf } from '../../semantic/control-flow/paths';
import { assignedValue } from '../../semantic/expressions';
import type { Loadable } from '../../program/file-sets';
import { isLoadOf } from '../../program/load-order';
import { loadAt, loadsOf, requireNameOf } from '../../program/module-graph';
import type { Project } from '../../program/project';
import type { Blocker } from '../blockers';

/** A table that code reaches through a global, and should get from `require` instead. */
export interface DefiningModule {
  /** The global and the fields that lead to the table: `shop.cart`. */
  readonly path: string;
  readonly source: Loadable;
  /** Where the table is a local, in each file that builds it. The source comes first. */
  readonly scopes: readonly Span[];
  /** What the local is called there, if it cannot be given a free name. */
  readonly localName?: string;
  /** Set where requiring the source by any other name makes another table. */
  readonly onlyName?: string | undefined;
  /** Whether loading the source gives the table. */
  readonly isReturned: boolean;
  /** What to require from a file to get the table once it is loaded; undefined if nothing gives it. */
  requireName(from: SourceFile): string | undefined;
  /** Another file may make the table first, so a use of it does not show that the source has loaded. */
  readonly hasOtherMakers?: boolean;
  /** Code may clear its entry in `package.loaded`, after which a new `require` would run it again. */
  readonly unloading?: Blocker | undefined;
  /** It does not set its global if other code has made the table. */
  readonly mayLackGlobal?: boolean;
  /** It may still set its global and return nothing, so a new local takes the global where there is one. */
  readonly mayOnlySetGlobal?: boolean;
}

/** A global reference, with the fields after it that lead to a module's table: `shop.cart`. */
export interface ModuleReference {
  readonly node: Expression;
  /** The global that it starts with. */
  readonly root: Expression;
  /** It may mean another module of the same name, or a field of a table that is not always `_G`. */
  readonly isAmbiguous: boolean;
}

/** Undefined for a library from outside the root. */
export function fileOf({ source, scopes }: DefiningModule): SourceFile | undefined {
  return typeof source === 'string' ? scopes[0]?.file : source;
}

/** Whether an expression is the target of `json = require "json"`, which sets the global to what it is already. */
export function isAssignedItself(project: Project, node: Expression, module: DefiningModule): boolean {
  const value =
    node.parent?.kind === 'Assignment' && node.parent.targets.length === 1 ? assignedValue(node) : undefined;
  const load = value && loadAt(project, value);
  return load !== undefined && !load.isProtected && module.isReturned && isLoadOf(load, module.source);
}

/** The name under which a file is in `package.loaded`; undefined unless some constant `require` shows it. */
export function requireNameFor(project: Project, file: SourceFile, from: SourceFile): string | undefined {
  const isRequired = loadsOf(project, file).some(({ loader, name }) => loader === 'require' && name !== undefined);
  return isRequired ? requireNameOf(project, file, from) : undefined;
}

/** The `return`s that end the function or file around a node, from there on. */
export function returnsAfter(start: Node): Return[] {
  return returnsOf(ownerOf(start)).filter((node) => node.start > start.start);
}

export function givesNothing({ values: [value] }: Return): boolean {
  return !value || value.kind === 'Nil';
}
