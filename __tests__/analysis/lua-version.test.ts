import { luaVersionOf, targetsAcross, targetsAhead } from '../../src/program/lua-version';
import { programsOf } from '../../src/program/programs';
import { Project, type ProjectSettings } from '../../src/program/project';
import { SourceFile, where } from '../../src/syntax/source-file';
import type { Tree } from '../support/trees';

function rootOf(tree: Tree, settings: Partial<ProjectSettings> = {}): Project {
  const all = Object.entries(tree).map(([path, text]) => new SourceFile(path, text));
  const isLua = ({ path }: SourceFile): boolean => path.endsWith('.lua');
  return new Project(
    all.filter(isLua),
    all.filter((file) => !isLua(file)),
    { targets: ['5.4'], modulePaths: [], hostGlobals: [], isPublic: () => false, isOccupied: () => false, ...settings },
  );
}

function detected(tree: Tree | string, settings: Partial<ProjectSettings> = {}): string {
  return programsOf(rootOf(typeof tree === 'string' ? { 'main.lua': tree } : tree, settings))
    .map(luaVersionOf)
    .map(({ version, reason, at }) => `${version}: ${reason}${at ? ` (${where(at)})` : ''}`)
    .join('; ');
}

const NO_SIGN = '5.1: nothing shows a later version';
const rockspec = (constraint: string): string => `dependencies = { "luasocket >= 2", "${constraint}" }`;

test.each([
  ['print(1)', NO_SIGN],
  ['print(1)\nprint(7 // 2)', '5.3: it uses an integer operator (main.lua:2)'],
  ['local a <const> = 7 // 2', '5.4: it uses an attribute (main.lua:1)'],
  ['goto done ::done::', 'jit: it uses goto or a label (main.lua:1)'],
  ['local pack = table.pack\nprint(pack(1))', '5.2: it uses table.pack (main.lua:2)'],
  ['print(table.unpack {}, math.type(1), math.pow(2, 2))', '5.3: it uses math.type (main.lua:1)'],
  ['local ffi = require "ffi"\nprint(unpack {})', 'jit: it uses the module ffi (main.lua:1)'],
  ['module "shop"', '5.1: it uses module (main.lua:1)'],
  ['print(unpack {}, "\\x1b")', 'jit: it uses a \\x escape (main.lua:1)'],
  ['return setmetatable({}, { __pairs = next })', '5.2: it uses __pairs (main.lua:1)'],
  ['goto done ::done:: return { __len = next }', '5.2: it uses __len (main.lua:1)'],
  ['#!/usr/bin/env lua5.3\nprint(1)', '5.3: its #! line starts lua5.3 (main.lua:1)'],
])('%j runs on %s', (source, expected) => {
  expect(detected(source)).toBe(expected);
});

test.each([
  ['a comment or a string', '-- table.pack(7 // 2)\nprint("math.type(1)", "\\\\x41")'],
  ['a fallback', 'local unpack = table.unpack or unpack\nprint(unpack {})'],
  ['a test of the version', 'if _VERSION ~= "Lua 5.1" then print(rawlen {}) end'],
  [
    'a test that only the program understands',
    'local has = os.getenv "X" and table.move\nif has then table.move() end',
  ],
  ['a function that the program defines', 'function table.pack(...) return { ... } end\nprint(table.pack(1))'],
  ['a library that it requires', 'require "utf8"\nprint(utf8.len "a")'],
  ['an attempt', 'pcall(require, "ffi")\npcall(function() return require "ffi" end)'],
  ['a __len that never fires', 'return setmetatable({}, { __len = next })'],
  ['a __pairs that the program calls', 'local mt = { __pairs = next }\nreturn mt.__pairs {}'],
])('%s shows no later version', (_, source) => {
  expect(detected(source)).toBe(NO_SIGN);
});

test('the setting overrides all evidence, and a global of the host is none', () => {
  expect(detected('print(7 // 2)', { from: '5.4' })).toMatch(/^5\.4: --from/);
  expect(detected('print(rawlen {})', { hostGlobals: ['rawlen'] })).toBe(NO_SIGN);
});

test.each([
  ['lua >= 5.3', '5.3'],
  ['lua > 5.1, < 5.5', '5.2'],
  ['lua ~> 5.4', '5.4'],
  ['lua >= 5.1', '5.1'],
])('a rockspec with %s gives %s', (constraint, version) => {
  expect(detected({ 'a-1-1.rockspec': rockspec(constraint), 'a.lua': 'return table.unpack {}' })).toBe(
    `${version}: its rockspec asks for ${constraint} (a-1-1.rockspec:1)`,
  );
});

test('a .luacheckrc serves each program below it', () => {
  expect(detected({ 'new/.luacheckrc': 'std = "lua54+busted"', 'new/a/b.lua': '', 'old/c.lua': '' })).toBe(
    `5.4: its .luacheckrc sets std to lua54+busted (new/.luacheckrc:1); ${NO_SIGN}`,
  );
});

describe('where evidence conflicts', () => {
  const stale = 'return function(list) return unpack(list) end';

  test('syntax that the program needs outweighs a stale call and a stale rockspec', () => {
    const tree = { 'a-1-1.rockspec': rockspec('lua >= 5.1'), 'main.lua': 'require "old"(1 // 2)', 'old.lua': stale };
    expect(detected(tree)).toMatch(/^5\.3: it uses an integer operator/);
  });

  test('a removed function outweighs a later one', () => {
    expect(detected('print(table.pack(1), unpack {})')).toBe('5.1: it uses unpack (main.lua:1)');
  });

  test('one entry among several does not speak for the library that it loads', () => {
    const tree = { 'old.lua': stale, 'main.lua': 'require "old"', 'modern.lua': 'require "old"(1 // 2)' };
    expect(detected(tree)).toBe('5.1: it uses unpack (old.lua:1)');
  });

  test('a file that is loaded on trial shows nothing, nor does what it loads', () => {
    const tree = { 'main.lua': 'pcall(require, "fast")', 'fast.lua': 'require "ops"', 'ops.lua': 'return 1 // 2' };
    expect(detected(tree)).toBe(NO_SIGN);
    expect(detected({ ...tree, 'main.lua': 'if load "return 1 // 1" then require "fast" end' })).toBe(NO_SIGN);
  });
});

test('of several targets, one that the code can run on is the present version', () => {
  expect(detected('return table.pack()', { targets: ['5.3', '5.4'] })).toMatch(/^5\.3/);
  expect(detected('return { __pairs = next }', { targets: ['5.1', '5.4'] })).toBe(NO_SIGN);
  expect(detected('require "ffi"', { targets: ['5.1', '5.4'] })).toMatch(/^jit/);
  expect(detected('print(1)', { targets: ['jit', '5.4'] })).toBe(NO_SIGN);
});

test('edits do not change the answer', () => {
  const root = rootOf({ 'main.lua': '\nprint(unpack {})' });
  const { file } = root.files[0]!.edited([{ start: 7, end: 7, text: 'table.' }]);
  const { version, at } = luaVersionOf(new Project([file], [], root.settings));
  expect([file.text, version, at && where(at)]).toEqual(['\nprint(table.unpack {})', '5.1', 'main.lua:2']);
});

test('a difference concerns the targets beyond it, in either direction, that get to the place', () => {
  const source = 'print(1) if _VERSION ~= "Lua 5.3" then print(2) end if not jit then print(3) end';
  const root = rootOf({ 'main.lua': source }, { from: '5.3', targets: ['5.1', 'jit', '5.3', '5.4'] });
  const calls = root.callsTo('print');
  expect(calls.map((call) => targetsAcross(root, call, '5.2'))).toEqual([['5.1', 'jit'], [], ['5.1']]);
  expect(calls.map((call) => targetsAhead(root, call, '5.2'))).toEqual([[], [], []]);
  expect(calls.map((call) => targetsAhead(root, call, '5.4'))).toEqual([['5.4'], [], ['5.4']]);
});
