/** What the text of a function says about its first parameter. */
import type { Chunk, FunctionNode } from '../../syntax/nodes';
import { textOf } from '../../syntax/walk';
import { qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned, selfOf } from '../../semantic/scopes';
import { STRING_METHODS } from '../../stdlib/standard-globals';
import { memoized } from '../../util/memo';
import { typeNameIn } from '../../program/type-names';

export function firstParameterOf(node: FunctionNode): Binding | undefined {
  const [first] = node.parameters;
  return selfOf(node) ?? (first && bindingOf(first));
}

/** Whether the first parameter becomes a metatable or an `__index`, as in `function Account:new()`. */
export const takesClass = memoized((node: FunctionNode): boolean =>
  (firstParameterOf(node)?.references ?? []).some((use) => {
    const { parent } = use;
    if (parent?.kind === 'Call') return parent.arguments[1] === use && qualifiedName(parent.callee) === 'setmetatable';
    if (parent?.kind === 'Field') return parent.key?.kind === 'Key' && parent.key.name === '__index';
    const [target] = parent?.kind === 'Assignment' ? parent.targets : [parent];
    return target?.kind === 'Member' && target.key.name === '__index' && isAssigned(target);
  }),
);

/** `function Account.deposit(account)`, unless the parameter is used as a string or is tested for its type. */
function isNamedAfterType({ parent, file }: FunctionNode, { name, references, writes }: Binding): boolean {
  if (parent?.kind !== 'FunctionStatement' || parent.target.kind !== 'Member' || writes.length > 0) return false;
  const simple = (text: string): string => text.replace(/_/g, '').toLowerCase();
  if (!simple(typeNameIn(textOf(parent.target.object), file)).endsWith(simple(name)) || name.length < 3) return false;
  return references.every(({ parent: use }) => {
    if (use?.kind === 'Call') return !/^(?:type$|string\.)/.test(qualifiedName(use.callee) ?? '');
    return use?.kind !== 'MethodCall' || !STRING_METHODS.has(use.method.name) || use.receiver.kind !== 'Name';
  });
}

/** How sure it is that the first parameter is a receiver: it is `self`, or it is named like its type. */
export const receiverSign = memoized((node: FunctionNode | Chunk): 'self' | 'named' | undefined => {
  const first = node.kind === 'Function' ? firstParameterOf(node) : undefined;
  if (!first || node.kind === 'Chunk') return undefined;
  if (first.name === 'self' || (/^(?:class|cls)$/.test(first.name) && takesClass(node))) return 'self';
  return isNamedAfterType(node, first) ? 'named' : undefined;
});
