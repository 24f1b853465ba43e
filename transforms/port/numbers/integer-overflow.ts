/**
 * Keeps arithmetic in floats where integers give another result: in a product that outgrows the 53 bits of Lua 5.1's
 * numbers, and in a remainder by zero. What only may grow that far is unchecked.
 */
import { constantNumber, isFloatNumeral } from '../../../src/pointsto/values/numbers/constants';
import { EXACT_BITS, LARGE_RESULT, outgrowsFloats, rangeOf } from '../../../src/pointsto/values/numbers/magnitudes';
import {
  type Binary,
  change,
  type Edit,
  insertAfter,
  insertBefore,
  type Node,
  note,
  type Outcome,
  type Project,
  replace,
  skip,
  type SourceFile,
  textOf,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { type Probe, probeOperands } from '../../../src/refactor/probes';
import { proven, unknown } from '../../../src/semantic/answers';
import { memoized } from '../../../src/util/memo';
import { defineDifference, definePort } from '../support/difference';
import { helperFunction, spaced } from '../support/wrapping';
import {
  isDecimalInteger,
  madeZero,
  mayBeInteger,
  mayShowSign,
  negativeZero,
  remainderByZero,
  signProbes,
} from './zeros';

const MULTIPLY = helperFunction('multiply51', 'a, b', 'a * b as in Lua 5.1, which rounds above 2^53 and has a -0.', [
  'local product = type(a) == "number" and type(b) == "number" and a * 1.0 * b',
  'if product and (math.abs(product) > 2 ^ 53 or 1 / product == -math.huge) then return product end',
  'return a * b',
]);

/** A call costs ten times a product. So a site that has run this often, and never passed 2^32, is left alone. */
const CALM_RUNS = 100_000;

/** Its `data` is the operator, or `signed` for a product whose zero may show its sign. */
const LARGE: Probe = {
  ...LARGE_RESULT,
  lua: [
    'local function report(text) seen(text) again() end',
    'local calm = 0',
    'return function(left, right)',
    '  slots[RIGHT], calm = right, calm + 1',
    `  if calm == ${CALM_RUNS} then rest() end`,
    '  if subtype(left) ~= "integer" or subtype(right) ~= "integer" then return left end',
    '  local result = data == "+" and left + 0.0 + right or data == "-" and left + 0.0 - right or left * 1.0 * right',
    '  if result > 2 ^ 32 or result < -2 ^ 32 then calm = -math.huge end',
    '  if result > 2 ^ 53 or result < -2 ^ 53 then',
    '    report(left .. " " .. (data == "signed" and "*" or data) .. " " .. right)',
    '  elseif result == 0 and data == "signed" and 1 / result < 0 then',
    `    ${madeZero('report')}`,
    '  else',
    '    return left',
    '  end',
    '  return left * 1.0',
    'end',
  ],
};

/** Of `a * b * c`, only the whole. */
function operationsIn(file: SourceFile, project: Project, ...operators: string[]): { at: Binary }[] {
  const isOne = (node: Node | undefined): boolean => node?.kind === 'Binary' && operators.includes(node.operator);
  return file
    .nodes('Binary')
    .filter((at) => isOne(at) && !isOne(at.parent) && [at.left, at.right].every((side) => mayBeInteger(project, side)))
    .map((at) => ({ at }));
}

function keptInFloats(at: Binary): Outcome {
  const literal = at.left.kind === 'Binary' ? undefined : [at.right, at.left].find(isDecimalInteger);
  const message = `this ${at.operator === '*' ? 'product' : 'sum'} can pass 2^53, where Lua 5.1 rounds and later versions do not: kept it in floats`;
  return change(at, message, [literal ? insertAfter(literal, '.0') : insertBefore(at, spaced(at, '1.0 * '))]);
}

/** The operands may be objects, for which a float factor would be wrong. */
function multipliedByHelper(product: Binary): Edit[] {
  const { file, left, right } = product;
  const { name, edits } = useHelper(product, MULTIPLY);
  const inner = left.kind === 'Binary' && left.operator === '*' ? multipliedByHelper(left) : edits;
  const comma = replace(
    file.span(left.end, right.start),
    file.text.slice(left.end, right.start).replace(/[ \t]*\*[ \t]*/, ', '),
  );
  return [...inner, insertBefore(product, spaced(product, `${name}(`)), comma, insertAfter(product, ')')];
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
  sites: (file, project) => operationsIn(file, project, '*'),
  differs({ at }, project) {
    if (outgrowsFloats(project, at)) return proven(true);
    const { least, most } = rangeOf(at);
    const isHarmless = Math.max(most, -least) <= 2 ** EXACT_BITS && (least >= 0 || !mayShowSign(project, at));
    return isHarmless || constantNumber(at) ? proven(false) : unknown(at, 'the size of a product is not known');
  },
  risk: 'a product above 2^53 here would have other low bits from Lua 5.3 on, and a zero no sign',
  probe: ({ at }, project) => probeOperands(LARGE, at, mayShowSign(project, at) ? 'signed' : '*'),
  rewrite: ({ at }, { isDefensive }) =>
    isDefensive ? change(at, 'this product may pass 2^53: used a helper', multipliedByHelper(at)) : keptInFloats(at),
});

const hasSeenHugeInteger = memoized(({ settings }: Project): boolean =>
  [...(settings.observations?.sites.values() ?? [])].some(({ values }) =>
    values.some((value) => /^-?\d{16,}$/.test(value)),
  ),
);

/** A probe on every sum would slow a run too much. They get one once an integer of that size has become text. */
const largeSum = defineDifference({
  name: 'large-sum',
  since: '5.3',
  row: {
    code: '`a + b` above 2^53',
    before: 'rounds',
    after: 'exact, and wraps around at 2^63',
    port: 'a float, if observed',
  },
  sites: (file, project) => (hasSeenHugeInteger(project) ? operationsIn(file, project, '+', '-') : []),
  differs: () => proven(false),
  risk: 'a sum above 2^53 here would have other digits from Lua 5.3 on',
  probe: ({ at }) => probeOperands(LARGE, at, at.operator),
  rewrite: ({ at }) => keptInFloats(at),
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
      '`--observe` may stop watching a product that has run 100,000 times in a process and stayed below 2^32.',
      'A sum is not counted as unknown. `--observe` watches sums once it has seen an integer above 2^53 become text.',
      'A negative zero is kept where `--observe` sees it become text or divide a constant. That of `math.ceil` or `math.fmod` is not.',
    ],
    probes: signProbes,
  },
  largeProduct,
  largeSum,
  negativeZero,
  remainderByZero,
  largeLiteral,
  zeroStep,
);
