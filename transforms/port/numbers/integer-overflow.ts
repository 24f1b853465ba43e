/**
 * Keeps arithmetic in floats where integers give another result: in a product that outgrows the 53 bits of Lua 5.1's
 * numbers, and in a remainder by zero. What only may grow that far is unchecked.
 */
import { constantNumber, isFloatNumeral } from '../../../src/pointsto/values/numbers/constants';
import { remainderOperands } from '../../../src/pointsto/values/numbers/idioms';
import { EXACT_BITS, isSurelyFloat, outgrowsFloats } from '../../../src/pointsto/values/numbers/magnitudes';
import {
  type Binary,
  change,
  type Expression,
  insertAfter,
  insertBefore,
  type Node,
  note,
  skip,
  type SourceFile,
  textOf,
} from '../../../src/refactor';
import { proven, unknown } from '../../../src/semantic/answers';
import { defineDifference, definePort } from '../support/difference';

function isDecimalInteger(node: Expression): boolean {
  return node.kind === 'Number' && /^\d+$/.test(textOf(node));
}

/** Of `a * b * c`, only the whole. */
function productsIn(file: SourceFile): { at: Binary }[] {
  const isProduct = (node: Node | undefined): boolean => node?.kind === 'Binary' && node.operator === '*';
  return file
    .nodes('Binary')
    .flatMap((at) => (isProduct(at) && !isProduct(at.parent) && !isSurelyFloat(at) ? { at } : []));
}

const largeProduct = defineDifference({
  name: 'large-product',
  since: '5.3',
  row: {
    code: '`seed * 1103515245 % 2 ^ 31`',
    before: 'rounds above 2^53',
    after: 'exact, and wraps around at 2^63',
    port: 'a float factor',
  },
  sites: productsIn,
  differs({ at }, project) {
    if (outgrowsFloats(project, at)) return proven(true);
    return constantNumber(at) ? proven(false) : unknown(at, 'the size of a product is not known');
  },
  risk: 'a product above 2^53 here would have other low bits from Lua 5.3 on',
  rewrite({ at }) {
    const literal = at.left.kind === 'Binary' ? undefined : [at.right, at.left].find(isDecimalInteger);
    const message = 'this product can pass 2^53, where Lua 5.1 rounds and later versions do not: kept it in floats';
    return change(at, message, [literal ? insertAfter(literal, '.0') : insertBefore(at, '1.0 * ')]);
  },
});

const remainderByZero = defineDifference({
  name: 'remainder-by-zero',
  since: '5.3',
  row: { code: '`n % 0`', before: 'nan', after: 'error', port: 'a float divisor' },
  sites: (file) =>
    [...file.nodes('Binary'), ...file.nodes('Call')].flatMap((at) => {
      const [dividend, divisor] = remainderOperands(at);
      const isByZero = dividend && divisor && constantNumber(divisor)?.value === 0;
      return isByZero && !isSurelyFloat(dividend) && !isSurelyFloat(divisor) ? { at, divisor } : [];
    }),
  rewrite: ({ at, divisor }) =>
    change(
      at,
      'an integer remainder by zero is an error from Lua 5.3 on: kept it in floats, where it is nan',
      isDecimalInteger(divisor)
        ? [insertAfter(divisor, '.0')]
        : [insertBefore(divisor, '(0.0 + '), insertAfter(divisor, ')')],
    ),
});

const largeLiteral = defineDifference({
  name: 'large-literal',
  since: '5.3',
  row: { code: '`9007199254740993`', before: 'rounded', after: 'exact, or wrapped around', port: 'reported' },
  sites: (file) =>
    file
      .nodes('Number')
      .flatMap((at) =>
        at.value > 2 ** EXACT_BITS && !isFloatNumeral(textOf(at)) && !/ll$/i.test(textOf(at)) ? { at } : [],
      ),
  rewrite: ({ at }) =>
    note(
      at,
      'Lua 5.1 rounds this number; later versions keep all its digits, or wrap it around',
      'write it as a float to keep the old value',
    ),
});

const zeroStep = defineDifference({
  name: 'zero-step',
  since: '5.4',
  row: { code: '`for i = 1, n, 0`', before: 'runs for ever, or never', after: 'error', port: 'reported' },
  sites: (file) =>
    file.nodes('NumericFor').flatMap(({ step }) => (step && constantNumber(step)?.value === 0 ? { at: step } : [])),
  rewrite: ({ at }) => skip(at, 'Lua 5.4 and later refuse a step of zero', 'use a while loop'),
});

export default definePort(
  {
    name: 'port-integer-overflow',
    summary: 'Keep arithmetic in floats where 64-bit integers give another result',
    description:
      'Lua 5.1 computes in floats, which round above 2^53. From Lua 5.3 on, whole numbers are integers, which are exact up to 2^63 and then wrap around. A product that can be shown to pass 2^53, as in a random generator or a hash, gets a float factor, so that it gives the numbers that it gave. So does a remainder by a constant zero.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: {
        'main.lua':
          'local seed = 42\nfor _ = 1, 5 do seed = (seed * 1103515245 + 12345) % 2147483648 end\nprint(seed)\n',
      },
      after: {
        'main.lua':
          'local seed = 42\nfor _ = 1, 5 do seed = (seed * 1103515245.0 + 12345) % 2147483648 end\nprint(string.format("%.14g", seed))\n',
      },
    },
    limits: [
      'A product whose size the code does not show is left unchecked.',
      'An integer literal above 2^53 and a `for` step of zero are reported.',
      'A divisor that is zero only at run time is not seen.',
    ],
  },
  largeProduct,
  remainderByZero,
  largeLiteral,
  zeroStep,
);
