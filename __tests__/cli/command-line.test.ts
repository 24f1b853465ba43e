import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { version } from '../../package.json';
import { catalog } from '../../transforms';
import { COMMAND, luashift, shell } from '../support/cli';
import { has, hasTerminal, testIf } from '../support/conditions';
import { readTree, scratch } from '../support/trees';
import { commitAll, onTerminal, RETEXT } from './support';

const TREE = {
  'lib/greet.lua': 'module("greet", package.seeall)\n\nfunction hello() print("hello") end\n',
  'main.lua': 'require "greet"\ngreet.hello()\n',
};

test('preview, check, write, and nothing is left', () => {
  const root = scratch(TREE);
  const preview = luashift(root, ['-o', 'module-to-local.name=M']);
  expect(preview.stdout).toMatch(/^--- a\/lib\/greet.lua\n\+\+\+ b\/lib\/greet.lua\n@@[^]*\+local M = \{\}/);
  expect(preview.stderr).toMatch(
    /2 files would change[^]*go away: greet\n[^]*Next: luashift --write -o module-to-local.name=M\n$/,
  );
  const check = luashift(root, ['--check', '--format', 'diff']);
  expect(check.stderr).toMatch(/Next: luashift --write\n$/);
  expect([preview.status, check.status, readTree(root)]).toEqual([0, 1, TREE]);

  expect(luashift(root, ['--write'])).toMatchObject({ status: 0, stdout: '' });
  expect(readTree(root)['main.lua']).toBe('local greet = require "greet"\ngreet.hello()\n');
  expect(luashift(root, ['--check'])).toMatchObject({ status: 0, stdout: '' });
});

test.each([[['--public', 'lib/*.lua']], [['lib']]])('with %j the global stays for those who use it', (args) => {
  const root = scratch(TREE);
  const { stderr } = luashift(root, ['-w', ...args]);
  expect(readTree(root)['lib/greet.lua']).toMatch(/^_G.greet = greet$/m);
  expect(stderr).toMatch(/^\S+:\d+:\d+: note: /m);
  expect(stderr).not.toContain('go away');
});

test('a bad file gives exit code 2 and the rest is done; --exclude leaves it out', () => {
  const root = scratch({ ...TREE, 'sub/bad.lua': 'x = = 1' });
  expect(luashift(join(root, 'sub'), ['--root', '..', '--exclude', './bad.lua']).status).toBe(0);
  const { status, stderr } = luashift(root, ['-w']);
  expect(stderr).toMatch(/^sub\/bad.lua:1:5: error: /m);
  expect([status, readTree(root)['lib/greet.lua']]).toEqual([2, expect.stringContaining('return greet')]);
});

test('an unsafe change is listed, and made only with --unsafe', () => {
  const source = `const { change, replace } = require('luashift');
    module.exports = { name: 'bold', run: ({ project }) => project.files[0].nodes('Nil')
      .map((nil) => change(nil, 'use false', [replace(nil, 'false')], { unsafe: 'no one can tell' })) };`;
  const root = scratch({ 'a.lua': 'return nil', 'bold.js': source });
  const { stdout, stderr } = luashift(root, ['-t', 'bold.js']);
  expect([stdout, stderr]).toEqual(['', expect.stringMatching(/^a.lua:1:8: unsafe: .*no one can tell[^]*--unsafe/)]);
  expect(luashift(root, ['-t', 'bold.js', '--unsafe']).stdout).toContain('+return false');
});

test('it warns of a public glob that matches nothing', () => {
  const { stderr } = luashift(join(scratch({ ...TREE, '.git/HEAD': '' }), 'lib'), [
    '--public=./greet.lua',
    '--public=lbi',
  ]);
  expect(stderr.match(/^warning: .*/gm)).toEqual(["warning: no Lua file matches the public glob 'lbi'"]);
});

test('it says how many files the paths hold, if not all', () => {
  expect(luashift(scratch(TREE), ['main.lua']).stderr).toContain('2 Lua files, 1 of them under the given paths\n');
  expect(luashift(scratch(TREE)).stderr).toContain('2 Lua files\n');
});

test('it says when a named file is not taken for Lua', () => {
  expect(luashift(scratch({ conf: 'module "x"' }), ['conf']).stderr).toMatch(/^conf is not taken for Lua/);
});

describe('the root', () => {
  const files = { 'p/src/a/x.lua': '', 'p/src/b/y.lua': '', 'other/z': '' };
  test.each([
    ['p/src/a', [], { 'p/.git/HEAD': '' }, 'p (has .git)'],
    ['p/src/a', [], { 'p/.git/HEAD': '', 'p/src/luashift.json': '' }, 'p/src (has luashift.json)'],
    ['other', ['../p/src/a/x.lua'], { 'p/.git': 'gitdir: elsewhere' }, 'p (has .git)'],
    ['p', ['src/a'], {}, 'p (the working directory)'],
    ['other', ['../p/src/a', '--', '../p/src/b'], {}, 'p/src (the common folder of the paths)'],
    ['other', ['--root', '../p/src'], { 'p/.git/HEAD': '' }, 'p/src (--root)'],
  ])('from %s with %j and %j is %s', (cwd, args, markers, expected) => {
    const top = scratch({ ...files, ...markers });
    expect(luashift(join(top, cwd), args).stderr).toContain(`Root: ${join(top, expected)}`);
  });

  test('is not the home folder', () => {
    const home = scratch(files);
    expect(luashift(home, ['p/src/a'], { env: { HOME: home } }).stderr).toContain(`Root: ${join(home, 'p/src/a')} (`);
  });
});

describe.each([
  ['git', 'git apply'],
  ['patch', 'patch -p1 --binary'],
])('%s accepts the diff', (program, apply) => {
  const tree = {
    'top.lua': 'return "old"',
    'sub/crlf.lua': 'a = 1\r\nreturn "old"\r\n',
    'sub/a space é.lua': '-- \xe9\nreturn "old"\n',
    'sub/"quote".lua': '\xef\xbb\xbfreturn "old"\n',
  };
  testIf(has('git') && has(program)).each(['.', 'sub'])('in %s', (folder) => {
    const [patched, written] = [scratch(tree), scratch(tree)];
    commitAll(patched);
    expect(shell(join(patched, folder), `${COMMAND} -qt ${RETEXT} | ${apply}`).status).toBe(0);
    luashift(join(written, folder), ['-wt', RETEXT]);
    expect(readTree(patched)).toEqual(readTree(written));
    expect(readTree(patched)['sub/crlf.lua']).toContain('new');
  });
});

test('it says when the diff applies at the root instead', () => {
  const { stdout, stderr } = luashift(join(scratch({ ...TREE, '.git/HEAD': '' }), 'lib'), ['..']);
  expect(stdout).toContain('--- a/lib/greet.lua');
  expect(stderr).toContain('start at the root');
});

test.each([
  ['-t module-to-locl', "unknown transform 'module-to-locl'; did you mean 'module-to-local'?"],
  ['explain modles', "did you mean 'modules'?"],
  ['-o module-to-local.nmae=M', "did you mean 'name'?"],
  ['-o name=M', '-o takes TRANSFORM.KEY=VALUE'],
  ['--wirte', "unknown flag '--wirte'; did you mean '--write'?"],
  ['--dry-run', 'without --write, luashift only previews'],
  ['--verify', '--verify needs a value'],
  ['survey -w', 'this command has no flag -w'],
  ['lst', "did you mean 'luashift list'?"],
  ['module-to-local main.lua', "did you mean 'luashift -t module-to-local'?"],
  ['--format jsno', "did you mean 'json'?"],
  ['--target 6', "unknown target '6'"],
  ['--from 5', "--from: unknown version '5'; choose from 5.1"],
  ['survey --from 5.1,5.4', "--from: unknown version '5.1,5.4'"],
  ['survey -j x', "--jobs takes a whole number from 1, not 'x'"],
  ['-q --verbose', 'cannot go with --verbose'],
  ['-w -j 0', "--jobs takes a whole number from 1, not '0'"],
  ['-w --check', 'cannot go with --write'],
  ['-w --verify=', '--verify takes a command'],
  ['-t ./gone.ts', 'cannot load transform ./gone.ts: no such file'],
  ['--config gone.json', 'gone.json: cannot read it'],
  ['-w nowhere', 'nowhere: no such file or directory'],
  ['main.lua --root lib', 'main.lua lies outside the root'],
  ['- main.lua', 'cannot go with other paths'],
])('luashift %s is wrong usage', (args, complaint) => {
  const root = scratch(TREE);
  const { status, stdout, stderr } = luashift(root, args.split(' '));
  expect(stderr).toMatch(/^luashift: [^\n]*\n$/);
  expect(stderr).toContain(complaint);
  expect([status, stdout, readTree(root)]).toEqual([2, '', TREE]);
});

test('list, explain, --help and --version', () => {
  const names = [...luashift('.', ['list']).stdout.matchAll(/^ {2}(\S+)/gm)].map((match) => match[1]);
  expect(names.sort()).toEqual([...catalog.transforms, ...catalog.presets].map(({ name }) => name).sort());
  expect(luashift('.', ['explain', 'module-to-local']).stdout).toMatch(/## Before[^]*## After[^]*## Options/);
  expect(luashift('.', ['--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/Examples:[^]*Exit codes/),
  });
  expect(luashift('.', ['--version']).stdout).toBe(`${version}\n`);
});

testIf(hasTerminal)('a terminal gets colour and progress, unless they are turned off', async () => {
  const root = scratch(TREE);
  const { raw } = await onTerminal(root, []);
  expect(raw).toContain('\x1b[32m+local greet = {}');
  expect(raw).toMatch(/\r\x1b\[Kmodule-to-local \(1\/\d\)\.\.\.[^\n]*\r\x1b\[K\x1b\[1m--- a/);
  const plain = await onTerminal(root, ['-q'], [], { NO_COLOR: '1' });
  expect(plain.raw).toContain('+local greet = {}');
  expect(plain.raw + JSON.stringify(luashift(root))).not.toMatch(/\x1b|u001b/);
});

test('a reader that leaves early is no failure', () => {
  const root = scratch({ 'a.lua': `f("old") -- ${'long '.repeat(100)}\n`.repeat(1000) });
  const { stdout, stderr } = shell(root, `{ ${COMMAND} -qt ${RETEXT}; echo "exit $?" >&2; } | head -n 1`);
  expect([stdout, stderr]).toEqual(['--- a/a.lua\n', 'exit 0\n']);
});

testIf(existsSync('/dev/full'))('a full disk is a failure', () => {
  const root = scratch({ 'a.lua': 'f("old")' });
  const full = shell(root, `${COMMAND} -qt ${RETEXT} > /dev/full`);
  expect([full.status, full.stderr]).toEqual([
    2,
    'luashift: cannot write to standard output: no space left on device\n',
  ]);
});
