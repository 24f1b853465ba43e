/**
 * Keeps arithmetic in floats where integers give another result: in a product that outgrows the 53 bits of Lua 5.1's
 * numbers, and in a remainder by zero. What only may grow that far is reported.
 */
import { libraryCallAt } from '../../../src/pointsto/values/library-calls';
import { ARITHMETIC, constantNumber, isFloatNumeral } from '../../../src/pointsto/values/numbers/constants';
import { isGrowingProduct, remainderOperands } from '../../../src/pointsto/values/numbers/idioms';
import { type Source, sourcesOf } from '../../../src/pointsto/provenance';
import {
  type Binary,
  change,
  defineTransform,
  type Edit,
  type Expression,
  insertAfter,
  insertBefore,
  type Node,
  note,
  type Outcome,
  type Project,
  skip,
  textOf,
} from '../../../src/refactor';
import { withoutParentheses } from '../../../src/syntax/walk';
import { ChangedIn } from '../support/changed-in';

const EXACT_UP_TO = 2 ** 53;
const MOST_STEPS = 60;
const RESULT_SIZES: Readonly<Record<string, number>> = { 'os.time': 2 ** 31, 'string.byte': 255 };

/** A size that a value can be shown to reach. It is no upper bound: what is unknown counts as 1. */
function sizeOf(project: Project, start: Source): number {
  const seen = new Set<Source>();
  const visit = (source: Source): number => {
    if (seen.has(source) || seen.size > MOST_STEPS) return 1;
    seen.add(source);
    const constant = 'start' in source ? constantNumber(source) : undefined;
    if (constant) return Math.abs(constant.value);
    const inputs = sourcesOf(project).of(source);
    if (inputs || !('start' in source)) return Math.max(1, ...(inputs ?? []).slice(0, MOST_STEPS).map(visit));
    const [, divisor] = remainderOperands(source);
    if (divisor) return visit(divisor);
    if (source.kind !== 'Binary') return RESULT_SIZES[libraryCallAt(project, source)?.name ?? ''] ?? 1;
    if (source.operator === '*') return visit(source.left) * visit(source.right);
    return source.operator === '+' ? visit(source.left) + visit(source.right) : 1;
  };
  return visit(start);
}

function isSurelyFloat(expression: Expression, depth = 0): boolean {
  const node = withoutParentheses(expression);
  if (node.kind !== 'Binary' || !(node.operator in ARITHMETIC)) return constantNumber(node)?.isFloat === true;
  return (
    '/^'.includes(node.operator) ||
    (depth < 8 && [node.right, node.left].some((side) => isSurelyFloat(side, depth + 1)))
  );
}

function isDecimalInteger(node: Expression): boolean {
  return node.kind === 'Number' && /^\d+$/.test(textOf(node));
}

function inFloats(product: Binary): Edit {
  const literal = [product.right, product.left].find(isDecimalInteger);
  return literal ? insertAfter(literal, '.0') : insertBefore(product, '1.0 * ');
}

/** Random generators and hashes: the low bits of the product are kept, or a constant is large by itself. */
function isWorthMeasuring(product: Binary): boolean {
  if ([product.left, product.right].some((side) => Math.abs(constantNumber(side)?.value ?? 0) >= 2 ** 20)) return true;
  let node: Node = product;
  for (let depth = 0; depth < 4 && node.parent; depth += 1, node = node.parent) {
    if (remainderOperands(node.parent as Expression)[0] === node) return true;
  }
  return false;
}

function* portProduct(project: Project, product: Binary): Generator<Outcome> {
  if (isSurelyFloat(product)) return;
  if (isWorthMeasuring(product) && sizeOf(project, product) > EXACT_UP_TO) {
    const message = 'this product can pass 2^53, where Lua 5.1 rounds and later versions do not: kept it in floats';
    yield change(product, message, [inFloats(product)]);
  } else if (isGrowingProduct(product)) {
    yield note(
      product,
      'this product keeps growing: as an integer it wraps around at 2^63, where Lua 5.1 only lost digits',
      'if it can get that large, start it from a float such as 1.0',
    );
  }
}

function* portRemainder(node: Expression): Generator<Outcome> {
  const [dividend, divisor] = remainderOperands(node);
  if (
    !dividend ||
    !divisor ||
    constantNumber(divisor)?.value !== 0 ||
    [dividend, divisor].some((side) => isSurelyFloat(side))
  )
    return;
  const edits = isDecimalInteger(divisor)
    ? [insertAfter(divisor, '.0')]
    : [insertBefore(divisor, '(0.0 + '), insertAfter(divisor, ')')];
  yield change(
    node,
    'an integer remainder by zero is an error from Lua 5.3 on: kept it in floats, where it is nan',
    edits,
  );
}

export default defineTransform({
  name: 'port-integer-overflow',
  summary: 'Keep arithmetic in floats where 64-bit integers give another result',
  description:
    'Lua 5.1 computes in floats, which round above 2^53. From Lua 5.3 on, whole numbers are integers, which are exact up to 2^63 and then wrap around. A product that can be shown to pass 2^53, as in a random generator or a hash, gets a float factor, so that it gives the numbers that it gave. So does a remainder by a constant zero.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local seed = 42\nfor _ = 1, 5 do seed = (seed * 1103515245 + 12345) % 2147483648 end\nprint(seed)\n',
    },
    after: {
      'main.lua':
        'local seed = 42\nfor _ = 1, 5 do seed = (seed * 1103515245.0 + 12345) % 2147483648 end\nprint(string.format("%.14g", seed))\n',
    },
  },
  limits: [
    'A product that feeds itself with no bound, an integer literal above 2^53 and a `for` step of zero are reported.',
    'A divisor that is zero only at run time is not seen.',
  ],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.3');
    for (const file of changed.files()) {
      for (const node of [...file.nodes('Binary'), ...file.nodes('Call')].filter((one) => changed.concerns(one))) {
        yield* node.kind === 'Binary' && node.operator === '*' ? portProduct(project, node) : portRemainder(node);
      }
      for (const literal of file.nodes('Number')) {
        if (
          literal.value <= EXACT_UP_TO ||
          isFloatNumeral(textOf(literal)) ||
          /ll$/i.test(textOf(literal)) ||
          !changed.concerns(literal)
        )
          continue;
        yield note(
          literal,
          'Lua 5.1 rounds this number; later versions keep all its digits, or wrap it around',
          'write it as a float to keep the old value',
        );
      }
      for (const { step } of file.nodes('NumericFor')) {
        if (step && constantNumber(step)?.value === 0)
          yield skip(step, 'Lua 5.4 and later refuse a step of zero', 'use a while loop');
      }
    }
  },
});
