/** Ways of writing arithmetic that say more about the result than its operators do. */
import type { Binary, Expression, Name, Node, Span } from '../../../syntax/nodes';
import { tokensOf } from '../../../syntax/tokens';
import { contains, statementOf, textOf, withoutParentheses } from '../../../syntax/walk';
import { memoized } from '../../../util/memo';
import { isAlwaysEvaluated } from '../../../semantic/control-flow/paths';
import { writesReachingLocal } from '../../../semantic/control-flow/reaching';
import { assignedValue, definitionOf } from '../../../semantic/expressions';
import { qualifiedName } from '../../../semantic/qualified-names';
import { type Binding, bindingOf } from '../../../semantic/scopes';
import { nodesWithin } from '../../../semantic/source-order';
import { isTestedAs, regionsWhere } from '../../../semantic/type-tests';
import { isDereferenced } from '../../../semantic/value-uses';
import { constantNumber } from './constants';

function isSameCode(a: Expression, b: Expression): boolean {
  const [one, other] = [withoutParentheses(a), withoutParentheses(b)];
  const codeOf = (node: Node): string => Array.from(tokensOf(textOf(node)), ({ text }) => text).join(' ');
  return one.kind === other.kind && codeOf(one) === codeOf(other);
}

/** As `definitionOf`, and also through the one assignment that a read can see. */
function latestValueOf(expression: Expression): Expression {
  const node = definitionOf(expression);
  const binding = node.kind === 'Name' ? bindingOf(node) : undefined;
  const [write, other] = binding ? writesReachingLocal(node as Name, binding) : [];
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
  return dividend && isSameCode(dividend, node.left) ? divisor : undefined;
}

/** `(n - n % 256) / 256`, which leaves no fraction. */
export function isExactDivision({ left, right }: Binary): boolean {
  const step = roundingStepOf(latestValueOf(left));
  return step !== undefined && isSameCode(step, right);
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
    : inner.kind === 'Call' && qualifiedName(inner.callee) === 'math.floor' && isSameCode(other, reference);
  return isTest ? comparison : undefined;
}

const regionsWhereWhole = memoized(({ references, writes }: Binding): Span[] =>
  references
    .map(wholenessTestOf)
    .filter((test) => test !== undefined)
    .flatMap((test) => regionsWhere(test, test.operator === '=='))
    .filter(({ start, end }) => nodesWithin(writes, start, end).length === 0),
);

export function isTestedWhole(read: Name): boolean {
  const binding = bindingOf(read);
  return binding !== undefined && regionsWhereWhole(binding).some((region) => contains(region, read));
}

function refusesNumbers(reference: Name): boolean {
  return isDereferenced(reference) || (reference.parent?.kind === 'Unary' && reference.parent.operator === '#');
}

/** The stretches of code that a number in this local cannot get through, as they index it, call it or take its length. */
const regionsWithoutNumbers = memoized(({ references, writes }: Binding): Span[] =>
  references
    .filter((reference) => refusesNumbers(reference) && isAlwaysEvaluated(reference, statementOf(reference)))
    .map((reference) => statementOf(reference))
    .map(({ file, start, parent }) => file.span(start, (parent as Node).end))
    .filter(({ start, end }) => nodesWithin(writes, start, end).length === 0)
    .filter((region, index, all) => index === 0 || !contains(all[0] as Span, region)),
);

/** Whether a test of its type, or a use that a number would fail, shows that a local holds none. */
export function isNoNumber(read: Expression): boolean {
  const binding = read.kind === 'Name' ? bindingOf(read) : undefined;
  if (!binding) return false;
  const tested = isTestedAs(read as Name, 'number');
  return tested === undefined ? regionsWithoutNumbers(binding).some((region) => contains(region, read)) : !tested;
}
