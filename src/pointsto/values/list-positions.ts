/** Whether the position that `table.insert` or `table.remove` gets lies outside its list. */
import { type Answer, proven, unknown } from '../../semantic/answers';
import { writesReachingPlace } from '../../semantic/control-flow/reaching';
import { assignedValue, isMultiValued, isSamePlace } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import type { Call, Expression } from '../../syntax/nodes';
import { constantNumber } from './numbers/constants';

/** The length of a list that was made by a constructor, and has not been named since on any path. */
function lengthAtFirstUse(list: Expression): number | undefined {
  const mentions = list.file.nodes(list.kind).filter((other) => other !== list && isSamePlace(other, list));
  const [last, other] = writesReachingPlace(list, mentions);
  const value =
    last?.kind === 'Name' && bindingOf(last)?.declaration === last
      ? bindingOf(last)?.value
      : last && assignedValue(last);
  const isCounted = !other && value?.kind === 'Table' && !value.fields.some((field) => isMultiValued(field.value));
  return isCounted ? value.fields.length : undefined;
}

/** `#list` or `#list + 1`. */
function isEndOf(list: Expression, position: Expression): boolean {
  const isNext = position.kind === 'Binary' && position.operator === '+' && constantNumber(position.right)?.value === 1;
  const length = isNext ? position.left : position;
  return length.kind === 'Unary' && length.operator === '#' && isSamePlace(length.operand, list);
}

function leaves(list: Expression, position: Expression): boolean | undefined {
  const constant = constantNumber(position)?.value;
  if (constant !== undefined) {
    const length = constant <= 1 ? 0 : lengthAtFirstUse(list);
    return length === undefined ? undefined : constant < 1 || constant > length + 1;
  }
  if (isEndOf(list, position)) return false;
  const loop = position.kind === 'Name' ? bindingOf(position)?.declaration?.parent : undefined;
  const bounds = loop?.kind === 'NumericFor' ? [loop.from, loop.to] : [];
  return bounds.some((bound) => (constantNumber(bound)?.value ?? 1) < 1) || undefined;
}

export function leavesList(call: Call): Answer<boolean> {
  const [list, position] = call.arguments as [Expression, Expression];
  const verdict = leaves(list, position);
  return verdict === undefined
    ? unknown(position, 'this position may lie outside the list')
    : proven(verdict, [position]);
}
