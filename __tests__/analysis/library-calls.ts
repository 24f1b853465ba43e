/** Calls of each standard function whose result depends on its arguments alone, generated from the library's table. */
import fc from 'fast-check';
import { type StandardFunction, standardFunctionsWhere, type StandardParameter } from '../../src/stdlib/library';
import type { LuaVersion } from '../../src/syntax/versions';

const words = (text: string) => text.trim().split(/\s*;\s+/);

const INTEGERS = words('0; 1; 2; 3; -1; -2; 5; 40; -9; 2.5; -1.5; "2"; 3.0; 255');
const NUMBERS = [
  ...INTEGERS,
  ...words('0.5; -0.25; 1e15; 1e100; 2 ^ 53; math.huge; -math.huge; 0 / 0; "0x10"; " 1e1 "'),
];
const STRINGS = words(
  String.raw`""; "a"; "abc"; "a,b,,c"; "Hello, World"; " 12 "; "a\0b"; "\195\169t"; "a\tb\r\n"; 12; 1.5`,
);
const LISTS = words('{}; { 1 }; { 3, 1, 2 }; { "b", "a" }; { 1.5, 2, "x" }; { 1, 2, n = 5 }; { [0] = 7, 8 }');
/** The manuals of the bit libraries leave other values open. */
const WORDS = words('0; 1; -1; 255; 0x80000000; 0xffffffff; 2 ^ 40 + 5; 2.5; "7"');
const COUNTS = words('0; 1; 4; 8; -3');
const OTHERS = words('nil; true; false');

const BY_TYPE: Record<string, string[]> = {
  integer: INTEGERS,
  number: NUMBERS,
  string: STRINGS,
  table: LISTS,
  function: words('function() end; function(a) return a end; function() return 1.5 end'),
  any: [...NUMBERS, ...STRINGS, ...OTHERS],
};

/** Parameters with a language of their own. */
const BY_NAME: Record<string, string[]> = {
  pattern: words(
    String.raw`""; "a"; "."; "%a+"; "%a*"; "[^,]*"; "(a)(b)"; "()"; "^a"; "c$"; "%s-"; "%z"; "%g"; "\0"; "%f[%w]"; "%b()"; "[a-"; "(a"; "%"; "[%a-z]"; "[]]"; "%1"`,
  ),
  replacement: words(
    '""; "x"; "%0%0"; "%1"; "%2"; "%%"; "%-"; "%"; 7; 2.5; { a = 1, b = false }; string.upper; function() return 2.0 end',
  ),
  order: words('function(a, b) return a > b end; function(a, b) return a <= b end'),
  base: words('2; 10; 16; 36; 0.5'),
  index: words('1; 2; -1; 3; 1.5; "#"; "2"'),
  'string.format format': words(
    '"%d"; "%5.2f"; "%s"; "%q"; "%x"; "%X"; "%c"; "%i"; "%u"; "%o"; "%e"; "%g"; "%.3s"; "%5s"; "%-5s|"; "%05s"; "%+d"; "% d"; "%#x"; "%.0f"; "%a"; "%%"; "%5c"; "%s %s"; "%.20s"; "%F"; "%.3d"; "%#d"',
  ),
  'string.pack format': words('"i4"; "<I2"; "z"; "s1"; "d"; "c2"; "!4 b i4"'),
  'tonumber value': [
    ...NUMBERS,
    ...words(
      '""; "10"; "ff"; "0x"; "1e"; "5."; ".5"; "-0x10"; "-ff"; "0x1p4"; "0x.8"; "inf"; "nan"; "1 2"; "0b1"; "1LL"; "99999999999999999999"; "0xffffffffffffffffff"; "1\\0"; true',
    ),
  ],
  'os.date format': words('"!%Y-%m-%d"; "!%c"; "!%s"; "!%-d"; "!%Ey"; "!%"; "!*t"; "!"'),
  'os.time date': words(
    '{ year = 2000, month = 1, day = 1 }; { year = 2000, month = 14, day = -3, sec = 70 }; { year = "2000", month = 1.5, day = 1 }; { year = 2000, month = 1, day = 1, hour = "x" }; { year = 1969, month = 12, day = 31, isdst = false }',
  ),
};
BY_NAME['string.packsize format'] = BY_NAME['string.unpack format'] = BY_NAME['string.pack format']!;

/** They differ from run to run, reach outside, or give what only they can use. */
const LEFT_OUT = /^(?:debug|coroutine|file|io|package|jit)\.|^(?:newproxy|string\.dump|[gs]etmetatable|x?pcall)$/;

export function comparableFunctions(version: LuaVersion): StandardFunction[] {
  return standardFunctionsWhere(
    ({ name, versions, effects }) =>
      versions.includes(version) &&
      !LEFT_OUT.test(name) &&
      (effects.length === 0 || /^os\.(?:date|time)$|^assert$/.test(name)),
  );
}

function valuesFor(name: string, parameter: StandardParameter): string[] {
  if (name.startsWith('bit'))
    return parameter.name === 'x' || parameter.repeats || parameter.name === 'value' ? WORDS : COUNTS;
  const special = BY_NAME[`${name} ${parameter.name}`] ?? BY_NAME[parameter.name];
  return special ?? parameter.types.flatMap((type) => BY_TYPE[type] ?? []);
}

/** The parameters of later versions get arguments too, as old code may pass what its version ignores. */
export function argumentListsFor({ name, parameters }: StandardFunction, count: number): string[][] {
  const slots = parameters.flatMap((parameter) => (parameter.repeats ? [parameter, parameter] : parameter));
  const fewest = name.startsWith('os.') ? slots.length : slots.filter(({ isOptional }) => !isOptional).length;
  const lists = fc
    .tuple(
      fc.integer({ min: fewest, max: slots.length }),
      ...slots.map((slot) => fc.constantFrom(...valuesFor(name, slot))),
    )
    .map(([length, ...values]) => values.slice(0, length));
  const sampled = fc.sample(lists, { seed: 1, numRuns: count, unbiased: true });
  return [...new Map(sampled.map((list) => [list.join(), list])).values()];
}

/** Prints what a call gives, and what it does to its first argument. Whether a number is a float is left to other tests. */
export const SHOW = `-- luashift: ignore-file
local function text(value)
  if type(value) == "number" then return value ~= value and "nan" or string.format("%.14g", value) end
  if type(value) == "string" then return "'" .. value:gsub("[^%w ]", function(c) return "\\\\" .. c:byte() end) .. "'" end
  if type(value) ~= "table" then return type(value) == "function" and "function" or tostring(value) end
  local parts = {}
  for key, item in next, value do parts[#parts + 1] = text(key) .. "=" .. text(item) end
  table.sort(parts)
  return "{" .. table.concat(parts, ",") .. "}"
end
local function texts(...)
  local parts = {}
  for index = 1, select("#", ...) do parts[index] = text((select(index, ...))) end
  return table.concat(parts, " ")
end
local function results(first, step, ...)
  if type(step) ~= "function" then return texts(first, step, ...) end
  local parts = {}
  for a, b in step, ... do parts[#parts + 1] = texts(a, b) if #parts == 20 then break end end
  table.sort(parts)
  return table.concat(parts, "; ")
end
return function(call)
  local ok, shown = pcall(function() return results(call()) end)
  print(ok and shown or "error")
end
`;

export function callLine(name: string, [first, ...others]: readonly string[]): string {
  const isTable = first?.startsWith('{');
  const list = [...(first === undefined ? [] : [isTable ? 't' : first]), ...others].join(', ');
  return `show(function() ${isTable ? `local t = ${first} return t` : 'return 0'}, ${name}(${list}) end)`;
}
