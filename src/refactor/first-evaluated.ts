/** Which expressions can move to a statement of their own, above the one that they are in. */
import type { Expression, Node } from '../syntax/nodes';
import { ownerOf } from '../syntax/walk';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';

/** Whether no call can change what a name means. */
export function isSteady(name: Expression): boolean {
  const binding = name.kind === 'Name' ? bindingOf(name) : undefined;
  if (!binding) return name.kind === 'Name' && STANDARD_GLOBALS.has(name.name);
  return binding.writes.every((write) => ownerOf(write) === binding.owner && ownerOf(name) === binding.owner);
}

/** Whether an expression is the first thing that its statement evaluates, but for names that keep their value. */
export function runsFirst(node: Node): boolean {
  const parent = node.parent as Node;
  switch (parent.kind) {
    case 'CallStatement':
      return true;
    case 'Local':
    case 'Return':
      return parent.values[0] === node;
    case 'Assignment':
      return parent.values[0] === node && parent.targets.every(({ kind }) => kind === 'Name');
    case 'Call':
      // That call may go, with its metatable.
      if (qualifiedName(parent.callee) === 'setmetatable') return false;
      return (parent.callee === node || (parent.arguments[0] === node && isSteady(parent.callee))) && runsFirst(parent);
    case 'Member':
      return runsFirst(parent);
    default:
      return false;
  }
}

/** As `runsFirst`, for the `a` of `a.b():c()`. */
export function opensFirstChain(node: Node): boolean {
  const parent = node.parent as Node;
  const isPrefix = parent.start === node.start && ['Member', 'Call', 'MethodCall'].includes(parent.kind);
  return isPrefix && (runsFirst(parent) || opensFirstChain(parent));
}
