/** How large an integer can be shown to get. This is a lower bound on its maximum: what is unknown counts as 1. */
import type { Binary, Expression } from '../../../syntax/nodes';
import { withoutParentheses } from '../../../syntax/walk';
import { memoized } from '../../../util/memo';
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
