/**
 * The Lua behind the probes, and the log that it writes.
 *
 * A site finds its function as a field of the empty string, behind the string library. That takes no global and no
 * upvalue, so it works in any environment and in a dumped function. Each finding is appended to the log at once, so
 * that it survives `os.exit`, a crash and a kill, in any number of processes.
 */
import type { Observation } from '../program/observations';
import type { Probe } from '../refactor/probes';
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';

export const RIGHT_OPERAND = 'luashift right';
const MOST_VALUES = 32;

export function luaString(bytes: string): string {
  return `"${bytes.replace(/[^ !#-[\]-~]/g, (byte) => `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`)}"`;
}

/**
 * A probe's code has in scope:
 * - `seen(text)`, which records a text for the site; `again()`, which asks for another run after the next changes;
 * - `rest()`, after which a site that is written for it passes the probe by; `muted[id]`, for the sites that name it;
 * - `definedAt(f)`, the `path:line` of a function of the project; `show(value)`, a value as Lua would spell it;
 * - `shared`, a table for all probes; `slots[RIGHT]`, for the right operand; `subtype`, a `math.type` for any version;
 * - `version`, as a target is named; `globals` and `modules`, the true `_G` and `package.loaded`; `open`, from `io`.
 */
const START = String.raw`local function copy(library)
  local own = {}
  for name, value in pairs(library) do own[name] = value end
  return own
end
local string, table, math, os, debug = copy(string), copy(table), copy(math), copy(os), copy(debug)
local type, select, next, pcall, error, tostring, tonumber = type, select, next, pcall, error, tostring, tonumber
local rawget, rawset, rawequal, rawlen, setmetatable = rawget, rawset, rawequal, rawlen, setmetatable
local unpack, open, file_type, _VERSION = table.unpack or unpack, io.open, io.type, _VERSION
local version = package.loaded.jit and "jit" or string.match(_VERSION, "%d%.%d")
local globals, modules, load, package = _G, package.loaded, load, package
local subtype = math.type or function() end
local makers, shared, muted, slots, paths, log = {}, {}, {}, {}, {}

local function code(character) return string.format("\\%03d", string.byte(character)) end

local function record(id, kind, text)
  -- A finalizer may run after the log has been closed with the rest of the state.
  if file_type(log) ~= "file" then
    log = open(LOG, "ab")
    if not log then return end
    log:setvbuf("full", 131072)
  end
  log:write(id, " ", version, " ", kind, " ", (string.gsub(text or "", "[%c\\]", code)), "\n")
  log:flush()
end

local function again()
  if not shared.again then record("-", "again") end
  shared.again = true
end

local function show(value)
  if type(value) ~= "string" then return tostring(value) end
  return '"' .. string.gsub(string.sub(value, 1, 24), "[^ -~]", code) .. (#value > 24 and '..."' or '"')
end

local function install()
  local strings = debug.getmetatable("")
  local methods = strings.__index
  if type(methods) == "table" and not debug.getmetatable(methods) then
    setmetatable(methods, { __index = slots })
  else
    strings.__index = function(text, key)
      if slots[key] ~= nil or key == RIGHT then return slots[key] end
      if type(methods) == "function" then return methods(text, key) end
      return methods[key]
    end
  end
end

local function definedAt(f)
  local info = type(f) == "function" and debug.getinfo(f, "S")
  local path = info and paths[info.source]
  return path and "\1" .. path .. ":" .. info.linedefined or nil
end
`;

const END = String.raw`
local function recorder(id)
  local known, count = {}, 0
  return function(text)
    if count > ${MOST_VALUES} or known[text] then return end
    known[text], count = true, count + 1
    if count > ${MOST_VALUES} then record(id, "more") else record(id, "saw", text) end
  end
end

local function unless_muted(other, probe)
  return function(value)
    if muted[other] then return value end
    return probe(value)
  end
end

local function for_first(probe)
  return function(...)
    if select("#", ...) > 0 then return probe((...)), select(2, ...) end
  end
end

local function for_each(probe)
  return function(...)
    local count = select("#", ...)
    if count == 1 then return probe((...)) end
    local values = { ... }
    for index = 1, count do values[index] = probe(values[index]) end
    return unpack(values, 1, count)
  end
end

setmetatable(slots, {
  __index = function(_, key)
    if type(key) ~= "string" then return nil end
    if string.find(key, "^%x+ awake$") then
      slots[key] = true
      return true
    end
    local id, takes, other, name, data = string.match(key, "^(%x+) ([-fe])(%x*) (%S+) (.*)$")
    if not makers[name] then return nil end
    local probe = makers[name](id, recorder(id), data, function() slots[id .. " awake"] = false end)
    if other ~= "" then probe = unless_muted(other, probe) end
    slots[key] = takes == "f" and for_first(probe) or takes == "e" and for_each(probe) or probe
    record(id, "ran")
    return slots[key]
  end,
})

slots.luashift_slots = slots

function slots.luashift(path)
  local source = debug.getinfo(2, "S").source
  if not next(paths) then record("-", "loaded") end
  paths[source] = path
end

install()
return slots.luashift
`;

export function codeOfProbe({ name, uses = [], lua }: Probe): string {
  const helpers = uses.flatMap((helper) => helper.define(helper.names[0] as string));
  return ['do', ...helpers, `makers["${name}"] = function(id, seen, data, rest)`, ...lua, 'end', 'end'].join('\n');
}

/** @param log The path of the log, as bytes. */
export function runtimeFor(probes: Iterable<string>, log: string): string {
  return [`local LOG, RIGHT = ${luaString(log)}, "${RIGHT_OPERAND}"`, START, ...probes, END].join('\n');
}

export interface Log {
  /** The interpreters that loaded an instrumented file. */
  readonly versions: ReadonlySet<LuaVersion>;
  readonly asksAgain: boolean;
}

/**
 * Adds what a log tells to the sites.
 * @param placeOf Gives the user's `path:line` for a line of an instrumented file.
 */
export function readLog(
  text: string,
  sites: Map<string, Observation>,
  placeOf: (path: string, line: number) => string,
): Log {
  const versions = new Set<LuaVersion>();
  let asksAgain = false;
  for (const line of new Set(text.split('\n'))) {
    const [, id = '', name, kind, escaped = ''] = /^(-|[\da-f]+) (\S+) (\w+) ([^]*)$/.exec(line) ?? [];
    const version = LUA_VERSIONS.find((known) => known === name);
    if (!version) continue;
    if (kind === 'loaded') versions.add(version);
    else if (kind === 'again') asksAgain = true;
    else {
      const value = escaped
        .replace(/\\(\d{3})/g, (_, code: string) => String.fromCharCode(Number(code)))
        .replace(/^\x01(.*):(\d+)$/, (_, path: string, number: string) => placeOf(path, Number(number)));
      const known = sites.get(id) ?? { versions: [], values: [], isComplete: true };
      sites.set(id, {
        versions: known.versions.includes(version) ? known.versions : [...known.versions, version],
        values: kind === 'saw' && !known.values.includes(value) ? [...known.values, value] : known.values,
        isComplete: known.isComplete && kind !== 'more',
      });
    }
  }
  return { versions, asksAgain };
}
