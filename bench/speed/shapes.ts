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

export function hugeFile(size: number, isLegacy: boolean): Files {
  const pieces = (table: string): string =>
    range(size)
      .map((n) => piece(n, table))
      .join('');
  const calls = range(size).map((n) => `print(m0.sum${n}({ 1, 2 }))\n`);
  return { 'm0.lua': moduleOf(pieces, isLegacy), 'main.lua': requireOf('m0', isLegacy) + calls.join('') };
}

export function requireChain(size: number, isLegacy: boolean): Files {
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
