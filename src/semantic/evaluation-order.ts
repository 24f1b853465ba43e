import type { Name, Node } from '../syntax/nodes';
import { isAssigned } from './scopes';

/** What Lua evaluates after it has fetched a global, but before it fetches a local of the running function. */
export function evaluatedAfter(read: Name): readonly Node[] {
  let operand: Node = read;
  while (operand.parent?.kind === 'Paren') operand = operand.parent;
  const { parent } = operand;
  if (parent?.kind === 'Binary')
    return parent.left === operand && !['and', 'or', '..'].includes(parent.operator) ? [parent.right] : [];
  if (parent?.kind === 'Field') return parent.key === operand ? [parent.value] : [];
  if (parent?.kind !== 'Index' && parent?.kind !== 'Member') return [];
  const values = parent.parent?.kind === 'Assignment' && isAssigned(parent) ? parent.parent.values : [];
  return parent.kind === 'Index' && parent.object === operand ? [parent.index, ...values] : values;
}
