import { computedAccessesOf } from '../../src/globals/computed-accesses';
import { embeddedReferences } from '../../src/globals/embedded-lua';
import { globalReferences } from '../../src/globals/references';
import { where } from '../../src/syntax/source-file';
import { textOf } from '../../src/syntax/walk';
import { migrate, projectOf } from '../support/migrate';

describe('global references', () => {
  test.each<[string, string, string[]]>([
    ['a bare name', 'print(shop)', ['shop']],
    ['a parameter, a key and a comment', 'local function f(shop) return { shop = shop } end -- shop.x', []],
    ['a field of _G under another name', 'local base = _G; print(base["shop"])', ['base["shop"]']],
    ['rawget', 'print(rawget(_G, "sh" .. "op"))', ['rawget(_G, "sh" .. "op")']],
    ['a read under package.seeall, but no write', 'module("a", package.seeall)\nshop = shop', ['shop']],
    ['a module that hides the globals', '-- no seeall here\nmodule "a"\nprint(shop)', []],
  ])('%s', (_title, source, expected) => {
    const found = globalReferences(projectOf({ 'main.lua': source }), 'shop');
    expect(found.map(({ node }) => textOf(node))).toEqual(expected);
  });

  test('a field of a table that is only sometimes _G is uncertain', () => {
    const project = projectOf({ 'main.lua': 'local a, b = _G, io.read() and {} or _G\nprint(a.shop, b.shop)' });
    expect(globalReferences(project, 'shop').map(({ isUncertain }) => isUncertain)).toEqual([false, true]);
  });
});

describe('computed accesses', () => {
  test.each<[string, boolean]>([
    ['print(_G[io.read()])', true],
    ['_G[io.read()] = nil', true],
    ['print(_G["sh" .. io.read()])', true],
    ['print(_G["on_" .. io.read()])', false],
    ['for i = 1, 3 do print(_G[i]) end', false],
    ['for _, name in ipairs { "shop", "till" } do print(_G[name]) end', true],
    ['for _, name in ipairs { "till" } do print(_G[name]) end', false],
    ['print(next(_G))', true],
    ['setfenv(print, _G)', false],
    ['print(_G[io.read()]) -- luashift: assume no-modules', false],
    ['print(_G[io.read()]) -- luashift: assume no-members', true],
  ])('%s', (source, expected) => {
    const project = projectOf({ 'main.lua': source });
    const reaches = computedAccessesOf(project, project.files[0]!, 'shop', 'no-modules').length > 0;
    expect(reaches).toBe(expected);
  });

  test('a compiled file keeps the globals of its own program', () => {
    const tree = { 'shop.lua': 'module "shop"\n', 'till.lua': '\x1bLuaQ\0\x01', 'main.lua': 'require "shop"\n' };
    expect(migrate(tree).after['shop.lua']).not.toContain('_G.shop');
    const loading = { ...tree, 'main.lua': 'require "shop"\nrequire "till"\n' };
    expect(migrate(loading).after['shop.lua']).toContain('_G.shop = shop');
  });
});

describe('embedded references', () => {
  test.each<[string, Record<string, string>, string[]]>([
    ['compiled text', { 'main.lua': 'loadstring("return shop")()' }, ['main.lua:1']],
    ['a local in compiled text', { 'main.lua': 'loadstring("local shop = {}; shop.x = 1")()' }, []],
    ['text that nothing compiles', { 'main.lua': 'return "shop.open()"' }, []],
    ['a template', { 'main.lua': '', 'page.lp': 'Our shop.\n<%= shop.name %>' }, ['page.lp:2']],
    ['C', { 'main.lua': '', 'host.c': 'int shop;\nlua_getglobal(L, "shop");' }, ['host.c:2']],
    ['a file that does not parse', { 'main.lua': 'shop.open() if' }, ['main.lua:1']],
  ])('%s', (_title, tree, expected) => {
    expect(embeddedReferences(projectOf(tree), 'shop').map(({ at }) => where(at))).toEqual(expected);
  });
});
