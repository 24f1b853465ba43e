/** Names for values that are reached from the globals, whatever alias the code uses. */
import type { Call, Expression, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { groupBy } from '../util/collections';
import { STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import { constantString, definitionOf, fieldName } from './expressions';
import { bindingOf } from './scopes';

const LONGEST_PATH = 12;

/**
 * The dotted path from the globals: `table.insert` for itself, for `_G.table["insert"]`, for
 * `require("table").insert`, and for `insert` after `local insert = table.insert`.
 */
export function qualifiedName(expression: Expression): string | undefined {
  const path: string[] = [];
  let current = definitionOf(expression);
  while (current.kind === 'Member' || current.kind === 'Index') {
    const field = fieldName(current);
    if (field === undefined || path.length > LONGEST_PATH) return undefined;
    path.unshift(field);
    current = definitionOf(current.object);
  }
  const root = rootName(current);
  if (root === undefined) return undefined;
  path.unshift(root);
  while (path.length > 1 && path[0] === '_G') path.shift();
  return path.join('.');
}

function rootName(root: Expression): string | undefined {
  if (root.kind === 'Name') return bindingOf(root) ? undefined : root.name;
  if (root.kind !== 'Call') return undefined;
  const library = constantString(root.arguments[0]);
  const isLibrary = library !== undefined && STANDARD_LIBRARIES.has(library) && root.callee.kind !== 'Call';
  return isLibrary && qualifiedName(root.callee) === 'require' ? library : undefined;
}

/** A local `setfenv` or `getfenv` stands in for that of Lua 5.1, whether a port or its author wrote it. */
function calledName({ callee }: Call): string | undefined {
  return (
    qualifiedName(callee) ?? (callee.kind === 'Name' ? /^(?:compat_)?([gs]etfenv)$/.exec(callee.name)?.[1] : undefined)
  );
}

const callsByName = memoized((file: SourceFile) => groupBy(file.nodes('Call'), calledName));

/** The calls in a file to the function with this qualified name. */
export function callsIn(file: SourceFile, name: string): readonly Call[] {
  if (!file.text.includes(name.slice(name.lastIndexOf('.') + 1))) return [];
  return callsByName(file).get(name) ?? [];
}

export function isCallOf(node: Node | undefined, name: string): node is Call {
  return node?.kind === 'Call' && qualifiedName(node.callee) === name;
}

/** Whether a node is the argument at this position, from 0, in a call of a standard function. */
export function isArgumentOf(node: Node, name: string, position = 0): boolean {
  const call = node.parent;
  return call?.kind === 'Call' && call.arguments[position] === node && isCallOf(call, name);
}

/** The `a` of `a.b.c`. */
export function firstNameIn(path: string): string {
  return path.replace(/\..*/s, '');
}
