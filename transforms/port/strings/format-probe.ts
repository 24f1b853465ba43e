/** Watches a whole call of `string.format`, where its arguments cannot be watched one by one. */
import type { Probe } from '../../../src/refactor/probes';
import { QUOTING_FORMAT } from '../numbers/conversions';

/** What it saw starts with this if only the helper that quotes gives the old result. */
export const QUOTED = '%q of ';

/** With the `data` `quoting` it sees nothing else, as the arguments have probes of their own. With `function`
 * it gets `string.format` itself. */
export function formatProbe(name: string): Probe {
  return {
    name,
    uses: [QUOTING_FORMAT],
    lua: [
      'local function differs(format, ...)',
      '  local isValid, text = pcall(string.format, format, ...)',
      '  local wasValid, old = pcall(format_quoted51, format, ...)',
      '  return wasValid and (not isValid or text ~= old)',
      'end',
      '-- Most calls have nothing but small integers and plain strings, in a format that was fine before.',
      'local fine = {}',
      'local function isPlain(format, ...)',
      '  if not fine[format] then return false end',
      '  for index = 1, select("#", ...) do',
      '    local value = select(index, ...)',
      '    local kind = subtype(value)',
      '    if kind == "float" or kind and (fine[format] == "q" or value >= 1e14 or value <= -1e14) then return false end',
      '    if fine[format] == "q" and type(value) == "string" and string.find(value, "%c") then return false end',
      '  end',
      '  return true',
      'end',
      'local function watch(format, ...)',
      '  if isPlain(format, ...) then return end',
      '  local values = { ... }',
      '  for index = 1, select("#", ...) do',
      '    -- Lua 5.1 refuses anything else, and a __tostring must run only once.',
      '    if type(values[index]) ~= "string" and type(values[index]) ~= "number" then values[index] = 0 end',
      '  end',
      '  local isOther = differs(format, unpack(values))',
      '  local quotes = string.find(format, "%q", 1, true)',
      '  if not isOther then',
      '    fine[format] = quotes and "q" or true',
      '    return',
      '  end',
      '  local isQuoted = false',
      '  for index, value in next, values do',
      '    isQuoted = isQuoted or quotes and string.find(value, "%c")',
      '    values[index] = show(value)',
      '  end',
      '  if data == "quoting" and not isQuoted then return end',
      `  seen((isQuoted and "${QUOTED}" or show(format) .. " of ") .. table.concat(values, ", "))`,
      '  return true',
      'end',
      'local function watched(call, ...)',
      '  if type((...)) == "string" and watch(...) then return format_quoted51(...) end',
      '  return call(...)',
      'end',
      'if data ~= "function" then return watched end',
      'return function(format) return function(...) return watched(format, ...) end end',
    ],
  };
}
