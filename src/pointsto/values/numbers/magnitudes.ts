/** How large an integer can be shown to get, where what is unknown counts as 1; and how large it can get at most. */
import type { Binary, Expression } from '../../../syntax/nodes';
import { withoutParentheses } from '../../../syntax/walk';
import { memoized } from '../../../util/memo';
import { definitionOf } from '../../../semantic/expressions';
import { isCallOf } from '../../../semantic/qualified-names';
import { bindingOf } from '../../../semantic/scopes';
import { memoizedByCode } from '../../../program/code-facts';
import { observedAt } from '../../../program/observations';
import type { Project } from '../../../program/project';
import { valueGraphOf } from '../../provenance/graph';
import { isExpression } from '../../provenance/sources';
import { Tracer } from '../../provenance/tracer';
import { libraryCallAt } from '../library-calls';
import { ARITHMETIC, constantNumber } from './constants';
import { remainderOperands } from './idioms';

/** Floats hold every integer of up to so many bits. */
export const EXACT_BITS = 53;
/** One of two factors has at least so many if their product has more. */
const HALF = 26;
const RESULT_BITS: Readonly<Record<string, number>> = { 'os.time': 31, 'string.byte': 8 };

/** The question is a number of bits: can the value reach 2 to that power? */
const tracerOf = memoizedByCode((project: Project) => {
  const graph = valueGraphOf(project);
  return new Tracer((step, bits) => {
    if (step.kind === 'library result')
      return { origin: (RESULT_BITS[libraryCallAt(project, step.call)?.name ?? ''] ?? 0) >= bits && step.call };
    if (!isExpression(step) || !graph.mayBe(step, 'number', 'unknown')) return undefined;
    const constant = constantNumber(step);
    if (constant) return { origin: !constant.isFloat && Math.abs(constant.value) + 1 >= 2 ** bits && step };
    const [, divisor] = remainderOperands(step);
    if (divisor) return { inputs: [divisor] };
    const isSum = step.kind === 'Binary' && (step.operator === '+' || step.operator === '*');
    return { inputs: isSum ? [step.left, step.right] : graph.inputsOf(step) };
  });
});

/** The bits of a factor. Sizes below `least` count as none, which spares the search for them. */
function bitsOf(project: Project, factor: Expression, least: number): number {
  let [node, bits] = [withoutParentheses(factor), 0];
  for (; node.kind === 'Binary' && node.operator === '*'; node = withoutParentheses(node.left))
    bits += bitsOf(project, node.right, least);
  const constant = constantNumber(node);
  if (constant) return bits + Math.log2(Math.max(1, Math.abs(constant.value)));
  const reaches = (size: number): boolean => {
    const answer = tracerOf(project).ask([node], size);
    return answer.kind === 'proven' && answer.value;
  };
  if (!reaches(least)) return bits;
  let size = least;
  for (let stride = 32; stride >= 1; stride /= 2) if (reaches(size + stride)) size += stride;
  return bits + size;
}

interface Range {
  readonly least: number;
  readonly most: number;
}

const ANY: Range = { least: -Infinity, most: Infinity };
/** No list is longer than this, and no loop counts further. */
const COUNT: Range = { least: 0, most: 2 ** 32 };
const MOST_DEPTH = 8;

function spanning(ends: readonly number[]): Range {
  return ends.some(Number.isNaN) ? ANY : { least: Math.min(...ends), most: Math.max(...ends) };
}

/** Bounds that constants, lengths, bytes, counters and remainders put on a value. */
export function rangeOf(expression: Expression, depth = MOST_DEPTH): Range {
  const node = definitionOf(expression);
  const constant = constantNumber(node);
  if (constant || depth === 0) return constant ? spanning([constant.value]) : ANY;
  if (node.kind === 'Unary') return node.operator === '#' ? COUNT : ANY;
  if (node.kind === 'MethodCall' ? node.method.name === 'byte' : isCallOf(node, 'string.byte'))
    return spanning([0, 255]);
  const binding = node.kind === 'Name' ? bindingOf(node) : undefined;
  const loop = binding?.writes.length === 0 ? binding.declaration?.parent : undefined;
  if (loop?.kind === 'NumericFor' && !loop.step) {
    const { least, most } = rangeOf(loop.from, depth - 1);
    return { least, most: Math.min(most + COUNT.most, rangeOf(loop.to, depth - 1).most) };
  }
  if (node.kind !== 'Binary' || !'+-*%'.includes(node.operator)) return ANY;
  const [left, right] = [rangeOf(node.left, depth - 1), rangeOf(node.right, depth - 1)];
  if (node.operator === '%') return spanning([0, right.least, right.most]);
  const compute = ARITHMETIC[node.operator] as (a: number, b: number) => number;
  return spanning([left.least, left.most].flatMap((a) => [compute(a, right.least), compute(a, right.most)]));
}

/** By its own operators and constants. */
export function isSurelyFloat(expression: Expression): boolean {
  const pending = [expression];
  for (const part of pending) {
    const node = withoutParentheses(part);
    const isArithmetic = node.kind === 'Binary' && node.operator in ARITHMETIC;
    if (isArithmetic ? '/^'.includes(node.operator) : constantNumber(node)?.isFloat) return true;
    if (isArithmetic) pending.push(node.right, node.left);
  }
  return false;
}

const finder = memoizedByCode((project: Project) =>
  memoized(
    (product: Binary): boolean =>
      !isSurelyFloat(product) && bitsOf(project, product, HALF) >= HALF && bitsOf(project, product, 1) > EXACT_BITS,
  ),
);

/** The probe that sees a product or a sum do so. */
export const LARGE_RESULT = { name: 'large' };

/** Whether arithmetic on integers can pass 2^53, above which floats round and integers do not. */
export function outgrowsFloats(project: Project, product: Binary): boolean {
  return (
    (product.operator === '*' && finder(project)(product)) ||
    !!observedAt(project, LARGE_RESULT, product)?.values.length
  );
}
