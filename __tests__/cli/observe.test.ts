/** `--observe` through the real command line, on real interpreters. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkBehaviour, checkText, parseCase } from '../support/cases';
import { luashift, shell } from '../support/cli';
import { testIf } from '../support/conditions';
import { hasNativeLua } from '../support/lua';
import { FIXTURES, readTree, scratch, type Tree } from '../support/trees';

const observingTest = testIf(process.platform !== 'win32' && ['5.1', '5.4', '5.5'].every(hasNativeLua));
const PORT = ['--target', '5.1,5.4'];

function run(tree: Tree, args: string[], env: NodeJS.ProcessEnv = {}) {
  const [root, temporary] = [scratch(tree), scratch()];
  const ran = luashift(root, args, { env: { TMPDIR: temporary, LUA_PATH: './?.lua;./?/init.lua', ...env } });
  expect(readdirSync(temporary).filter((name) => name.startsWith('luashift'))).toEqual([]);
  return { ...ran, after: readTree(root) };
}

const CASES = join(FIXTURES, 'observed');

for (const name of readdirSync(CASES))
  observingTest(name, () => {
    const spec = parseCase(readFileSync(join(CASES, name), 'utf8'));
    const line = spec.rules.find(({ key }) => key === 'run')!.value;
    const args = Array.from(line.matchAll(/'([^']*)'|\S+/g), ([word, quoted]) => quoted ?? word);
    const { status, stderr, after } = run(spec.files, [...args, '--write']);
    expect({ status, stderr }).toEqual({ status: 0, stderr: expect.not.stringMatching(/as invalid|command failed/) });
    expect(Object.values(after).join()).not.toContain('luashift');
    checkText(spec, after, stderr);
    checkBehaviour(spec, after, []);
    expect(run(after, args)).toMatchObject({ status: 0, stdout: '' });
  });

const FLOAT = 'local whole = loadstring("return 6 / 2")()\n';

observingTest('probes keep lines, order, stack levels, yields and tail calls', () => {
  const main = `local hide, log = load("return ..."), {}
    local function step(name, value) log[#log + 1] = name return hide(value) end
    local function blame() error("caller", 2) end
    local object = hide(setmetatable({}, { __index = { format = blame, gsub = blame }, __mul = blame, __concat = blame }))
    local function fails(action) print((select(2, pcall(action)):gsub("^.*/", ""))) end
    fails(function() local _ = object:format(hide "%d") end)
    fails(function() local _ = object
      * hide(2) end)
    fails(function() local _ = hide "a" .. object end)
    fails(function() local _ = string.format(hide "%d", "x") end)
    fails(function() table.insert(hide(nil), hide(1), 1) end)
    local _ = step("a", "%d"):format(step("b", 2) * step("c", 3) % step("d", 4)) .. step("e", 1)
    print(table.concat(log, " "), select("#", hide()), hide())
    local function deep(n) if n == 0 then return "tail" end return hide({ format = function(_, m) return deep(m) end }):format(n - 1) end
    print(deep(300000))
    print(coroutine.wrap(function() return hide(2) * coroutine.yield("yield") .. "" end)())
    ;(hide "%s"):format(1)
    table.insert(log, hide(1), 1) table.remove(log, hide(1))
    print(debug.getinfo(1, "l").currentline, debug.getupvalue(function() return "" .. log[1] end, 2))
    `;
  const plain = shell(scratch({ 'main.lua': main }), 'lua5.4 main.lua').stdout;
  const copy = join(scratch(), 'printed');
  const args = ['--from', '5.1', '--target', '5.4', '-t', 'port', '--unsafe'];
  const { stderr, stdout } = run({ 'main.lua': main }, [...args, '--observe', `lua5.4 main.lua > ${copy}`]);
  expect({ stdout, stderr }).toEqual({ stdout: '', stderr: expect.stringMatching(/Observed: \d\d sites ran/) });
  expect(readFileSync(copy, 'latin1')).toBe(plain);
  expect(plain).toContain('main.lua:8: caller');
});

observingTest('a command that fails still yields what it saw', () => {
  const tree = { 'main.lua': `${FLOAT}print("a " .. whole)\nerror("stop")\nprint("b " .. whole)\n` };
  const { status, stderr, after } = run(tree, [...PORT, '--observe', 'lua5.4 main.lua', '--write']);
  expect(status).toBe(0);
  expect(stderr).toMatch(/the observed command failed[^]*main\.lua:\d+: stop[^]*1 site unchecked/);
  expect(after['main.lua']).toMatch(/"a " \.\. number_text\(whole\)[^]*"b " \.\. whole/);
});

observingTest('so does one that never ends', () => {
  const tree = { 'main.lua': `${FLOAT}print("a " .. whole)\nwhile true do end\n` };
  const { stdout, stderr } = run(tree, [...PORT, '--observe', 'lua5.4 main.lua', '--verify-timeout', '2']);
  expect(stderr).toContain('still running after 2 s');
  expect(stdout).toContain('number_text(whole)');
});

observingTest('a command that loads no instrumented file is an error', () => {
  const tree = { 'main.lua': `${FLOAT}print("a " .. whole)\n` };
  const { status, stderr, after } = run(tree, [...PORT, '--observe', 'lua5.4 -e "print(1)"', '--write']);
  expect({ status, after }).toEqual({ status: 2, after: tree });
  expect(stderr).toContain('loaded no instrumented file');
});

observingTest("it needs no LUA_INIT, and keeps the user's", () => {
  const tree = { 'main.lua': `${FLOAT}print(prefix .. whole)\n` };
  const ignoring = run(tree, [...PORT, '--observe', `lua5.4 -E -e 'prefix = "a"' main.lua`]);
  const keeping = run(tree, [...PORT, '--observe', 'lua5.4 main.lua'], { LUA_INIT_5_4: 'prefix = "a"' });
  for (const { stdout } of [ignoring, keeping]) expect(stdout).toContain('prefix .. number_text(whole)');
});

observingTest('workers get the observations, and all reports list what never ran', () => {
  const tree = {
    'main.lua': `${FLOAT}print("a " .. whole)\nif never then print("b " .. whole) end\n`,
    'large.lua': '-- Enough text to be worth a worker.\n'.repeat(6000),
  };
  const args = [...PORT, '--observe', 'lua5.4 main.lua', '--jobs', '2'];
  const report = JSON.parse(run(tree, [...args, '--format', 'json']).stdout);
  expect(report.observed.versions).toEqual(['5.4']);
  expect(report.files[0].diff).toContain('"a " .. number_text(whole)');
  expect(report.unknownSites).toMatchObject([{ path: 'main.lua', line: 3 }]);
  expect(run(tree, [...args, '--verbose']).stderr).toMatch(/main\.lua:3:\d+: unknown: a float here/);
  expect(run(tree, [...args, '--format', 'html']).stdout).toMatch(/"places":\[\["main\.lua:3"/);
});

test('without it, the summary counts the rest and names it', () => {
  expect(run({ 'main.lua': 'print("a " .. count)\n' }, PORT).stderr).toMatch(/Unknown: 1 site[^]*--observe/);
});

test.each([
  [['--observe', 'true'], '--observe needs --target'],
  [['--defensive'], '--defensive needs --target'],
  [[...PORT, '--observe', ' '], '--observe needs a command'],
])('%j is refused', (args, message) => {
  expect(run({ 'main.lua': 'print(1)\n' }, args)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
