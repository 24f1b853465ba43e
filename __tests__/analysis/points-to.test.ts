import { causeOf, pointsToOf, type Unknown } from '../../src/pointsto/solver';
import { where } from '../../src/syntax/source-file';
import type { FunctionNode } from '../../src/syntax/nodes';
import { projectOf } from '../support/migrate';
import type { Tree } from '../support/trees';

/** What the argument of each `print` in main.lua can be: a kind, or for a table the place that makes it. */
function printed(tree: Tree, publicGlobs: string[] = []): string[] {
  const project = projectOf(tree, { publicGlobs });
  return project.callsTo('print').map((call) =>
    pointsToOf(project)
      .valuesOf(call.arguments[0]!)
      .map((value) => (value.kind === 'table' ? where(value.node!) : value.kind))
      .sort()
      .join(' '),
  );
}

const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

test('an own field hides the inherited one, unless it is removed', () => {
  const main = `local Base = { kept = 1, removed = 1 }
    local heir = setmetatable({ kept = "own", removed = "own" }, { __index = Base })
    heir.removed = nil
    print(heir.kept) print(heir.removed)`;
  expect(printed({ 'main.lua': main })).toEqual(['string', 'nil number string']);
});

test('a dispatcher gives each handler the arguments of its own event', () => {
  const main = `local on = { key = function(key) print(key) end, tick = function(dt) print(dt) end }
    local function fire(event, ...) on[event](...) end
    fire("key", "a") fire("tick", 1)`;
  expect(printed({ 'main.lua': main })).toEqual(['string', 'number']);
  expect(printed({ 'main.lua': `${main} fire(host(), true)` })).toEqual(['string true', 'number true']);
  const project = projectOf({ 'main.lua': main });
  const [handlers] = pointsToOf(project).tablesOf(project.files[0]!.nodes('Table')[0]!);
  expect(pointsToOf(project).isReadByKey(handlers!)).toBe(true);
});

test('a path that is passed to loadfile runs that file alone, perhaps more than once', () => {
  const main = `local function run(path) return loadfile(path)() end
    print(run("data.lua")) print(run("data.lua"))`;
  const tree = { 'main.lua': main, 'data.lua': 'return {}', 'other.lua': 'return {}' };
  expect(printed(tree)).toEqual(['data.lua:1', 'data.lua:1']);
  expect(printed({ ...tree, 'main.lua': `${main} run(host())` })[0]).toBe('data.lua:1 other.lua:1 unknown');
  const project = projectOf(tree);
  const [data] = pointsToOf(project).tablesOf(project.file('data.lua')!.nodes('Table')[0]!);
  expect(pointsToOf(project).isSingle(data!)).toBe(false);
});

test('unknown code may add fields and replace plain values, but leaves tables in place', () => {
  const main = `local state = { count = 0, items = {} }
    host(state)
    print(state.count) print(state.items) print(state.other)`;
  expect(printed({ 'main.lua': main })).toEqual(['number unknown', 'main.lua:1', 'unknown']);
});

test('the project may replace a field of an escaped table through an unknown alias', () => {
  const main = `local state = { items = {} }
    host(state).items = {}
    print(state.items)`;
  expect(printed({ 'main.lua': main })).toEqual(['main.lua:1 unknown']);
});

test('any field of a public table may be replaced', () => {
  const tree = { 'main.lua': 'print(require("state").items)', 'state.lua': 'return { items = {} }' };
  expect(printed(tree)).toEqual(['state.lua:1']);
  expect(printed(tree, ['state.lua'])).toEqual(['state.lua:1 unknown']);
});

test('the rows of a long table of constants share one value', () => {
  const project = projectOf({ 'main.lua': `return {${lines(1000, (id) => `{ id = ${id}, at = { 1, -2 } },`)}}` });
  expect(pointsToOf(project).tables).toHaveLength(3);
});

test('in a tangle, each function is either seen to be called or counts as escaped', () => {
  const count = 150;
  const main = `local types = {}
    ${lines(count, (id) => `local T${id} = {} T${id}.__index = T${id} types[${id}] = setmetatable({}, T${id})`)}
    local function any(key) return types[key] end
    ${lines(count, (id) => `function T${id}:visit(a, b) any(a):visit(self, b) return any(b):visit(a, self) end`)}
    local apart = {}
    print(apart)
    any(1):visit(1, 2)`;
  const project = projectOf({ 'main.lua': main });
  const flow = pointsToOf(project);
  const [file] = project.files;
  const start = file!.nodes('MethodCall').at(-1)!;
  const methods = file!
    .nodes('FunctionStatement')
    .flatMap((statement) => flow.valuesOf(statement.function))
    .filter((value) => value.kind === 'function');
  const callees = flow.calleesOf(start);
  const isOpen = callees.some(({ kind }) => kind === 'unknown');
  expect(methods).toHaveLength(count);
  expect(methods.filter((method) => !callees.includes(method) && !(isOpen && method.escape))).toEqual([]);
  expect(methods.some(({ escape }) => escape?.cause === 'widened')).toBe(true);
  expect(flow.valuesOf(project.callsTo('print')[0]!.arguments[0]!)).toMatchObject([
    { kind: 'table', escape: undefined },
  ]);
});

test('a value is followed through a deep chain of requires', () => {
  const depth = 3000;
  const chain = Array.from({ length: depth }, (_, index) => [`m${index}.lua`, `return require "m${index + 1}"`]);
  const tree = { ...Object.fromEntries(chain), [`m${depth}.lua`]: 'return {}', 'main.lua': 'print(require "m0")' };
  expect(printed(tree)).toEqual([`m${depth}.lua:1`]);
});

test('a value is followed through a long chain of calls, and of functions', () => {
  const main = `local T = {}
    function T:same() return self end
    ${lines(3000, (index) => `function T.f${index}(x) return T.f${index + 1}(x) end`)}
    function T.f3000(x) return x end
    print(T${':same()'.repeat(3000)}) print(T.f0(T))`;
  expect(printed({ 'main.lua': main })).toEqual(['main.lua:1', 'main.lua:1']);
});

test('a key that is a parameter stands for the strings that the callers pass', () => {
  const main = `local t = { a = 1, b = true, c = {} }
    local function get(name) return t[name] end
    get("a") print(get("b"))`;
  expect(printed({ 'main.lua': main })).toEqual(['number true']);
  expect(printed({ 'main.lua': `${main} get(io.read())` })).toEqual(['main.lua:1 number true']);
});

test('a module name that is a parameter loads only what the callers name', () => {
  const main = 'local function driver(name) return require("db." .. name) end print(driver "a")';
  expect(printed({ 'main.lua': main, 'db/a.lua': 'return {}', 'db/b.lua': 'return {}' })).toEqual(['db/a.lua:1']);
});

test('a parameter that is returned goes back to its own call, however many others there are', () => {
  const main = `local function same(value) assert(value) return value end
    local function logged(value) host() return value end
    print(same({})) print(logged({}))
    ${lines(500, () => 'same({})')} logged({})`;
  expect(printed({ 'main.lua': main })).toEqual(['main.lua:3', 'main.lua:3']);
});

test.each(['host(logged(state))', 'host(state:chained())', 'host(function() return logged(state) end)'])(
  'a parameter that is returned escapes with the result: %s',
  (line) => {
    const main = `local state = {}
      function state:chained() log() return self end
      local function logged(value) log() return value end
      ${line} print(state.other)`;
    expect(printed({ 'main.lua': main })).toEqual(['unknown']);
  },
);

test('a widened cell is unknown, keeps its primitives, and names its place', () => {
  const project = projectOf({
    'main.lua': `local function show(value)\nprint(value) end show(1)\n${lines(200, () => 'show({})')}`,
  });
  const pointsTo = pointsToOf(project);
  const values = pointsTo.valuesOf(project.callsTo('print')[0]!.arguments[0]!);
  expect(values).toMatchObject([{ kind: 'number' }, { kind: 'unknown', isWidened: true }]);
  expect(where(causeOf(values[1] as Unknown).at)).toBe('main.lua:1');
  expect(pointsTo.tables.filter(({ escape }) => !escape)).toEqual([]);
});

test('a budget that runs out is reported, and the calls after it share a context', () => {
  const main = `local function new(class) ${lines(300, () => 'class.x = 1')} return setmetatable({}, class) end
    ${lines(400, () => 'new({})')}`;
  const pointsTo = pointsToOf(projectOf({ 'main.lua': main }));
  expect(where(pointsTo.exhaustion!.at)).toBe('main.lua:1');
  expect(pointsTo.callersOf(pointsTo.exhaustion!.at as FunctionNode)).toHaveLength(400);
});
