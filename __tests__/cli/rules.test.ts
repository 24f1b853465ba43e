import Ajv from 'ajv';
import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import schema from '../../schemas/rules.schema.json';
import { BYTES_WORTH_A_WORKER } from '../../src/cli/workers/pool';
import { luashift, NODE, shell } from '../support/cli';
import { posixTest } from '../support/conditions';
import { readTree, REPOSITORY, scratch } from '../support/trees';

const TREE = {
  'lib/util.lua': 'local M = {}\nfunction M.shout(s) return s:upper() end\nreturn M\n',
  'main.lua': 'local util = require "lib.util"\nprint(util.shout("a"), table.getn({}))\n',
};
const CHAIN = `rules:
  - rename: { from: lib.util.shout, to: loud }
  - move: { from: lib.util, to: mid }
  - move: { from: mid, to: text.case }
  - rewrite: { pattern: 'table.getn($T)', to: '#$T' }
`;
const CHAINED = {
  'text/case.lua': TREE['lib/util.lua'].replace('shout', 'loud'),
  'main.lua': 'local util = require "text.case"\nprint(util.loud("a"), #{})\n',
};

test.each([
  ['on the spot', {}],
  ['in a worker', { 'large.lua': `--${'-'.repeat(BYTES_WORTH_A_WORKER)}\n` }],
])('a chain of rules, run %s, is one diff that git applies, and finds nothing the second time', (_how, more) => {
  const others = { ...more, 'rules.yml': CHAIN };
  const [patched, written] = [scratch({ ...TREE, ...others }), scratch({ ...TREE, ...others })];
  const { stdout } = luashift(patched, ['-t', 'rules.yml']);
  expect(stdout).toContain('rename from lib/util.lua\nrename to text/case.lua\n');
  expect(shell(patched, `git apply "${join(scratch({ patch: stdout }), 'patch')}"`).stderr).toBe('');
  expect(luashift(written, ['-wt', 'rules.yml']).status).toBe(0);
  expect([readTree(patched), readTree(written)]).toEqual(Array(2).fill({ ...CHAINED, ...others }));
  expect(readdirSync(written)).not.toContain('lib');
  expect(luashift(written, ['--check', '-t', 'rules.yml'])).toMatchObject({ status: 0, stdout: '' });
});

posixTest('a moved file keeps its mode, and --verify sees the old one gone', () => {
  const root = scratch(TREE);
  chmodSync(join(root, 'lib/util.lua'), 0o750);
  const needsOld = `${NODE} -e "fs.statSync('lib/util.lua')"`;
  expect([luashift(root, ['move', 'lib.util', 'text', '-w', '--verify', needsOld]).status, readTree(root)]).toEqual([
    1,
    TREE,
  ]);
  luashift(root, ['move', 'lib.util', 'text', '-w']);
  expect(statSync(join(root, 'text.lua')).mode & 0o777).toBe(0o750);
});

test.each(['json', 'sarif', 'github', 'html'])('a move has a report as %s', (format) => {
  const { status, stdout } = luashift(scratch(TREE), ['move', 'lib.util', 'text', '--format', format]);
  expect([status, stdout]).toEqual([0, expect.stringContaining('move lib.util to text')]);
});

test('without a replacement, the matches are listed', () => {
  const root = scratch({ ...TREE, 'other/a.lua': 'local up = string.upper\nprint(up "a")\n' });
  expect(luashift(root, ['rewrite', 'print($$$A)', './other'])).toMatchObject({
    status: 0,
    stdout: 'other/a.lua:2:1: print(up "a")\n',
  });
  expect(luashift(root, ['rewrite', 'string.upper($_)', '--check'])).toMatchObject({
    status: 1,
    stdout: 'other/a.lua:2:7: up "a"\n',
  });
});

test('a move or a rename whose module lies outside the paths says so', () => {
  const root = scratch(TREE);
  for (const command of [
    ['move', 'lib.util', 'text'],
    ['rename', 'lib.util.shout', 'loud'],
  ])
    expect(luashift(root, [...command, 'main.lua', '-w']).stderr).toMatch(
      /lib\/util.lua:\d lies outside the given paths/,
    );
  expect(readTree(root)).toEqual(TREE);
});

test('code may be empty, quoted or start with a dash, and ignore comments hold', () => {
  const root = scratch({ 'a.lua': 'x = neg(a)\ny = neg(b) -- luashift: ignore rewrite\nlog("a")\nz = "old"\n' });
  for (const rule of [
    ['neg($X)', '-$X'],
    ['log($_)', ''],
    ['"old"', '"new"'],
  ])
    luashift(root, ['rewrite', ...rule, '-w']);
  expect(readTree(root)).toEqual({ 'a.lua': 'x = -a\ny = neg(b) -- luashift: ignore rewrite\nz = "new"\n' });
});

test.each([
  [['rewrite', 'f($A,, 1)', 'g()'], /pattern does not parse at column 6: .*\n {2}f\(\$A,, 1\)\n {7}\^\n$/],
  [['rewrite', 'f($A)', 'g($B)'], /has \$B, which the pattern does not capture; it has \$A/],
  [['rewrite', '$$$A + 1', 'g()'], /column 1: \$\$\$ stands for a list/],
  [['rewrite', 'f($A)', 'lib'], /may be code or a path/],
  [['rewrite', 'require("lib.util").shuot($A)', 'g()'], /did you mean 'shout'/],
  [['rewrite', 'require("lib.util").shout($A)', 'require("lib.util").shuot($A)'], /did you mean 'shout'/],
  [['rename', 'lib.utli.shout', 'loud'], /unknown module 'lib.utli'; did you mean 'lib.util'/],
  [['rename', 'lib.util.shuot', 'loud'], /unknown member of lib.util 'shuot'; did you mean 'shout'/],
  [['rename', 'lib.util.shout', 'end'], /no name for Lua/],
  [['rename', 'table.getn', 'size'], /belongs to Lua itself/],
  [['rename', 'lib.util'], /usage: luashift rename/],
  [['move', 'lib.utli', 'text'], /did you mean 'lib.util'/],
  [['move', 'lib/util.lua', 'text'], /did you mean 'lib.util'/],
  [['move', 'lib.util', '../outside'], /no module name/],
  [['move', 'lib.util', 'main'], /taken by main.lua/],
  [['move', 'lib.util', 'string'], /taken by Lua itself/],
])('%j is refused', (args, complaint) => {
  const root = scratch(TREE);
  const { status, stderr } = luashift(root, [...args, '-w']);
  expect([status, stderr, readTree(root)]).toEqual([2, expect.stringMatching(complaint), TREE]);
});

const isValid = new Ajv().compile(schema);

test.each([
  ['rule: []', /:1: unknown key .*did you mean 'rules'/],
  ['rules:\n  - rewrit: {}', /:2: .*did you mean 'rewrite'/],
  ['rules:\n  - move: { from: a }', /:2: move needs 'to'/],
  ['rules:\n  - { move: { from: a, to: b }, rename: { from: a, to: b } }', /exactly one of/],
  ['rules:\n  - rewrite:\n      pattern: f($A)\n      to: #$A', /:4: .*put Lua in quotes/],
  [
    'rules:\n  - rewrite: { pattern: f($A), where: { A: strng } }',
    /:2: unknown condition 'strng'; did you mean 'string'/,
  ],
  ['rules:\n  - parameters: { names: { text: s } }', /unknown type 'text'/],
])('the schema and the reader both refuse %j', (text, complaint) => {
  const { status, stderr } = luashift(scratch({ ...TREE, 'r.yml': text }), ['-t', 'r.yml']);
  expect([status, stderr, isValid(parse(text))]).toEqual([2, expect.stringMatching(complaint), false]);
});

test('a file of rules runs no code', () => {
  const { status, stderr } = luashift(scratch({ 'r.yml': 'rules: !!js/function "process.exit(7)"' }), ['-t', 'r.yml']);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^luashift: r.yml:1: /)]);
});

test('the shipped rules and those in the manual fit the schema, and their examples pass', () => {
  const folder = join(REPOSITORY, 'examples', 'rules');
  const manual = /```yaml\n([^]*?)```/.exec(readFileSync(join(REPOSITORY, 'docs', 'rules.md'), 'utf8'))![1]!;
  const files = { ...readTree(folder), 'manual.yml': manual };
  for (const text of Object.values(files)) expect(isValid(parse(text)) ? [] : isValid.errors).toEqual([]);
  expect(luashift(scratch(files), ['test-rules', ...Object.keys(files)])).toMatchObject({ status: 0, stdout: '' });
});

test('an example that fails is shown', () => {
  const rules =
    'rules:\n  - rewrite:\n      pattern: f()\n      to: g()\n      examples: [{ before: f(), after: h() }]\n';
  const { status, stdout } = luashift(scratch({ 'r.yml': rules }), ['test-rules', 'r.yml']);
  expect([status, stdout]).toEqual([1, 'r.yml:5: r-1: example.lua should be\n    h()\n  but is\n    g()\n']);
});

test("a folder of a command's name is a path, and a transform of that name is the user's", () => {
  const own = "module.exports = { name: 'move', summary: '', options: { to: { summary: '' } }, run: () => [] };";
  const root = scratch({ ...TREE, 'move/a.lua': 'module(..., package.seeall)\n', 'own.js': own });
  expect(luashift(root, ['move']).stdout).toContain('+++ b/move/a.lua');
  expect(luashift(root, ['move', 'lib.util', 'text']).stdout).toContain('rename to text.lua');
  expect(luashift(root, ['-t', './own.js', '-o', 'move.to=x']).status).toBe(0);
});

test('flags may come before the command, as they do in the command that the summary offers', () => {
  const root = scratch(TREE);
  const offered = /^Next: luashift (.*)$/m.exec(luashift(root, ['move', 'lib.util', 'text']).stderr)?.[1];
  expect(luashift(root, offered!.split(' ')).status).toBe(0);
  expect(readTree(root)).toHaveProperty(['text.lua']);
  expect(luashift(root, ['--exclude', 'move', '-q', 'move', 'text', 'words']).stdout).toContain('rename to words.lua');
});

test('the commands are built on the exported API alone', () => {
  const sources = Object.values(readTree(join(REPOSITORY, 'transforms', 'rules')));
  const imported = new Set(
    sources.flatMap((text) => Array.from(text.matchAll(/ from '(?!\.\/)(.*)';$/gm), ([, path]) => path)),
  );
  expect([...imported]).toEqual(['../../src/refactor']);
});
