/** Ways of writing arithmetic that say more about the result than its operators do. */
import type { Binary, Expression, Name, Node, Span } from '../../../syntax/nodes';
import {
  ancestorsOf,
  contains,
  enclosingFunction,
  statementOf,
  textOf,
  withoutParentheses,
} from '../../../syntax/walk';
import { assignedValue, definitionOf } from '../../../semantic/expressions';
import { qualifiedName } from '../../../semantic/qualified-names';
import { nodesWithin, repeats } from '../../../semantic/reaching-writes';
import { type Binding, bindingOf } from '../../../semantic/scopes';
import { regionsWhere } from '../../../semantic/type-tests';
import { isDereferenced } from '../../../semantic/value-uses';
import { memoized } from '../../../util/memo';
import { isAlwaysEvaluated } from '../../../program/load-order';
import { writesSeenBy } from '../../provenance';
import { constantNumber } from './constants';

function isSameText(a: Expression, b: Expression): boolean {
  return a.end - a.start < 200 && textOf(withoutParentheses(a)) === textOf(withoutParentheses(b));
}

/** As `definitionOf`, and also through the one assignment that a read can see. */
function latestValueOf(expression: Expression): Expression {
  const node = definitionOf(expression);
  const binding = node.kind === 'Name' ? bindingOf(node) : undefined;
  const [write, other] = binding ? writesSeenBy(node as Name, binding) : [];
  const value = write && !other && (write === binding?.declaration ? binding.value : assignedValue(write));
  return value ? withoutParentheses(value) : node;
}

/** The operands of `a % b` or `math.fmod(a, b)`. */
export function remainderOperands(node: Expression): readonly Expression[] {
  if (node.kind === 'Binary') return node.operator === '%' ? [node.left, node.right] : [];
  return node.kind === 'Call' && /^math\.f?mod$/.test(qualifiedName(node.callee) ?? '') ? node.arguments : [];
}

/** The `step` of `n - n % step`, which rounds down to a multiple of it. */
export function roundingStepOf(node: Expression): Expression | undefined {
  if (node.kind !== 'Binary' || node.operator !== '-') return undefined;
  const [dividend, divisor] = remainderOperands(latestValueOf(node.right));
  return dividend && isSameText(dividend, node.left) ? divisor : undefined;
}

/** `(n - n % 256) / 256`, which leaves no fraction. */
export function isExactDivision({ left, right }: Binary): boolean {
  const step = roundingStepOf(latestValueOf(left));
  return step !== undefined && isSameText(step, right);
}

/** `i - 1` in a loop that counts up from 1. */
export function isCounterOffset({ left, right }: Binary): boolean {
  const binding = left.kind === 'Name' ? bindingOf(left) : undefined;
  const loop = binding?.writes.length === 0 ? binding.declaration?.parent : undefined;
  if (loop?.kind !== 'NumericFor') return false;
  const step = loop.step ? constantNumber(loop.step)?.value : 1;
  const least = step === undefined ? undefined : constantNumber(step > 0 ? loop.from : loop.to)?.value;
  return least !== undefined && least >= (constantNumber(right)?.value ?? Infinity);
}

/** The comparison in `v % 1 == 0` or `math.floor(v) == v`. */
function wholenessTestOf(reference: Name): Binary | undefined {
  const inner = reference.parent as Expression;
  const comparison = inner.parent;
  if (comparison?.kind !== 'Binary' || (comparison.operator !== '==' && comparison.operator !== '~=')) return undefined;
  const other = comparison.left === inner ? comparison.right : comparison.left;
  const [dividend, divisor] = remainderOperands(inner);
  const isTest = divisor
    ? dividend === reference && Number.isInteger(constantNumber(divisor)?.value) && constantNumber(other)?.value === 0
    : inner.kind === 'Call' && qualifiedName(inner.callee) === 'math.floor' && isSameText(other, reference);
  return isTest ? comparison : undefined;
}

const regionsWhereWhole = memoized(({ references, writes }: Binding): Span[] =>
  references
    .flatMap((reference) => wholenessTestOf(reference) ?? [])
    .flatMap((test) => regionsWhere(test, test.operator === '=='))
    .filter(({ start, end }) => nodesWithin(writes, start, end).length === 0),
);

/** Code that takes `v % 1` or compares `v` with its floor expects floats there, wherever they come from. */
export const expectsFloats = memoized(({ references }: Binding): boolean =>
  references.some((reference) => {
    const [dividend, divisor] = remainderOperands(reference.parent as Expression);
    return divisor
      ? dividend === reference && constantNumber(divisor)?.value === 1
      : wholenessTestOf(reference) !== undefined;
  }),
);

export function isTestedWhole(read: Name): boolean {
  const binding = bindingOf(read);
  return binding !== undefined && regionsWhereWhole(binding).some((region) => contains(region, read));
}

function refusesNumbers(reference: Name): boolean {
  return isDereferenced(reference) || (reference.parent?.kind === 'Unary' && reference.parent.operator === '#');
}

/** The stretches of code that a number in this local cannot get through, as they index it, call it or take its length. */
const regionsWithoutNumbers = memoized(({ references, writes }: Binding): Span[] => {
  const blocks = references
    .filter((reference) => refusesNumbers(reference) && isAlwaysEvaluated(reference))
    .map((reference) => statementOf(reference));
  return blocks
    .map(({ file, start, parent }) => file.span(start, (parent as Node).end))
    .filter(({ start, end }) => nodesWithin(writes, start, end).length === 0)
    .filter((region, index, all) => index === 0 || !contains(all[0] as Span, region));
});

/** `Set { 1, 2 }`, or a local that has been indexed on the way here. */
export function isUsedAsObject(expression: Expression): boolean {
  if (expression.kind === 'Call')
    return (
      expression.arguments[0]?.kind === 'Table' &&
      !expression.hasParentheses &&
      expression.callee.kind === 'Name' &&
      /^[A-Z]/.test(expression.callee.name)
    );
  const binding = expression.kind === 'Name' ? bindingOf(expression) : undefined;
  return binding !== undefined && regionsWithoutNumbers(binding).some((region) => contains(region, expression));
}

/** Factors with which programs read digits or double a size, and which they stop in time. */
function isRadix(factor: number): boolean {
  return Math.abs(factor) <= 10 || Number.isInteger(Math.log2(factor)) || [26, 36, 60, 85, 100, 1000].includes(factor);
}

function isOwnResult(operand: Expression, holder: Node): boolean {
  if (holder.kind === 'Assignment') {
    const isRepeated = [...ancestorsOf(holder)].some((above) => above.kind !== 'Function' && repeats(above));
    return isRepeated && holder.targets.some((target) => isSameText(target, operand));
  }
  const definition = holder.kind === 'Return' ? enclosingFunction(holder)?.parent : undefined;
  const name =
    definition?.kind === 'LocalFunction'
      ? definition.name
      : definition?.kind === 'FunctionStatement' && definition.target;
  return !!name && operand.kind === 'Call' && isSameText(operand.callee, name);
}

/** A product that feeds itself with no remainder taken, as a factorial or a hash does. */
export function isGrowingProduct(product: Binary): boolean {
  let holder = product.parent as Node;
  for (let depth = 0; depth < 4; depth += 1) {
    const passesOn = holder.kind === 'Paren' || (holder.kind === 'Binary' && /^(?:[+-]|and|or)$/.test(holder.operator));
    if (passesOn) holder = holder.parent as Node;
  }
  const grows = (own: Expression, factor: Expression): boolean => {
    const constant = constantNumber(factor);
    const isCounter = factor.kind === 'Name' && bindingOf(factor)?.declaration?.parent?.kind === 'NumericFor';
    const isLarge = constant ? !constant.isFloat && !isRadix(constant.value) : isCounter || holder.kind === 'Return';
    return isLarge && isOwnResult(own, holder);
  };
  return product.operator === '*' && (grows(product.left, product.right) || grows(product.right, product.left));
}
