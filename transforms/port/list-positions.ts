/**
 * Keeps `table.insert` and `table.remove` working at a position outside the list, which Lua 5.1 alone allows.
 */
import { leavesList } from '../../src/pointsto/values/list-positions';
import { change } from '../../src/refactor';
import { type Helper, useHelper, withHelper } from '../../src/refactor/helpers';
import { type Probe, probeCall } from '../../src/refactor/probes';
import { callsIn } from '../../src/semantic/qualified-names';
import { defineDifference, definePort, type Difference } from './support/difference';
import { helperFunction, redirectCall } from './support/wrapping';

const INSERT_AT = helperFunction(
  'insert_at',
  'list, position, value',
  'table.insert as in Lua 5.1, which takes a position outside the list.',
  [
    'position = math.modf(position)',
    'for index = #list, position, -1 do rawset(list, index + 1, rawget(list, index)) end',
    'rawset(list, position, value)',
  ],
);

const REMOVE_AT = helperFunction(
  'remove_at',
  'list, position',
  'table.remove as in Lua 5.1, which ignores a position outside the list.',
  [
    'position = math.modf(position)',
    'if position >= 1 and position <= #list then return table.remove(list, position) end',
  ],
);

function outsideTheList(name: string, count: number, helper: Helper, before: string, test: string): Difference {
  const probe: Probe = {
    name,
    uses: [helper],
    lua: [
      'return function(call, list, position, ...)',
      '  local at, size = tonumber(position), type(list) == "table" and rawlen and rawlen(list)',
      `  if not (at and size and (${test})) then return call(list, position, ...) end`,
      '  seen("the position " .. at .. " in a list of " .. size)',
      `  return ${helper.names[0]}(list, position, ...)`,
      'end',
    ],
  };
  return defineDifference({
    name: `position-of-${name}`,
    since: '5.2',
    row: { code: `\`${name}\` outside the list`, before, after: 'an error', port: 'a local function' },
    risk: `${name} raises an error from Lua 5.2 on if this position lies outside the list`,
    sites: (file) => callsIn(file, name).flatMap((at) => (at.arguments.length === count ? [{ at }] : [])),
    differs: ({ at }) => leavesList(at),
    probe: ({ at }) => (leavesList(at).kind === 'unknown' ? probeCall(probe, at) : undefined),
    rewrite: ({ at }) =>
      change(
        at,
        `${name} refuses a position outside the list from Lua 5.2 on`,
        redirectCall(at, useHelper(at, helper)),
      ),
  });
}

export default definePort(
  {
    name: 'port-list-positions',
    summary: 'Keep table.insert and table.remove working at a position outside the list',
    description:
      'From Lua 5.2 on, both raise an error there. A call goes to a local function if its position is a constant outside the list or a counter that gets below 1, or if `--observe` sees it outside the list.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'local rows = {}\ntable.insert(rows, 3, "third")\nprint(rows[3])\n' },
      after: { 'main.lua': withHelper(INSERT_AT, 'local rows = {}\ninsert_at(rows, 3, "third")\nprint(rows[3])\n') },
    },
    limits: ['Any other position that is not shown to lie in the list is counted as unchecked.'],
    phase: 'source',
  },
  outsideTheList('table.insert', 3, INSERT_AT, 'stores the value', 'at < 1 or at > size + 1'),
  outsideTheList(
    'table.remove',
    2,
    REMOVE_AT,
    'does nothing',
    'at > size + 1 or at < 1 and (at ~= size or rawget(list, 0) ~= nil)',
  ),
);
