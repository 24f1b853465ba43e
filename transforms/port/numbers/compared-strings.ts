/** Up to Lua 5.2, `math.min` and `math.max` read a string as a number. Later versions compare it as it is. */
import { libraryCallAt, libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { isSingleValued } from '../../../src/pointsto/values/numbers/certainty';
import { canBeNumber, NUMERAL_TEXT } from '../../../src/pointsto/values/numbers/traits';
import {
  change,
  constantString,
  type Expression,
  insertAfter,
  insertBefore,
  type Project,
  where,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { type Probe, probeValue, probeValues } from '../../../src/refactor/probes';
import { isMultiValued } from '../../../src/semantic/expressions';
import { capturesIn } from '../../../src/stdlib/lua-patterns';
import { defineDifference, definePort } from '../support/difference';
import { standardName } from '../support/standard-names';
import { helperFunction, wrapInCall } from '../support/wrapping';

function givesOne(project: Project, value: Expression): boolean {
  const call = libraryCallAt(project, value);
  const pattern = call?.name === 'string.match' ? constantString(call.arguments[1]) : undefined;
  return pattern === undefined ? isSingleValued(project, value) : capturesIn(pattern).length === 1;
}

const TO_NUMBERS = helperFunction(
  'tonumbers',
  '...',
  'Reads strings as numbers, as math.min and math.max do in Lua 5.1.',
  ['if select("#", ...) > 0 then return tonumber((...)), $(select(2, ...)) end'],
);

const COMPARED: Probe = {
  name: 'compared',
  lua: [
    'return function(value)',
    '  if type(value) ~= "string" or not tonumber(value) then return value end',
    '  seen(show(value))',
    '  return tonumber(value)',
    'end',
  ],
};

const comparedString = defineDifference({
  name: 'compared-string',
  since: '5.3',
  row: { code: '`math.max("10", 9)`', before: '`10`', after: 'error, or compares as text', port: '`tonumber`' },
  words: ['min', 'max'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'math.min', 'math.max').flatMap(({ name, arguments: given }) =>
      given.map((at) => ({ at, name, isLast: at === given.at(-1) })),
    ),
  differs: ({ at }, project) => canBeNumber(project, [at], NUMERAL_TEXT),
  risk: 'a string here would not be read as a number from Lua 5.3 on',
  probe: ({ at, isLast }) =>
    at.kind === 'Number' ? undefined : (isLast && isMultiValued(at) ? probeValues : probeValue)(COMPARED, at),
  wrappers: [TO_NUMBERS],
  rewrite({ at, name, isLast }, { project, origin }) {
    const message = `${name} may get a string from ${where(origin)}, which Lua 5.3 and later do not read as a number: converted it`;
    const isOne = givesOne(project, at);
    if (isLast && !isOne) return change(at, message, wrapInCall(at, useHelper(at, TO_NUMBERS)));
    const convert = standardName(project, 'tonumber', at);
    // A second result would be taken for the base.
    const [opening, closing] = [insertBefore(at, `${convert.name}((`), insertAfter(at, '))')];
    return change(at, message, isOne ? wrapInCall(at, convert) : [...convert.edits, opening, closing]);
  },
});

export default definePort(
  {
    name: 'port-compared-strings',
    summary: 'Turn a string that reaches math.min or math.max into a number',
    description:
      'In Lua 5.1, `math.max("10", 9)` is 10. From Lua 5.3 on it is an error, and two strings are compared as text. A numeral in quotes, or a capture, that gets there goes through `tonumber`.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'local width = ("w=10"):match("%d+")\nprint(math.max(width, 9))\n' },
      after: { 'main.lua': 'local width = ("w=10"):match("%d+")\nprint(math.max(tonumber(width), 9))\n' },
    },
    limits: ['A string from input or from code that cannot be seen leaves its place unchecked.'],
  },
  comparedString,
);
