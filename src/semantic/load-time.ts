/** Which code runs only while its file loads. */
import type { Expression, FunctionNode, Index, Member, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { addTo, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { targetOf } from './expressions';
import { qualifiedName } from './qualified-names';
import { type Binding, bindingOf, isAssigned } from './scopes';

const CALLS_AT_ONCE = new Set(['pcall', 'xpcall', 'string.gsub', 'table.sort', 'table.foreach', 'table.foreachi']);

/** Whether a function that stands here is called on the spot, and kept nowhere. */
export function isCalledAtOnce(expression: Expression): boolean {
  const { parent } = expression;
  if (parent?.kind === 'Paren') return isCalledAtOnce(parent);
  if (parent?.kind === 'MethodCall') return parent.method.name === 'gsub' && parent.arguments[1] === expression;
  if (parent?.kind !== 'Call') return false;
  const name = qualifiedName(parent.callee) ?? '';
  const isPassedOn = name.endsWith('pcall') && parent.arguments.indexOf(expression) > Number(name === 'xpcall');
  return parent.callee === expression || (CALLS_AT_ONCE.has(name) && !isPassedOn);
}

/** The local that a function is given to, in any of the ways to write that. */
export function localHolding(definition: FunctionNode): Binding | undefined {
  const name = targetOf(definition);
  return name?.kind === 'Name' ? bindingOf(name) : undefined;
}

const lateFunctionsIn = memoized((file: SourceFile): ReadonlySet<FunctionNode> => {
  const kept: FunctionNode[] = [];
  const callees = new Map<FunctionNode, FunctionNode[]>();
  for (const definition of file.nodes('Function')) {
    const uses = localHolding(definition)?.references.filter((name) => !isAssigned(name)) ?? [definition];
    if (uses.length === 0 || !uses.every(isCalledAtOnce)) kept.push(definition);
    for (const caller of uses.map(enclosingFunction)) if (caller) addTo(callees, caller, definition);
  }
  return reachable(kept, (caller) => callees.get(caller) ?? []);
});

/** False for the main chunk, and for private functions that only it calls, directly or not. */
export function mayRunAfterLoad(node: Node): boolean {
  const owner = enclosingFunction(node);
  return owner !== undefined && lateFunctionsIn(node.file).has(owner);
}

/** The fields that are assigned outside any function. */
export function topLevelFieldWritesIn(file: SourceFile): (Member | Index)[] {
  return [...file.nodes('Member'), ...file.nodes('Index')].filter(
    (node) => isAssigned(node) && !enclosingFunction(node),
  );
}
