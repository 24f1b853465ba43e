/** Whether the position that `table.insert` or `table.remove` gets lies outside its list. */
import { type Answer, proven, unknown } from '../../semantic/answers';
import { writesReachingPlace } from '../../semantic/control-flow/reaching';
import { assignedValue, isMultiValued, isSamePlace } from '../../semantic/expressions';
import { isCallOf, qualifiedName } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import type { Call, Expression, GenericFor, Name, NumericFor } from '../../syntax/nodes';
import { statementOf } from '../../syntax/walk';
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

function counterLeaves(call: Call, list: Expression, loop: NumericFor): boolean | undefined {
  if ([loop.from, loop.to].some((bound) => (constantNumber(bound)?.value ?? 1) < 1)) return true;
  // The list shrinks as the counter grows.
  if (isCallOf(call, 'table.remove') && !loop.step && statementOf(call).parent === loop.body) return true;
  return isEndOf(list, loop.from) && constantNumber(loop.to)?.value !== undefined ? false : undefined;
}

/** The keys of another table, or positions that were noted down before the list changed, have nothing to do with it. */
function itemLeaves(
  list: Expression,
  variable: Name,
  { iterators: [iterator], variables }: GenericFor,
): boolean | undefined {
  if (iterator?.kind !== 'Call' || !iterator.arguments[0]) return undefined;
  const name = qualifiedName(iterator.callee);
  if (isSamePlace(iterator.arguments[0], list))
    return name === 'ipairs' && variables[0] === variable ? false : undefined;
  return name === 'pairs' || (name === 'ipairs' && variables[1] === variable) ? true : undefined;
}

function leaves(call: Call, list: Expression, position: Expression): boolean | undefined {
  const constant = constantNumber(position)?.value;
  if (constant !== undefined) {
    const length = constant <= 1 ? 0 : lengthAtFirstUse(list);
    return length === undefined ? undefined : constant < 1 || constant > length + 1;
  }
  if (isEndOf(list, position)) return false;
  const variable = position.kind === 'Name' ? bindingOf(position)?.declaration : undefined;
  if (variable?.parent?.kind === 'NumericFor') return counterLeaves(call, list, variable.parent);
  return variable?.parent?.kind === 'GenericFor' ? itemLeaves(list, variable, variable.parent) : undefined;
}

export function leavesList(call: Call): Answer<boolean> {
  const [list, position] = call.arguments as [Expression, Expression];
  const verdict = leaves(call, list, position);
  return verdict === undefined
    ? unknown(position, 'this position may lie outside the list')
    : proven(verdict, [position]);
}
