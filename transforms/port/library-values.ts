/** `tonumber` and `os.time` on values that only a run shows. */
import { valueGraphOf } from '../../src/pointsto/provenance/graph';
import { libraryCallsIn } from '../../src/pointsto/values/library-calls';
import { bindingOf, change, constantString, type Expression } from '../../src/refactor';
import { useHelper, withHelper } from '../../src/refactor/helpers';
import { type Probe, probeCall, probeValue } from '../../src/refactor/probes';
import { proven, unknown } from '../../src/semantic/answers';
import { definitionOf } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { ancestorsOf, contains, isLoop } from '../../src/syntax/walk';
import { defineDifference, definePort } from './support/difference';
import { helperFunction, redirectCall } from './support/wrapping';

const TO_NUMBER = helperFunction(
  'tonumber51',
  'value, base',
  'tonumber as in Lua 5.1, which knows inf, nan and -0, and rounds a long numeral.',
  [
    'local text = type(value) == "string" and not base and value:lower():match("^%s*(%S+)%s*$") or ""',
    'if text:find("^[+-]?nan$") then return text == "-nan" and 0 / 0 or -(0 / 0) end',
    'if text:find("^[+-]?inf$") or text:find("^[+-]?infinity$") then return text:find("^-") and -1 / 0 or 1 / 0 end',
    'return (#text > 15 or text == "-0") and tonumber(text .. ".0") or tonumber(value, base)',
  ],
);

const NUMERAL: Probe = {
  name: 'numeral',
  uses: [TO_NUMBER],
  lua: [
    'return function(value)',
    '  if type(value) ~= "string" or #value <= 15 and value ~= "-0" and not string.find(value, "[nN]") then return value end',
    '  local old = tonumber51(value)',
    '  if old == tonumber(value) and value ~= "-0" then return value end',
    '  seen(show(value))',
    '  return old',
    'end',
  ],
};

const numeral = defineDifference({
  name: 'numeral-at-run-time',
  since: '5.2',
  row: {
    code: '`tonumber(text)` of `inf`, `nan`, `-0` or a long numeral',
    before: 'a float',
    after: '`nil`, or an integer',
    port: 'a helper, if observed',
  },
  words: ['tonumber'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'tonumber').flatMap(({ node: at, arguments: [text, base] }) =>
      text && !base && valueGraphOf(project).mayBe(text, 'string', 'unknown') ? { at, text } : [],
    ),
  differs: ({ text }) =>
    /^[^n]{0,15}$/i.test(constantString(text) ?? 'n') ? proven(false) : unknown(text, 'this text is not known'),
  risk: 'tonumber here would read inf, nan or a long numeral otherwise from Lua 5.2 on',
  probe: ({ text }) => probeValue(NUMERAL, text),
  rewrite: ({ at }) =>
    change(
      at,
      'later versions read some numerals otherwise: used a helper',
      redirectCall(at, useHelper(at, TO_NUMBER)),
    ),
});

const IN_BASE = helperFunction(
  'tonumber_in_base',
  'value, base',
  'tonumber as in Lua 5.1, which also takes a number, 0x in base 16, and any numeral in base 10.',
  [
    'if (base or 10) == 10 then return tonumber(value) end',
    'local digits = type(value) == "number" and string.format("%.14g", value) or value',
    'local number = tonumber(base == 16 and digits:gsub("^%s*0[xX]", "") or digits, base)',
    'return number and number < 0 and number + 2 ^ 64 or number',
  ],
);

const DIGITS: Probe = {
  name: 'digits-in-base',
  uses: [IN_BASE],
  lua: [
    'return function(call, value, base, ...)',
    '  local wasValid, old = pcall(tonumber_in_base, value, base)',
    '  local isValid, new = pcall(tonumber, value, base)',
    '  if not wasValid or isValid and new == old then return call(value, base, ...) end',
    '  seen(show(value) .. " in base " .. tostring(base))',
    '  return old',
    'end',
  ],
};

const numeralInBase = defineDifference({
  name: 'numeral-in-base',
  since: '5.2',
  row: {
    code: '`tonumber(x, base)` of a number, `0x10` or `-1`',
    before: 'a number, not below zero',
    after: 'an error, `nil`, or below zero',
    port: 'a helper, if observed',
  },
  words: ['tonumber'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'tonumber').flatMap(({ node: at, arguments: [text, base] }) =>
      text && base ? { at, text } : [],
    ),
  differs: ({ text }) =>
    /^[\da-w]{1,12}$/i.test(constantString(text) ?? '') ? proven(false) : unknown(text, 'this text is not known'),
  risk: 'tonumber here would take nothing but a string of digits from Lua 5.2 on',
  probe: ({ at }) => probeCall(DIGITS, at),
  rewrite: ({ at }) =>
    change(at, 'with a base, later versions take only digits: used a helper', redirectCall(at, useHelper(at, IN_BASE))),
});

const TIME = helperFunction('time51', 'date', 'os.time as in Lua 5.1, which leaves its table as it is.', [
  'local copy = date and { isdst = date.isdst }',
  'for name in string.gmatch(date and "year month day hour min sec" or "", "%a+") do',
  '\tcopy[name] = tonumber(date[name]) and math.modf(date[name])',
  'end',
  'return os.time(copy)',
]);

const DATE: Probe = {
  name: 'date',
  uses: [TIME],
  lua: [
    'local FIELDS = { "year", "month", "day", "hour", "min", "sec", "isdst", "yday", "wday" }',
    'return function(call, date, ...)',
    '  if type(date) ~= "table" then return call(date, ...) end',
    '  local copy = {}',
    '  for _, name in next, FIELDS do copy[name] = date[name] end',
    '  local isValid = pcall(os.time, copy)',
    '  for _, name in next, FIELDS do',
    '    if isValid and data == "kept" and copy[name] ~= date[name] then',
    '      seen(name .. " = " .. show(date[name]) .. ", which becomes " .. show(copy[name]))',
    '      return time51(date)',
    '    end',
    '  end',
    '  if isValid or not pcall(time51, date) then return call(date, ...) end',
    '  seen("a field that is no integer")',
    '  return time51(date)',
    'end',
  ],
};

/** Whether the table is made for this call alone: on the spot, or in a local that is only filled before. */
function isUsedUp(date: Expression): boolean {
  const made = definitionOf(date);
  if (made.kind !== 'Table' && !isCallOf(made, 'os.date')) return false;
  const binding = date.kind === 'Name' ? bindingOf(date) : undefined;
  if (!binding) return true;
  const isFilling = ({ parent, start }: Expression): boolean => start < date.start && parent?.kind === 'Member';
  const mayRepeat = [...ancestorsOf(date)].some(
    (one) => (isLoop(one) || one.kind === 'Function') && !contains(one, made),
  );
  return binding.value === made && !mayRepeat && binding.references.every((read) => read === date || isFilling(read));
}

const normalisedDate = defineDifference({
  name: 'normalised-date',
  since: '5.3',
  row: {
    code: '`os.time(date)`',
    before: 'leaves the table',
    after: 'normalises its fields',
    port: 'a helper, if observed',
  },
  words: ['time'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'os.time').flatMap(({ node: at, arguments: [date] }) =>
      date && date.kind !== 'Table' ? { at, date } : [],
    ),
  differs: ({ date }) => (isUsedUp(date) ? proven(false) : unknown(date, 'this table may be used again')),
  risk: 'os.time here would write to its table from Lua 5.3 on',
  probe: ({ at, date }) => probeCall(DATE, at, isUsedUp(date) ? '' : 'kept'),
  rewrite: ({ at }) =>
    change(at, 'os.time writes to its table from Lua 5.3 on: gave it a copy', redirectCall(at, useHelper(at, TIME))),
});

const EXAMPLE = 'local due = { year = 2020, month = 1, day = 32 }\nos.time(due)\nprint(due.day)\n';

export default definePort(
  {
    name: 'port-library-values',
    summary: 'Keep what tonumber and os.time did with odd values',
    description:
      'In Lua 5.1, `tonumber` reads `inf`, `nan` and `-0`, rounds a long numeral, and with a base also takes a number or `0x`. From Lua 5.3 on, `os.time` writes the normalised date back into its table. A call at which `--observe` sees such a value goes to a helper.',
    example: {
      flags: ['--target', '5.1,5.4', '--defensive'],
      before: { 'main.lua': EXAMPLE },
      after: { 'main.lua': withHelper(TIME, EXAMPLE.replace('os.time', 'time51')) },
    },
    limits: ['Without `--observe` or `--defensive`, these calls are only counted.'],
  },
  numeral,
  numeralInBase,
  normalisedDate,
);
