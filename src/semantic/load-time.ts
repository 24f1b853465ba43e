/** Which code runs only while its file loads. */
import type { Call, Expression, FunctionNode, MethodCall, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, walk } from '../syntax/walk';
import { addTo, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { hasEffect, standardFunction, usesArgument } from '../stdlib/library';
import { STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import { callInPlaceOf } from './control-flow/activations';
import { definitionOf, targetOf } from './expressions';
import { qualifiedName } from './qualified-names';
import { type Binding, bindingOf, isAssigned } from './scopes';

/** Whether a call may run Lua code of the project, other than a metamethod. */
export function mayRunOtherCode(call: Call | MethodCall): boolean {
  const isOnString = call.kind === 'MethodCall' && definitionOf(call.receiver).kind === 'String';
  const name =
    call.kind === 'Call' ? qualifiedName(call.callee) : isOnString ? `string.${call.method.name}` : undefined;
  if (!standardFunction(name)) return true;
  if (STANDARD_LIBRARIES.has(qualifiedName(call) ?? '')) return false;
  const isCallback = (argument: Expression, position: number): boolean =>
    usesArgument(name, position + Number(isOnString), 'calls') &&
    !['String', 'Table'].includes(definitionOf(argument).kind) &&
    qualifiedName(argument) !== 'package.seeall';
  return hasEffect(name, 'runs') || call.arguments.some(isCallback);
}

/** The calls that a file makes while it loads, outside any function. */
export const topLevelCallsIn = memoized((file: SourceFile): readonly (Call | MethodCall)[] => {
  const calls: (Call | MethodCall)[] = [];
  walk(file.tree, (node) => {
    if (node.kind === 'Call' || node.kind === 'MethodCall') calls.push(node);
    return node.kind !== 'Function';
  });
  return calls;
});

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
    if (uses.length === 0 || !uses.every(callInPlaceOf)) kept.push(definition);
    for (const caller of uses.map(enclosingFunction)) if (caller) addTo(callees, caller, definition);
  }
  return reachable(kept, (caller) => callees.get(caller) ?? []);
});

/** False for the main chunk, and for private functions that only it calls, directly or not. */
export function mayRunAfterLoad(node: Node): boolean {
  const owner = enclosingFunction(node);
  return owner !== undefined && lateFunctionsIn(node.file).has(owner);
}
