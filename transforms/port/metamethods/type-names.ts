/** From Lua 5.3 on, `tostring` starts with the `__name` of a metatable, where it started with `table`. */
import { valueGraphOf } from '../../../src/pointsto/provenance/graph';
import { isObserving } from '../../../src/program/observations';
import { filesWithWord } from '../../../src/program/words';
import { change, type Project } from '../../../src/refactor';
import { useHelper, withHelper } from '../../../src/refactor/helpers';
import { type Probe, probeValue, probeValues } from '../../../src/refactor/probes';
import { proven, unknown } from '../../../src/semantic/answers';
import { converters } from '../numbers/conversions';
import { sinksIn } from '../numbers/sinks';
import { defineDifference, definePort } from '../support/difference';
import { wrapInCall } from '../support/wrapping';

const UNNAMED = converters(
  ['table_text', 'table_texts'],
  'Writes a table as Lua 5.1 does, whatever its __name.',
  'type(value) ~= "table" or rawget(debug.getmetatable(value) or {}, "__tostring")',
  '(tostring(value):gsub("^.*: ", "table: "))',
);

const NAME: Probe = {
  name: 'name',
  uses: [UNNAMED.one],
  lua: [
    'return function(value)',
    '  local meta = type(value) == "table" and debug.getmetatable(value)',
    '  local name = meta and not rawget(meta, "__tostring") and rawget(meta, "__name")',
    '  if type(name) ~= "string" then return value end',
    '  seen(show(name))',
    '  return table_text(value)',
    'end',
  ],
};

const hasNames = (project: Project): boolean => filesWithWord(project, '__name').length > 0;

const typeName = defineDifference({
  name: 'type-name',
  since: '5.3',
  row: {
    code: '`tostring(t)` with a `__name`',
    before: '`table: 0x…`',
    after: '`Name: 0x…`',
    port: 'a helper, if observed',
  },
  sites: (file, project) =>
    (isObserving(project) || hasNames(project) ? sinksIn(file, project, 'text') : []).filter(
      ({ at, call, isOpen }) =>
        ['tostring', 'print'].includes(call.name) && (isOpen || valueGraphOf(project).mayBe(at, 'table', 'unknown')),
    ),
  differs: ({ at }, project) => (hasNames(project) ? unknown(at, 'this may be a table with a __name') : proven(false)),
  risk: 'a table here would be written with its __name from Lua 5.3 on',
  probe: ({ at, isOpen }) => (isOpen ? probeValues : probeValue)(NAME, at),
  wrappers: [UNNAMED.one, UNNAMED.many],
  rewrite: ({ at, isOpen }) =>
    change(
      at,
      'Lua 5.3 and later write a table with its __name: used a helper',
      wrapInCall(at, useHelper(at, isOpen ? UNNAMED.many : UNNAMED.one)),
    ),
});

const EXAMPLE =
  'local point = setmetatable({}, { __name = "Point" })\nlocal text = tostring(point)\nprint(text:sub(1, 5))\n';

export default definePort(
  {
    name: 'port-type-names',
    summary: 'Keep tostring from using the __name of a table',
    description:
      'From Lua 5.3 on, `tostring` and `print` write a table whose metatable has a `__name` as `Name: 0x…`. Class libraries often have such a field. Where `--observe` sees one written, the value goes through a helper that writes `table: 0x…`.',
    example: {
      flags: ['--target', '5.1,5.4', '--defensive'],
      before: { 'main.lua': EXAMPLE },
      after: { 'main.lua': withHelper(UNNAMED.one, EXAMPLE.replace('(point)', '(table_text(point))')) },
    },
    limits: [
      'Only a program that has the word `__name` has unchecked sites.',
      'The name also shows in the wording of errors.',
    ],
  },
  typeName,
);
