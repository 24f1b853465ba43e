import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND, luashift, quote, shell } from '../support/cli';
import { has, testIf } from '../support/conditions';
import { readTree, REPOSITORY, scratch, writeTree } from '../support/trees';
import { commitAll, RETEXT } from './support';

const [OLD, NEW] = ['return "old"\n', 'return "new"\n'];
const MODULE = 'module(..., package.seeall)\nfunction f() end\n';

describe('standard input', () => {
  test.each([
    ['changed', '-- \xe9\r\nreturn "old"', '-- \xe9\r\nreturn "new"', 0],
    ['unchanged', NEW, NEW, 0],
    ['not Lua', 'x = = "old"', 'x = = "old"', 2],
  ])('text that is %s comes back whole', (_what, input, output, exitCode) => {
    const root = scratch({ 'stdin.lua': OLD });
    const { status, stdout } = luashift(root, ['-', '-wt', RETEXT], { input: Buffer.from(input, 'latin1') });
    expect([status, stdout, readTree(root)]).toEqual([exitCode, output, { 'stdin.lua': OLD }]);
  });

  test('--stdin-filename gives it a place among its callers, on disk or not', () => {
    const root = scratch({ 'main.lua': 'require "new.tools"\nnew.tools.f()\n' });
    const args = ['--stdin-filename', 'new/tools.lua', '-'];
    const { stdout, stderr } = luashift(root, args, { input: MODULE });
    expect(stdout).toMatch(/^local tools = [^]*_G.new[^]*return tools\n$/);
    expect(stderr).toContain('main.lua:2');
    const check = luashift(root, [...args, '--check'], { input: MODULE });
    expect([check.status, check.stdout]).toEqual([1, expect.stringMatching(/^--- a\/new\/tools.lua/)]);
    expect(luashift(root, [...args, '--exclude', 'new'], { input: MODULE }).stdout).toBe(MODULE);
  });

  test('without a name, none is made up', () => {
    expect(luashift(scratch(), ['-'], { input: MODULE }).stdout).toMatch(/^local M = /);
    const { status, stderr } = luashift(scratch(), ['-', '--public', '*'], { input: MODULE });
    expect([status, stderr]).toEqual([2, expect.stringContaining('--stdin-filename')]);
  });

  test('a slow writer is waited for', () => {
    const writer = `{ printf 'return '; sleep 1; echo '"old"'; }`;
    expect(shell(scratch(), `${writer} | ${COMMAND} -t ${quote(RETEXT)} -`).stdout).toBe(NEW);
  });
});

test.each([
  ['lines', ['--files-from', 'list'], 'a b.lua\r\n\r\nc.lua\n', [NEW, NEW, OLD]],
  ['NULs on standard input', ['--files-from', '-'], 'c.lua\0d.lua\0', [OLD, NEW, NEW]],
  ['an empty list as no files', ['--files-from=-'], '', [OLD, OLD, OLD]],
])('--files-from reads %s', (_what, args, list, expected) => {
  const root = scratch({ 'a b.lua': OLD, 'c.lua': OLD, 'd.lua': OLD, list });
  expect(luashift(root, ['-wt', RETEXT, ...args], { input: list }).status).toBe(0);
  expect(Object.values(readTree(root))).toEqual([...expected, list]);
});

test('--quiet leaves the diff and the errors', () => {
  const { stdout, stderr } = luashift(scratch({ 'a.lua': MODULE, 'b.lua': '(' }), ['-q', '--public', 'a.lua']);
  expect(stdout).toContain('+local a = {}');
  expect(stderr.trim()).toMatch(/^b.lua:1:\d+: error: .*$/);
});

test('the output does not depend on --jobs', () => {
  const root = scratch({ 'a.lua': MODULE, 'b.lua': MODULE, 'c.lua': MODULE });
  const withJobs = (jobs: string) => luashift(root, ['-j', jobs, '--reformat-with', "sed 's/ = /  =  /'"]);
  const alone = withJobs('1');
  expect(alone.stdout).toContain('+local c  =  {}');
  expect(withJobs('3')).toMatchObject({ status: 0, stdout: alone.stdout });
});

testIf(has('git'))('--write warns of uncommitted changes in the files that it changes', () => {
  const top = scratch({ 'p/clean.lua': OLD, 'p/edited é.lua': OLD, 'p/other.lua': NEW, 'p/luashift.json': '{}' });
  commitAll(top);
  const root = join(top, 'p');
  writeTree(root, { 'edited é.lua': `-- edit\n${OLD}`, 'other.lua': `-- edit\n${NEW}`, 'untracked.lua': OLD });
  const { status, stderr } = luashift(root, ['-wt', RETEXT]);
  expect(stderr).toMatch(/^warning: changing 2 files with uncommitted changes: edited é.lua, untracked.lua\n/);
  expect([status, readTree(root)['untracked.lua']]).toEqual([0, NEW]);
});

test('the pre-commit hooks check and write the files that they are given', () => {
  const hooks = readFileSync(join(REPOSITORY, '.pre-commit-hooks.yaml'), 'utf8');
  const [check, write] = [...hooks.matchAll(/entry: luashift (.*)/g)].map((match) => [
    ...match[1]!.split(' '),
    'a.lua',
  ]);
  const root = scratch({ 'a.lua': MODULE, 'b.lua': MODULE });
  expect([check, write, check].map((args) => luashift(root, args).status)).toEqual([1, 0, 0]);
  expect(readTree(root)['b.lua']).toBe(MODULE);
});

describe('completion', () => {
  const cases = [
    ['--veri', '--verify --verify-after --verify-timeout'],
    ['-t module-to', 'module-to-local'],
    ['-t port,module-to', 'port,module-to-local'],
    ['--format sa', 'sarif'],
    ['--from j', 'jit'],
    ['explain module-to', 'module-to-local'],
    ['expl', 'explain'],
  ];
  const withScript = (name: string) => scratch({ script: luashift('.', ['completion', name]).stdout });

  testIf(has('bash'))('bash', () => {
    const folder = withScript('bash');
    for (const [typed, offered] of cases) {
      const script = `. ./script; COMP_WORDS=(luashift ${typed}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _luashift; echo "\${COMPREPLY[*]}"`;
      expect(shell(folder, `bash -c ${quote(script)}`).stdout).toBe(`${offered}\n`);
    }
  });

  testIf(has('fish'))('fish', () => {
    const script = `source script; complete -C 'luashift --format sa'; complete -C 'luashift -t module-to'`;
    expect(shell(withScript('fish'), `fish -N -c ${quote(script)} | cut -f 1`).stdout).toBe('sarif\nmodule-to-local\n');
  });

  testIf(has('zsh'))('zsh', () => {
    const script = 'autoload -U compinit; compinit -uD; . ./script; echo $_comps[luashift]';
    expect(shell(withScript('zsh'), `zsh -fc ${quote(script)}`)).toMatchObject({ stdout: '_luashift\n', stderr: '' });
  });
});
