import { createProject } from '../../src/engine/create-project';
import { originsOf } from '../../src/pointsto/provenance/origins';
import { canHaveMetamethod } from '../../src/pointsto/values/metamethod-traits';
import { canBeNumber, WHOLE_FLOAT } from '../../src/pointsto/values/numbers/traits';
import { canBeString, STRAY_PERCENT } from '../../src/pointsto/values/string-traits';
import type { Project } from '../../src/program/project';
import type { Answer } from '../../src/semantic/answers';
import type { Expression } from '../../src/syntax/nodes';
import { textOf } from '../../src/syntax/walk';

/** The arguments of the one call of `print`. */
function printed(text: string): { project: Project; values: readonly Expression[] } {
  const project = createProject([{ path: 'main.lua', isLua: true, text }], { targets: ['5.4'] });
  return { project, values: project.callsTo('print')[0]?.arguments ?? [] };
}

function verdicts(text: string, ask: (project: Project, value: Expression) => Answer<boolean>): string {
  const { project, values } = printed(text);
  const answers = values.map((value) => ask(project, value));
  return answers.map((answer) => (answer.kind === 'unknown' ? 'unknown' : answer.value ? 'yes' : 'no')).join(' ');
}

const isFloat = (project: Project, value: Expression): Answer<boolean> => canBeNumber(project, [value], WHOLE_FLOAT);

test.each([
  ['a call and its return', 'local function id(x) return x end print(id(6 / 2), id(3), id(host))', 'yes no unknown'],
  [
    'nested and recursive calls',
    'local function a(x, n) if n > 0 then return a(x, n - 1) end return x end local function b(x) return a(x, 3) + 1 end print(b(2 ^ 2), b(4))',
    'yes no',
  ],
  ['varargs', 'local function second(...) return (select(2, ...)) end print(second(1, 1.0), second(1.0, 1))', 'yes no'],
  ['the order of assignments', 'local x = 6 / 2 local y = x x = 3 print(y, x, math.floor(y))', 'yes no no'],
  ['a getter', 'local function get(t) return t.x end print(get { x = 1.0 }, get { x = 1 })', 'yes no'],
  [
    'a setter',
    'local function set(t, v) t.x = v end local a, b = {}, {} set(a, 1.0) set(b, 1) print(a.x, b.x)',
    'yes no',
  ],
  [
    'a setter by name',
    'local t = {} local function set(k, v) t[k] = v end set("a", 1.0) set("b", 1) print(t.a, t.b)',
    'yes no',
  ],
  [
    'a callback',
    'local function apply(f, x) return f(x) end print(apply(function(x) return x / 1 end, 1), apply(function(x) return x end, 1))',
    'yes no',
  ],
  [
    'a callback that leads back to its caller',
    'local function apply(f, x) return f(apply, x) end apply(apply, 1) print(apply(function(g, x) return x / 1 end, 1))',
    'yes',
  ],
  ['positions in a list', 'local pair = { 1, 2.0 } print(pair[1], pair[2], pair[host])', 'no yes yes'],
  [
    'the rows of a list',
    'for _, row in ipairs { { a = 1, b = 1 }, { a = 1.0, b = 2 } } do print(row.a, row.b) end',
    'yes no',
  ],
  ['tables of two kinds', 'local a, b = { n = 1.0 }, { n = 1 } local t = host and a or b print(t.n)', 'unknown'],
  ['an unknown key', 'local t = { a = 1.0 } print(t[io.read()])', 'unknown'],
  [
    'sorted keys',
    'local t, keys = { a = 1.0 }, {} for k in pairs(t) do keys[#keys + 1] = k end for _, k in ipairs(keys) do print(t[k]) end',
    'yes',
  ],
  ['a trip through unseen code', 'local t = { a = 1.0 } keep(t) print(fetch().a)', 'unknown'],
  [
    'a value that outlasts its call',
    'local last local function swap(x) local old = last last = x return old end swap(1.0) print(swap(1))',
    'yes',
  ],
  ['the operators of LPeg', 'local p = require("lpeg").P "a" print(p ^ 1, p / "x", 2 ^ 1)', 'unknown no yes'],
])('follows a float: %s', (_title, text, expected) => {
  expect(verdicts(text, isFloat)).toBe(expected);
});

test('follows a metatable through a shared constructor', () => {
  const text = `local Sized, Plain = { __len = function() return 1 end }, {}
    local function new(class) return setmetatable({}, class) end
    print(new(Sized), new(Plain), {})`;
  expect(verdicts(text, (project, value) => canHaveMetamethod(project, value, '__len'))).toBe('yes no no');
});

test('tells a stray % from one that the next piece completes', () => {
  const text = 'local function pad(s) return s .. "1" end print(pad("%-"), pad("%"), io.read())';
  expect(verdicts(text, (project, value) => canBeString(project, value, STRAY_PERCENT))).toBe('yes no unknown');
});

test('gives the path from the source, and the place at which the way back ends', () => {
  const { project, values } = printed('local half = 6 / 2 local t = { n = half } print(t.n, host.n)');
  const [known, open] = values.map((value) => isFloat(project, value));
  expect(known?.kind === 'proven' && known.path.map(textOf)).toEqual(['6 / 2', 'half', 't.n']);
  expect(open?.kind === 'unknown' && textOf(open.cause.at)).toBe('host');
});

test('lists the origins of one call only', () => {
  const { project, values } = printed('local function pick(a, b) return a or b end pick(1, 2) print(pick("x", {}))');
  const { origins, gap } = originsOf(project, values[0] as Expression);
  expect([origins.map(textOf).sort(), gap]).toEqual([['"x"', '{}'], undefined]);
});
