/** How many bits an integer needs, by its own operators and constants. */
import { argumentsOf } from '../../../src/pointsto/solver';
import { isSingleValued } from '../../../src/pointsto/values/numbers/certainty';
import { constantNumber } from '../../../src/pointsto/values/numbers/constants';
import { type Call, type Expression, type Project, qualifiedName } from '../../../src/refactor';
import { definitionOf } from '../../../src/semantic/expressions';
import { memoized } from '../../../src/util/memo';

export const WORD = 32;

export function wholeConstant(expression: Expression | undefined): number | undefined {
  const constant = expression && constantNumber(expression);
  return constant && Number.isInteger(constant.value) && constant.value >= 0 ? constant.value : undefined;
}

/** The value is shown to lie from 0 to below 2 to this power. Infinity if it may be negative, or of any size. */
export const widthOf: (expression: Expression) => number = memoized((expression: Expression): number => {
  const value = definitionOf(expression);
  const constant = wholeConstant(value);
  if (constant !== undefined) return constant === 0 ? 0 : constant.toString(2).length;
  if (value.kind === 'MethodCall') return value.method.name === 'byte' ? 8 : Infinity;
  if (value.kind === 'Unary') return value.operator === '#' ? WORD - 1 : Infinity;
  if (value.kind === 'Call') {
    const name = qualifiedName(value.callee);
    if (name === 'bit32.band') return Math.min(WORD, ...value.arguments.map(widthOf));
    return name === 'string.byte' ? 8 : name?.startsWith('bit32.') ? WORD : Infinity;
  }
  if (value.kind !== 'Binary') return Infinity;
  const [left, right, places] = [widthOf(value.left), widthOf(value.right), wholeConstant(value.right)];
  const widths: Readonly<Record<string, number>> = {
    '&': Math.min(left, right),
    '|': Math.max(left, right),
    '~': Math.max(left, right),
    '+': Math.max(left, right) + 1,
    '*': left + right,
    '%': places ? (places - 1).toString(2).length : right,
    '//': right < Infinity ? left : Infinity,
    '<<': left + (places ?? Infinity),
    '>>': right < Infinity ? Math.max(0, left - (places ?? 0)) : Infinity,
  };
  return widths[value.operator] ?? Infinity;
});

/** Whether it gives one value at the end of a list, as `text:byte(index)` does where it gives any. */
export function isOneNumber(project: Project, value: Expression): boolean {
  const isByte = /Call$/.test(value.kind) && widthOf(value) === 8 && argumentsOf(value as Call).length < 3;
  return isByte || isSingleValued(project, value);
}
