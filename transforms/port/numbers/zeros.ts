/** An integer zero has no sign and divides nothing, where the float zero of Lua 5.1 has one, and gives nan. */
import { valueGraphOf } from '../../../src/pointsto/provenance/graph';
import { libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { constantNumber } from '../../../src/pointsto/values/numbers/constants';
import { remainderOperands } from '../../../src/pointsto/values/numbers/idioms';
import { isSurelyFloat } from '../../../src/pointsto/values/numbers/magnitudes';
import { memoizedByFile } from '../../../src/program/code-facts';
import { targetsAhead } from '../../../src/program/lua-version';
import { filesWithWord } from '../../../src/program/words';
import {
  change,
  constantString,
  type Edit,
  type Expression,
  insertAfter,
  type Project,
  type SourceFile,
  textOf,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { type Probe, probeOperands, type ProbeSite, probeValue, probeZero } from '../../../src/refactor/probes';
import { proven, unknown } from '../../../src/semantic/answers';
import { callsIn } from '../../../src/semantic/qualified-names';
import { conversionsIn } from '../../../src/stdlib/lua-patterns';
import { memoized } from '../../../src/util/memo';
import { defineDifference } from '../support/difference';
import { helperFunction, isWrappedBy, wrapInCall } from '../support/wrapping';
import { sinksIn } from './sinks';

const FLOAT_ZERO = helperFunction(
  'float_zero',
  'value',
  'Makes 0 a float, as in Lua 5.1: it has a sign, and n % 0 is nan.',
  ['return value == 0 and value * 1.0 or value'],
);

/**
 * A negative zero is made far more often than it is noticed. So a probe that makes one only leaves a callback, and the
 * probes at which its sign shows run them all.
 */
export const madeZero = (callback: string): string =>
  `shared.zeros = shared.zeros or {} shared.zeros[seen] = ${callback}`;
export const SHOW_ZERO =
  'if value == 0 and 1 / value < 0 then for _, report in next, shared.zeros or {} do report("-0") end end';

export function isDecimalInteger(node: Expression): boolean {
  return node.kind === 'Number' && /^\d+$/.test(textOf(node));
}

export function mayBeInteger(project: Project, value: Expression): boolean {
  return !isSurelyFloat(value) && valueGraphOf(project).mayBe(value, 'number', 'unknown');
}

const integerArgumentsIn = memoizedByFile(
  (file, project) => new Set(sinksIn(file, project, 'integer').map(({ at }) => at)),
);

/** False where a value is used up at once by something that takes -0 for 0. */
export function mayShowSign(project: Project, value: Expression): boolean {
  const { parent } = value;
  if (parent?.kind === 'Paren') return mayShowSign(project, parent);
  if (parent?.kind === 'Binary') return ['*', '/', '..', 'and', 'or'].includes(parent.operator);
  return (
    parent?.kind !== 'Index' && parent?.kind !== 'NumericFor' && !integerArgumentsIn(value.file, project).has(value)
  );
}

function asFloat(zero: Expression): Edit[] {
  return isDecimalInteger(zero) ? [insertAfter(zero, '.0')] : wrapInCall(zero, useHelper(zero, FLOAT_ZERO));
}

const NEGATION: Probe = {
  name: 'negation',
  lua: [
    'rest()',
    'return function(value)',
    '  if value ~= 0 or subtype(value) ~= "integer" then return value end',
    `  ${madeZero('seen')}`,
    '  return 0.0',
    'end',
  ],
};

const SIGN: Probe = { name: 'sign', lua: ['return function(value)', SHOW_ZERO, 'return value', 'end'] };

/** Beside the places at which any number becomes text: `1 / x`, and `%f` and its like. */
export function* signProbes({ project }: { project: Project }): Generator<ProbeSite> {
  for (const file of project.files.filter(({ tree }) => targetsAhead(project, tree, '5.3').length > 0)) {
    for (const { operator, left, right } of file.nodes('Binary'))
      if (operator === '/' && constantNumber(left) && !constantNumber(right)?.value) yield probeValue(SIGN, right);
    for (const { arguments: given } of libraryCallsIn(project, file, 'string.format')) {
      const letters = conversionsIn(constantString(given[0]) ?? '').map(({ letter }) => letter);
      yield* given.filter((_, index) => /[efg]/i.test(letters[index - 1] ?? '')).map((at) => probeValue(SIGN, at));
    }
  }
}

export const negativeZero = defineDifference({
  name: 'negative-zero',
  since: '5.3',
  row: {
    code: '`1 / -zero`, `print(-zero)`',
    before: '`-inf`, `-0`',
    after: '`inf`, `0`',
    port: 'a float zero, if observed',
  },
  sites: (file, project) =>
    file.nodes('Unary').flatMap((node) => {
      const { operator, operand: at } = node;
      const mayBeZero = operator === '-' && !constantNumber(at)?.value && mayBeInteger(project, at);
      return mayBeZero && mayShowSign(project, node) ? { at } : [];
    }),
  differs: ({ at }) => unknown(at, 'this may be zero'),
  risk: 'a zero that is negated here would have no sign from Lua 5.3 on',
  probe: ({ at }) => probeZero(NEGATION, at),
  wrappers: [FLOAT_ZERO],
  rewrite: ({ at }) => change(at, 'an integer zero has no sign from Lua 5.3 on: made it a float', asFloat(at)),
});

const REMAINDER: Probe = {
  name: 'remainder',
  lua: [
    'return function(left, right)',
    '  if right == 0 and subtype(right) == "integer" and subtype(left) == "integer" then',
    '    seen(left .. " % 0")',
    '    right = 0.0',
    '  end',
    '  slots[RIGHT] = right',
    '  return left',
    'end',
  ],
};

const DIVISOR: Probe = {
  name: 'divisor',
  lua: [
    'rest()',
    'return function(value)',
    '  if value ~= 0 or subtype(value) ~= "integer" then return value end',
    '  seen("0")',
    '  return 0.0',
    'end',
  ],
};

const remaindersIn = memoized((file: SourceFile) => [
  ...file.nodes('Binary').filter(({ operator }) => operator === '%'),
  ...[...callsIn(file, 'math.fmod'), ...callsIn(file, 'math.mod')].sort((a, b) => a.start - b.start || b.end - a.end),
]);

export const remainderByZero = defineDifference({
  name: 'remainder-by-zero',
  since: '5.3',
  row: { code: '`n % 0`', before: 'nan', after: 'error', port: 'a float divisor' },
  sites: (file, project) =>
    remaindersIn(file).flatMap((at) => {
      const operands = remainderOperands(at);
      const [, divisor] = operands;
      const mayBeZero = divisor && !constantNumber(divisor)?.value && !isWrappedBy(divisor, [FLOAT_ZERO]);
      return mayBeZero && operands.every((operand) => mayBeInteger(project, operand)) ? { at, divisor } : [];
    }),
  differs: ({ divisor }) => (constantNumber(divisor) ? proven(true) : unknown(divisor, 'this may be zero')),
  risk: 'a remainder by zero here would be an error from Lua 5.3 on',
  // An object with this operator gets the zero as it is.
  probe: ({ at, divisor }, project) =>
    at.kind === 'Binary' && filesWithWord(project, '__mod').length > 0
      ? probeOperands(REMAINDER, at)
      : probeZero(DIVISOR, divisor),
  rewrite: ({ at, divisor }) =>
    change(
      at,
      'an integer remainder by zero is an error from Lua 5.3 on: kept it in floats, where it is nan',
      asFloat(divisor),
    ),
});
