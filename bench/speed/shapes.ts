/** Projects of any size, with work in them for every transform. */

export type Files = Record<string, string>;

const range = (count: number): number[] => Array.from({ length: count }, (_item, index) => index);

/** State, a class, a leaked global, a patched library, doc comments and Lua 5.1 functions, under numbered names. */
function piece(n: number, table: string): string {
  return `
${table}count${n} = 0

${table}Box${n} = {}

function ${table}Box${n}:new(value)
  self.__index = self
  return setmetatable({ value = value }, self)
end

function ${table}Box${n}:half()
  return "half: " .. self.value / 2
end

function string.pad${n}(text)
  return text .. " "
end

do
  local seen = {}
  local function note(key)
    seen[key] = true
  end
  function ${table}visit${n}(key)
    note(key)
    return seen[key]
  end
end

--- Adds up a list.
-- @tparam table list
function ${table}sum${n}(list)
  total${n} = 0
  for index = 1, table.getn(list) do
    total${n} = total${n} + list[index]
  end
  ${table}count${n} = ${table}count${n} + 1
  return ${table}Box${n}:new(total${n}):half():pad${n}(), unpack(list)
end
`;
}

/** The transforms for legacy modules get those; the others get local tables. */
function moduleOf(body: (table: string) => string, isLegacy: boolean): string {
  return isLegacy ? `module(..., package.seeall)\n${body('')}` : `local M = {}\n${body('M.')}\nreturn M\n`;
}

const requireOf = (name: string, isLegacy: boolean): string =>
  `${isLegacy ? '' : `local ${name} = `}require "${name}"\n`;

function hugeFile(size: number, isLegacy: boolean): Files {
  const pieces = (table: string): string =>
    range(size)
      .map((n) => piece(n, table))
      .join('');
  const calls = range(size).map((n) => `print(m0.sum${n}({ 1, 2 }))\n`);
  return { 'm0.lua': moduleOf(pieces, isLegacy), 'main.lua': requireOf('m0', isLegacy) + calls.join('') };
}

function requireChain(size: number, isLegacy: boolean): Files {
  const link = (n: number): [string, string] => {
    const isLast = n === size - 1;
    const pass = (table: string): string =>
      `\nfunction ${table}run(list)\n  return ${isLast ? '' : `m${n + 1}.run(list), `}${table}sum${n}(list)\nend\n`;
    const head = isLast ? '' : `\n${requireOf(`m${n + 1}`, isLegacy)}`;
    return [`m${n}.lua`, moduleOf((table) => head + piece(n, table) + pass(table), isLegacy)];
  };
  return {
    ...Object.fromEntries(range(size).map(link)),
    'main.lua': `${requireOf('m0', isLegacy)}print(m0.run({ 1 }))\n`,
  };
}

/** Each module calls methods of classes that it does not require: one from above it in the chain, one from below. */
function relayChain(size: number, isLegacy: boolean): Files {
  const link = (n: number): [string, string] => {
    const next = n + 1 < size ? `m${n + 1}` : undefined;
    const body = (table: string): string => `${next ? requireOf(next, isLegacy) : ''}
${table}Box = {}
${table}Box.__index = ${table}Box

function ${table}Box:size()
  return self.value
end

function ${table}own()
  return setmetatable({ value = ${n} }, ${table}Box)
end

function ${table}relay()
  return ${next ? `${next}.` : table}own()
end

function ${table}run(box)
  return box:size()${next ? ` + ${next}.relay():size() + ${next}.run(${table}own())` : ''}
end
`;
    return [`m${n}.lua`, moduleOf(body, isLegacy)];
  };
  return {
    ...Object.fromEntries(range(size).map(link)),
    'main.lua': `${requireOf('m0', isLegacy)}print(m0.run(m0.own()))\n`,
  };
}

/** One module with state, whose top level calls every link of a chain of functions. */
function callChain(size: number, isLegacy: boolean): Files {
  const link = (n: number, table: string): string => `
function ${table}step${n}()
  ${table}count = ${table}count + 1
  return ${n > 0 ? `${table}step${n - 1}()` : `${table}count`}
end

${table}step${n}()
`;
  const body = (table: string): string =>
    `${table}count = 0\n${range(size).reduce((all, n) => all + link(n, table), '')}`;
  return { 'm0.lua': moduleOf(body, isLegacy), 'main.lua': `${requireOf('m0', isLegacy)}print(m0.step0())\n` };
}

/** One file uses every module, more than Lua lets it have locals for. */
function wideFan(size: number, isLegacy: boolean): Files {
  const use = (n: number): string =>
    isLegacy
      ? `require "m${n}"\nprint(m${n}.Box${n}:new(1):half())\n`
      : `all[${n}] = require "m${n}"\nprint(require("m${n}").Box${n}:new(1):half())\n`;
  return {
    ...Object.fromEntries(range(size).map((n) => [`m${n}.lua`, moduleOf((table) => piece(n, table), isLegacy)])),
    'main.lua': `local all = {}\n${range(size).map(use).join('')}`,
  };
}

export const SHAPES: Record<string, (size: number, isLegacy: boolean) => Files> = {
  'huge file': hugeFile,
  'require chain': requireChain,
  'relay chain': relayChain,
  'call chain': callChain,
  'wide fan': wideFan,
};
