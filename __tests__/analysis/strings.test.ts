import { callsOf, stringShapesOf, stringsOf } from '../../src/pointsto/solver';
import { textOf } from '../../src/syntax/walk';
import { projectOf } from '../support/migrate';

/** What the argument of `use` can be, with `*` for what is not known. */
function used(code: string): string {
  const [call] = projectOf({ 'main.lua': code }).callsTo('use');
  return stringShapesOf(call!.arguments[0]!)
    .map(({ prefix, gap, suffix }) => prefix + (gap ? '*' : '') + suffix)
    .sort()
    .join(' ');
}

test.each([
  ['local a = "x" if c then a = "y" end use(a .. "!")', 'x! y!'],
  ['local function f(n) use("lib/" .. n .. ".lua") end f "a" pcall(f, "b")', 'lib/a.lua lib/b.lua'],
  ['local function f(n) use("lib/" .. n .. ".lua") end f "a" return f', 'lib/*.lua'],
  ['function f(n) use(n) end f "a"', '*'],
  ['local M = {} function M:f(n) use(n) end M:f "a" M.f(M, "b")', 'a b'],
  ['local function f(n) use("k" .. n) end f "a" f(1)', 'k* ka'],
  ['local function f(...) use((...)) end local function g(n) f(n) end g "a"', 'a'],
  ['for _, n in ipairs { "a", "b" } do use(n) end', 'a b'],
  ['local t = { "a" } table.insert(t, "b") t[3] = "c" use(t[i])', 'a b c'],
  ['local t = { "a" } host(t) use(t[1])', '*'],
  ['local t = { a = 1 } t.b = 2 for k in pairs(t) do use(k) end', 'a b'],
  ['local s = "a" while c do s = s .. "b" end use(s)', '*b a'],
  ['local function name() return "a" end use(name())', 'a'],
  ['local t = setmetatable({}, { __call = function(_, n) use(n) end }) t("a", "b")', '*'],
  ['for i = 1, 3 do use(i + 1) end', ''],
])('%s', (code, expected) => expect(used(code)).toBe(expected));

test('an unknown string names the place that makes it so', () => {
  const [call] = projectOf({ 'main.lua': 'local function f(n) use(n) end f "a" host(f)' }).callsTo('use');
  const answer = stringsOf(call!.arguments[0]!);
  expect(answer.kind === 'unknown' && textOf(answer.cause.at)).toBe('host(f)');
});

test('the calls of a function are found in its own file, and by name in others if it escapes', () => {
  const project = projectOf({
    'a.lua': 'local M = {} local function f() end local function g() end M.run = f f(1) g(2) return M',
    'b.lua': 'local a = require "a" a.run(3) a.other(4) g(5)',
  });
  const [a, b] = project.files;
  const [f, g] = a!.nodes('Function');
  expect([callsOf(f!), callsOf(f!, b), callsOf(g!, b)].map((calls) => calls.map(textOf))).toEqual([
    ['f(1)'],
    ['a.run(3)'],
    [],
  ]);
});
