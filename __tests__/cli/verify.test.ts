import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BIN, luashift, NODE, quote, shell } from '../support/cli';
import { has, testIf } from '../support/conditions';
import { readTree, scratch, type Tree } from '../support/trees';
import { RETEXT, SWAP } from './support';

/** Runs each Lua file on real Lua, and logs that it ran. */
const RUNNER = `
  const fs = require('node:fs');
  const { lua, lauxlib, lualib } = require(${JSON.stringify(require.resolve('lua-wasm-bindings/dist/lua.51'))});
  fs.appendFileSync(process.env.RUN_LOG, process.cwd() + '\\n');
  const state = lauxlib.luaL_newstate();
  lualib.luaL_openlibs(state);
  for (const file of fs.readdirSync('.').filter((name) => name.endsWith('.lua'))) {
    if (!lauxlib.luaL_dostring(state, fs.readFileSync(file, 'utf8'))) continue;
    console.error('FAILED ' + file + ': ' + lua.lua_tostring(state, -1));
    process.exitCode = 3;
  }`;

const nameOf = (index: number) => `f${String(index).padStart(3, '0')}.lua`;

function arithmetic(count: number, bad: number[]): Tree {
  const line = (index: number) =>
    bad.includes(index) ? 'assert(1 - 2 == -1, "wrong sign")\n' : 'assert(1 + 2 == 3)\n';
  return { 'run.js': RUNNER, ...Object.fromEntries(Array.from({ length: count }, (_, i) => [nameOf(i), line(i)])) };
}

const swapped = (tree: Tree) =>
  Object.fromEntries(Object.entries(tree).map(([path, text]) => [path, text.replace('1 + 2', '2 + 1')]));

function run(tree: Tree, args: string[]) {
  const [root, temporary, log] = [scratch(tree), scratch(), join(scratch({ log: '' }), 'log')];
  const ran = luashift(root, args, { env: { RUN_LOG: log, TMPDIR: temporary } });
  expect(readdirSync(temporary).filter((name) => name.startsWith('luashift'))).toEqual([]);
  return { ...ran, root, after: readTree(root), runs: readFileSync(log, 'utf8').split('\n').filter(Boolean) };
}

const TESTS = ['-t', SWAP, '--verify', `${NODE} run.js`];

test('one bad change among fifty good ones is isolated in a logarithmic number of runs', () => {
  const count = 51;
  const tree = arithmetic(count, [37]);
  const { status, stderr, after, runs, root } = run(tree, [...TESTS, '--write']);
  expect(status).toBe(1);
  expect(stderr).toMatch(
    /f037.lua:1:8: breaks the tests: swap 1 - 2 \[swap\]\n.*\n +FAILED f037.lua: .*wrong sign\n +\(exit code 3\)/,
  );
  expect(stderr).toContain(`Verified in ${runs.length} test runs: ${count - 1} changes kept, 1 left out`);
  expect(after).toEqual(swapped(tree));
  expect(runs.length).toBeLessThanOrEqual(Math.ceil(Math.log2(count)) + 3);
  expect(runs.filter((folder) => folder.startsWith(root))).toEqual([]);
});

test('without --write it reports what it kept, and writes nothing', () => {
  const tree = arithmetic(5, [0, 4]);
  const { status, stdout, after } = run(tree, [...TESTS, '--format', 'json']);
  const files: { path: string; changes: unknown[]; skips: unknown[] }[] = JSON.parse(stdout).files;
  expect(files.map(({ changes, skips }) => `${changes.length}${skips.length}`)).toEqual(['01', '10', '10', '10', '01']);
  expect([status, after]).toEqual([1, tree]);
});

test('a good migration takes two runs', () => {
  const tree = arithmetic(3, []);
  const { status, runs, after } = run(tree, [...TESTS, '-w']);
  expect([status, runs.length, after]).toEqual([0, 2, swapped(tree)]);
});

test('tests that fail before stop it', () => {
  const tree = { ...arithmetic(2, []), 'z.lua': 'error("broken already")' };
  const { status, stdout, stderr, runs, after } = run(tree, [...TESTS, '-w']);
  expect(stderr).toMatch(/already fail before any change[^]*broken already/);
  expect([status, stdout, runs.length, after]).toEqual([2, '', 1, tree]);
});

test('a failure in the middle of a long output is shown', () => {
  const command = 'seq 1 200; grep new a.lua; seq 201 400; grep -q old a.lua';
  const { stderr } = run({ 'a.lua': 'return "old"\n' }, ['-qt', RETEXT, '--verify', command]);
  expect(stderr).toContain('    ...\n    return "new"\n    (exit code 1)');
});

describe('--verify-after', () => {
  const tree = { 'a.lua': 'return "old"\n', 'b.lua': 'return 1 + 2\n', 'c.lua': 'return 1 - 2\n' };

  test('need not pass on the original', () => {
    const { status, after } = run(tree, ['-wt', RETEXT, '--verify', 'true', '--verify-after', 'grep new a.lua']);
    expect([status, after['a.lua']]).toEqual([0, 'return "new"\n']);
  });

  test('keeps the changes that it needs while it looks for the bad one', () => {
    const check = 'grep new a.lua && grep "1 - 2" c.lua';
    const { status, after } = run(tree, ['-wt', `${SWAP},${RETEXT}`, '--verify-after', check]);
    expect([status, after]).toEqual([1, { ...swapped(tree), 'a.lua': 'return "new"\n' }]);
  });

  test('writes nothing if no choice of changes satisfies it', () => {
    const { status, stderr, after } = run(tree, ['-wqt', RETEXT, '--verify-after', 'printf "no\\007pe"; false']);
    expect(stderr).toMatch(/--verify-after fails on the result[^]*no\\x07pe/);
    expect([status, after]).toEqual([1, tree]);
  });
});

describe('the copy', () => {
  const tree = { '.gitignore': 'built\n', built: '', '.git/HEAD': '', 'sub/a.lua': 'return "old"\n' };

  test('is fresh each time, has ignored files, and starts in the counterpart of the working directory', () => {
    const root = scratch(tree);
    const before = readTree(root);
    const command = 'test -f ../built && test ! -e ../.git && test -z "$GIT_DIR" && rm a.lua ../built';
    const { status, stdout } = luashift(join(root, 'sub'), ['-t', RETEXT, '--verify', command], {
      env: { GIT_DIR: 'x' },
    });
    expect([status, readTree(root)]).toEqual([0, before]);
    expect(stdout).toContain('+return "new"');
  });

  test.each([
    ['the command', (root: string) => `grep old ${quote(root)}/sub/a.lua`],
    ['a variable', () => 'grep old "${LUA_PATH#*;}"'],
    ['a symbolic link', () => 'grep old link/a.lua'],
  ])('is what an absolute path in %s leads to', (_what, commandFor) => {
    const root = scratch(tree);
    symlinkSync(join(root, 'sub'), join(root, 'link'));
    const env = { LUA_PATH: `./?.lua;${root}/sub/a.lua` };
    const { status, stderr } = luashift(root, ['-t', RETEXT, '--verify', commandFor(root)], { env });
    expect(stderr).toContain('breaks the tests');
    expect(status).toBe(1);
  });

  test('does not copy itself when the temporary folder lies under the root', () => {
    const root = scratch({ ...tree, 'tmp/keep': '' });
    const args = ['-t', RETEXT, '--verify', 'test "$(ls tmp)" = keep'];
    expect(luashift(root, args, { env: { TMPDIR: join(root, 'tmp') } }).status).toBe(0);
  });
});

describe('children', () => {
  const tree = { 'a.lua': 'return "old"\n' };
  const hangs = (pidFile: string) =>
    `grep -q old a.lua || { trap '' TERM; sleep 500 & echo $! > ${quote(pidFile)}; wait; }`;
  const isRunning = (pidFile: string) =>
    /^\s*[^Z\s]/.test(shell('.', `ps -o stat= -p $(cat ${quote(pidFile)})`).stdout);

  testIf(has('ps'))('a change that hangs the tests is at fault once the time is up', () => {
    const pidFile = join(scratch(), 'pid');
    const { status, stderr, after } = run(tree, ['-wt', RETEXT, '--verify', hangs(pidFile), '--verify-timeout', '2']);
    expect(stderr).toMatch(/breaks the tests[^]*still running after 2 s/);
    expect([status, after, existsSync(pidFile), isRunning(pidFile)]).toEqual([1, tree, true, false]);
  });

  testIf(has('ps'))('Ctrl-C ends them, removes the copy and writes nothing', async () => {
    const [root, temporary, pidFile] = [scratch(tree), scratch(), join(scratch({ pid: '' }), 'pid')];
    const env = { ...process.env, TMPDIR: temporary };
    const child = spawn(process.execPath, [BIN, '-wt', RETEXT, '--verify', hangs(pidFile)], { cwd: root, env });
    while (child.exitCode === null && readFileSync(pidFile, 'utf8') === '') await sleep(20);
    expect(isRunning(pidFile)).toBe(true);
    child.kill('SIGINT');
    const [status] = await once(child, 'exit');
    expect([status, isRunning(pidFile), readdirSync(temporary), readTree(root)]).toEqual([130, false, [], tree]);
  });
});
