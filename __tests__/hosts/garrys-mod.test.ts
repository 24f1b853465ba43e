import { luashift } from '../support/cli';
import { migrate } from '../support/migrate';
import { readTree, scratch } from '../support/trees';

const SHOP = 'module("shop", package.seeall)\nfunction open() end\n';

test("a Garry's Mod tree is refused whole, although some of its files parse", () => {
  const tree = {
    'lua/includes/modules/shop.lua': SHOP,
    'lua/autorun/start.lua':
      '// Starts the shop.\nif !SERVER then return end\nhook.Add("Initialize", "shop", shop.open)\n',
  };
  const root = scratch(tree);
  const { status, stderr } = luashift(root, ['--write']);
  expect([status, readTree(root)]).toEqual([2, tree]);
  expect(stderr).toMatch(/^luashift: this is a Garry's Mod tree.*lua\/autorun\/start\.lua.*\n$/);
  expect(luashift(root, ['--host', 'none']).stdout).toContain('+return shop');
});

test.each([
  { 'shop.lua': `AddCSLuaFile()\n${SHOP}` },
  { 'gamemode/init.lua': 'function GM:Initialize() end\n', 'gamemode/shop.lua': SHOP },
  { 'addon.json': '{}', 'lua/shop.lua': `local hook = hook\n${SHOP}` },
  { 'lua/weapons/gun.lua': 'SWEP.PrintName = "Gun"\n', 'lua/shop.lua': SHOP },
])('%j is one', (tree) => expect(() => migrate(tree)).toThrow("Garry's Mod"));

test.each([
  { 'shop.lua': `if AddCSLuaFile then AddCSLuaFile() end\n${SHOP}` },
  { 'shop.lua': `-- AddCSLuaFile()\n${SHOP}` },
  { 'lua/entities/tree.lua': 'local hook = require "hook"\nhook.Add("tree")\n', 'shop.lua': SHOP },
  { 'start.lua': 'hook.Add("start")\n', 'shop.lua': SHOP },
])('%j is none', (tree) => expect(migrate(tree).after['shop.lua']).toContain('return shop'));
