/** Watches the table that goes to `#`, `pairs`, `ipairs` or the table library, for a metamethod that now fires. */
import type { Project } from '../../../src/refactor';
import { filesWithWord } from '../../../src/program/words';
import { type Probe, type ProbeSite, probeValue } from '../../../src/refactor/probes';
import { lastNameOf } from '../../../src/semantic/expressions';

/**
 * Having the metamethod is not yet a difference: most `__index` have nothing for a number, and most `__len` count the
 * items. So those two are tried. Where one differs, the operation gets a view of the table that is raw.
 */
const WATCH = [
  'local metatable_of = debug.getmetatable',
  'local function view(list)',
  '  local function step(_, index)',
  '    if rawget(list, index + 1) ~= nil then return index + 1, rawget(list, index + 1) end',
  '  end',
  '  return setmetatable({}, {',
  '    [shared] = list,',
  '    __index = function(_, key) return rawget(list, key) end,',
  '    __newindex = function(_, key, value) rawset(list, key, value) end,',
  '    __len = function() return rawlen(list) end,',
  '    __pairs = function() return next, list, nil end,',
  '    __ipairs = function() return step, list, 0 end,',
  '  })',
  'end',
  'local function length(list) return #list end',
  'local function item(list, index) return list[index] end',
  'local function difference(list)',
  '  if event == "__len" then',
  '    local isFine, size = pcall(length, list)',
  '    return (not isFine or size ~= rawlen(list)) and "a length of " .. (tonumber(size) or "?") .. " for " .. rawlen(list)',
  '  elseif data == "table.remove" and rawlen(list) > 0 then',
  '    return false',
  '  elseif event ~= "__index" then',
  '    return "a table that has " .. event',
  '  end',
  '  local index = data == "table.remove" and 0 or 1',
  '  while rawget(list, index) ~= nil do index = index + 1 end',
  '  if data == "unpack" and index > rawlen(list) then return false end',
  '  local isFine, value = pcall(item, list, index)',
  '  -- The handler may have stored what it made.',
  '  rawset(list, index, nil)',
  '  return (not isFine or value ~= nil) and (isFine and "a " .. type(value) or "an error") .. " for the item " .. index',
  'end',
  'return function(value)',
  '  local meta = metatable_of(value)',
  '  if not meta or rawget(meta, event) == nil or type(value) ~= "table" then return value end',
  '  local list = rawget(meta, shared) or value',
  '  meta = metatable_of(list)',
  '  local found = rawget(meta, event) ~= nil and not (shared.proxies and shared.proxies[meta]) and difference(list)',
  '  if not found then return value end',
  '  seen(found)',
  '  if version ~= "5.2" or data == "#" or string.find(data, "pairs") then return view(list) end',
  '  -- The table library of Lua 5.2 would not look through a view.',
  '  again()',
  '  return value',
  'end',
];

/** Its `data` is the operation; `unpack with a range` is one of its own. */
export function rawProbe(event: string): Probe {
  return { name: event, lua: [`local event = "${event}"`, ...WATCH] };
}

const PROXY: Probe = {
  name: 'proxy',
  lua: [
    'shared.proxies = shared.proxies or setmetatable({}, { __mode = "k" })',
    'return function(value)',
    '  if debug.getmetatable(value) then shared.proxies[debug.getmetatable(value)] = true end',
    '  return value',
    'end',
  ],
};

/** The stand-in for `newproxy` makes tables whose metamethods did fire in Lua 5.1. */
export function proxyProbes({ project }: { project: Project }): ProbeSite[] {
  return filesWithWord(project, 'newproxy')
    .flatMap((file) => file.nodes('Call'))
    .filter(({ callee }) => lastNameOf(callee)?.endsWith('newproxy'))
    .map((call) => probeValue(PROXY, call));
}
