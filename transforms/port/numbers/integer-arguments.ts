/**
 * Truncates a value that may have a fraction where the library needs an integer. Lua 5.1 did that itself, towards
 * zero; from 5.3 on it is an error. The arithmetic that makes the value stays as it is.
 */
import { libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { isNumber } from '../../../src/pointsto/values/numbers/certainty';
import { constantNumber } from '../../../src/pointsto/values/numbers/constants';
import { canBeNumber, FRACTION, INFINITE, NEGATIVE } from '../../../src/pointsto/values/numbers/traits';
import {
  bindingOf,
  change,
  type Edit,
  type Expression,
  type Project,
  skip,
  type SourceFile,
  where,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import type { Probe } from '../../../src/refactor/probes';
import { definitionOf, keyNameOf } from '../../../src/semantic/expressions';
import { both, defineDifference, definePort, onlyIfShown } from '../support/difference';
import { standardName } from '../support/standard-names';
import { redirectCall, wrapInCall } from '../support/wrapping';
import { FORMAT, TO_INTEGER } from './conversions';
import { isOfWholeFormat, isTakenAs, probeSink, type Sink, sinksIn } from './sinks';

const DATE_FIELDS = new Set<string | undefined>(['year', 'month', 'day', 'hour', 'min', 'sec']);

function dateFieldsIn(file: SourceFile, project: Project): Sink[] {
  return libraryCallsIn(project, file, 'os.time').flatMap((call) => {
    const date = call.arguments[0] && definitionOf(call.arguments[0]);
    const sink = { call, use: 'integer', takesOthers: true, isOpen: false, isMixed: false } as const;
    return (date?.kind === 'Table' ? date.fields : [])
      .filter((field) => DATE_FIELDS.has(keyNameOf(field)))
      .map(({ value }) => ({ ...sink, at: value, values: [value] }));
  });
}

function truncation(project: Project, { call, at, values, takesOthers, isOpen }: Sink): Edit[] {
  if (isOpen) return wrapInCall(at, useHelper(at, TO_INTEGER.many));
  if (takesOthers && !isNumber(project, at)) return wrapInCall(at, useHelper(at, TO_INTEGER.one));
  const negative = canBeNumber(project, values, NEGATIVE);
  // For `rep`, all counts below zero are alike.
  if ((negative.kind === 'proven' && !negative.value) || call.name === 'string.rep')
    return wrapInCall(at, standardName(project, 'math.floor', at));
  // The second result of modf, the fraction, must not become a further argument.
  return wrapInCall(at, standardName(project, 'math.modf', at), { isCut: at === call.arguments.at(-1) });
}

const OUT_OF_RANGE = ', out of range';

/** For what no integer holds, Lua 5.1 takes what the machine gives. That is the least integer on x86. */
const INTEGER: Probe = {
  name: 'integer',
  lua: [
    'return function(value)',
    '  local kind = subtype(value)',
    '  local number = kind == "float" and value or not kind and math.tointeger and tonumber(value)',
    '  if not number or math.tointeger(number) then return value end',
    '  local whole = math.tointeger((math.modf(number)))',
    `  seen(show(value) .. (whole and "" or "${OUT_OF_RANGE}"))`,
    '  return whole or math.mininteger',
    'end',
  ],
};

/** A whole constant, a length or a counter that starts at one, or a sum of those. It needs no probe. */
function isCount(value: Expression): boolean {
  const loop = value.kind === 'Name' && bindingOf(value)?.writes.length === 0 && bindingOf(value)?.declaration?.parent;
  if (loop && loop.kind === 'NumericFor') return isCount(loop.from) && !loop.step;
  if (value.kind === 'Binary')
    return '+-'.includes(value.operator) && value.left.kind !== 'Binary' && isCount(value.left) && isCount(value.right);
  return (value.kind === 'Unary' && value.operator === '#') || Number.isSafeInteger(constantNumber(value)?.value);
}

const fraction = defineDifference({
  name: 'fraction-as-integer',
  since: '5.3',
  row: {
    code: '`("%d"):format(1.5)`, `s:rep(n / 2)`',
    before: 'drops the fraction',
    after: 'error',
    port: '`math.floor`, `math.modf` or a helper',
  },
  sites: (file, project) => [...sinksIn(file, project, 'integer', 'formatted'), ...dateFieldsIn(file, project)],
  differs(sink, project) {
    const answer = both(canBeNumber(project, sink.values, FRACTION), () => isTakenAs(project, sink, 'integer'));
    return isOfWholeFormat(sink) ? onlyIfShown(answer) : answer;
  },
  risk: 'a fraction here would be an error from Lua 5.3 on',
  probe: (sink) => (isCount(sink.at) ? undefined : probeSink(INTEGER, sink)),
  wrappers: [TO_INTEGER.one, TO_INTEGER.many],
  rewrite(sink, { project, origin, seen }) {
    const { node, name } = sink.call;
    const isOutOfRange = (value: string): boolean => value.endsWith(OUT_OF_RANGE);
    const refusals = seen.some(isOutOfRange)
      ? [skip(sink.at, `Lua 5.3 and later refuse this for an integer in ${name}`, 'use a whole number below 2^63')]
      : [];
    if (seen.length > 0 && seen.every(isOutOfRange)) return refusals;
    const problem = `${name} may get a fraction from ${where(origin)}, which Lua 5.3 and later refuse for an integer`;
    if (!sink.isMixed) return [change(sink.at, `${problem}: truncated it`, truncation(project, sink)), ...refusals];
    if (name !== 'string.format') return skip(sink.at, problem, 'put the values in locals first, and run again');
    return change(node, `${problem}: used a helper`, redirectCall(node, useHelper(node, FORMAT)));
  },
});

const infinity = defineDifference({
  name: 'infinity-as-integer',
  since: '5.3',
  row: {
    code: '`s:sub(1, math.huge)`',
    before: 'an integer that depends on the machine',
    after: 'error',
    port: 'reported',
  },
  sites: (file, project) => sinksIn(file, project, 'integer'),
  // The probe for a fraction finds this too, so the site is not counted twice.
  differs: (sink, project) => onlyIfShown(canBeNumber(project, sink.values, INFINITE)),
  rewrite: ({ at, call }, { origin }) =>
    skip(
      at,
      `${call.name} may get the math.huge at ${where(origin)}, which Lua 5.3 and later refuse for an integer`,
      'use a large whole number',
    ),
});

export default definePort(
  {
    name: 'port-integer-arguments',
    summary: 'Truncate a fraction that reaches %d or an integer argument',
    description:
      'Lua 5.1 drops the fraction of a number where the library needs an integer; Lua 5.3 and later raise an error. Each quotient, power or other float is followed through locals, parameters, results and fields, and truncated where it is used: with `math.floor` if it cannot be negative, else with `math.modf`, which rounds towards zero as Lua 5.1 does.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: {
        'main.lua':
          'local title = "Report"\nlocal margin = (21 - #title) / 2\nprint(string.rep(" ", margin) .. title)\n',
      },
      after: {
        'main.lua':
          'local title = "Report"\nlocal margin = (21 - #title) / 2\nprint(string.rep(" ", math.floor(margin)) .. title)\n',
      },
    },
    limits: [
      '`math.huge` is reported, as Lua 5.1 leaves to the machine which integer it becomes.',
      'A number from code that cannot be seen (the host, a C library, input) leaves its place unchecked. The arguments of functions outside the program are not known.',
      'Where the receiver of `:sub()` or a similar method may be something other than a string, the change is unsafe.',
      'Lua 5.1 on 32-bit x86 rounds an integer argument to the nearest. The result follows all other builds, which truncate.',
    ],
  },
  fraction,
  infinity,
);
