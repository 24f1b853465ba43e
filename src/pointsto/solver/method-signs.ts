/** What a function does with its first parameter. */
import type { Chunk, FunctionNode } from '../../syntax/nodes';
import { targetOf } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned, selfOf } from '../../semantic/scopes';
import { memoized } from '../../util/memo';

export function firstParameterOf(node: FunctionNode | Chunk): Binding | undefined {
  if (node.kind === 'Chunk') return undefined;
  const [first] = node.parameters;
  return selfOf(node) ?? (first && bindingOf(first));
}

/** Whether the first parameter becomes a metatable or an `__index`, as in `function Account:new()`. */
export const takesClass = memoized((node: FunctionNode | Chunk): boolean =>
  (firstParameterOf(node)?.references ?? []).some((use) => {
    const { parent } = use;
    if (parent?.kind === 'Call') return parent.arguments[1] === use && qualifiedName(parent.callee) === 'setmetatable';
    if (parent?.kind === 'Field') return parent.key?.kind === 'Key' && parent.key.name === '__index';
    const [target] = parent?.kind === 'Assignment' ? parent.targets : [parent];
    return target?.kind === 'Member' && target.key.name === '__index' && isAssigned(target);
  }),
);

/** Any function that is defined as a field, and has a parameter to take a receiver. */
export function mayBeMethod(node: FunctionNode | Chunk): boolean {
  if (node.kind === 'Chunk' || !firstParameterOf(node)) return false;
  return node.parent?.kind === 'Field' || targetOf(node)?.kind === 'Member';
}

/** Whether it is defined with a colon. What a first parameter is called says nothing. */
export function takesSelf(node: FunctionNode | Chunk): boolean {
  return firstParameterOf(node)?.kind === 'self';
}
