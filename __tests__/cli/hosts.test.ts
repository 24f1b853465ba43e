import Ajv from 'ajv';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import schema from '../../schemas/host.schema.json';
import { BUILT_IN_HOSTS } from '../../src/engine/hosts';
import { luashift } from '../support/cli';
import { projectOf } from '../support/migrate';
import { REPOSITORY, scratch, type Tree } from '../support/trees';

const fitsSchema = new Ajv().compile(schema);
const hostsOf = (tree: Tree) => projectOf(tree).settings.hosting?.profiles.map(({ name }) => name) ?? [];

test.each(BUILT_IN_HOSTS.map(({ name }) => name))("the profile %s fits the schema, and opens as a user's", (name) => {
  const profile = BUILT_IN_HOSTS.find((host) => host.name === name);
  expect(fitsSchema(profile)).toBe(true);
  const path = join(REPOSITORY, 'hosts', `${name}.json`);
  expect(luashift(scratch({ 'a.lua': '' }), ['--root', '.', '--host', path]).status).toBe(0);
  expect(schema.properties.extends.enum).toContain(name);
  expect(readFileSync(join(REPOSITORY, 'docs', 'hosts.md'), 'utf8')).toContain(`| \`${name}\` |`);
});

test.each<[string, Tree]>([
  ['luci', { 'apps/fan/luasrc/model/cbi/fan.lua': '' }],
  ['luci', { 'fan.lua': 'module("luci.controller.fan", package.seeall)' }],
  ['nmap', { 'probe.nse': 'action = print' }],
  ['awesome', { 'config/rc.lua': 'require("awful.rules")' }],
  ['openresty', { 'lib/auth.lua': 'return ngx.var.uri' }],
  ['love', { 'game/main.lua': 'function love.draw() end' }],
  ['cocos2d-x', { 'src/main.lua': 'cc.FileUtils:getInstance()' }],
])('detects %s', (name, tree) => expect(hostsOf(tree)).toEqual([name]));

test('a comment, a string or a local is no sign of a host', () => {
  const text = '-- love.draw\nlocal ngx = {}\nprint(ngx.var, "awful")';
  expect(hostsOf({ 'main.lua': text, 'rc.lua': text })).toEqual([]);
});

test("paths start in a host's home, and mean nothing outside it", () => {
  const { files, stubs } = projectOf({
    'wm/lib/awful/init.lua.in': '',
    'wm/luadoc/client.lua': '',
    'tools/luadoc/client.lua': '',
  }).settings.hosting!;
  expect(stubs).toEqual(['wm/luadoc/client.lua']);
  expect([...files].map(([path, { names }]) => [path, names.at(-1)])).toEqual([['wm/lib/awful/init.lua.in', 'awful']]);
});

test.each([
  ['{ "name": "x", "globls": [] }', "1:16: unknown key 'globls'; did you mean 'globals'?"],
  ['{ "globals": [] }', "1:1: a host profile needs 'name'"],
  ['{ "name": "x",\n  "globals": "ngx" }', "2:14: 'globals' must be a list"],
  ['{ "name": "x", "globals": ["a b"] }', `1:28: an item of 'globals' must be like "ngx"`],
  ['{ "name": "x", "modulePaths": [{ "path": "lib" }] }', `1:42: 'path' must be like "lib/?.lua"`],
  ['{ "name": "x", "entryPoints": [{ "repeats": true }] }', "1:32: an item of 'entryPoints' needs 'files'"],
  ['{ "name": "x", "stubs": ["../api"] }', "1:26: an item of 'stubs' must be like"],
  ['{ "name": "x", "version": 2 }', "1:27: 'version' must be 1"],
  ['[]', '1:1: a host profile must be an object'],
])('refuses %s, as the schema does', (text, problem) => {
  const { status, stderr } = luashift(scratch({ 'x.json': text }), ['--root', '.', '--host', 'x.json']);
  expect(stderr).toContain(`x.json:${problem}`);
  expect(status).toBe(2);
  expect(fitsSchema(JSON.parse(text))).toBe(false);
});

const GAME = {
  'lib/hud.lua': 'module(..., package.seeall)\nfunction draw() end\n',
  'levels/one.level': 'require "hud"\nhud.draw()\n',
  'tools/game.json': '{ "name": "game", "extends": "love", "extensions": [".level"] }',
};

test('the setting names a profile from its own file, and the flag replaces it', () => {
  const root = scratch({ ...GAME, 'luashift.json': '{ "host": "tools/game.json" }' });
  const chosen = luashift(join(root, 'lib'), ['..']);
  expect(chosen.stdout).toContain('+local hud = require "hud"');
  expect(chosen.stderr).toMatch(/^Host: game$/m);
  expect(luashift(root, ['--host', 'none']).stdout).toContain('+_G.hud = hud');
});

test('the summary names a detected host, and the file that showed it', () => {
  const { stderr } = luashift(scratch({ 'luashift.json': '', 'scripts/a.nse': '' }), []);
  expect(stderr).toMatch(/^Host: Nmap \(detected by scripts\/a.nse\)/m);
});

test.each([
  ['nmpa', "--host: unknown host 'nmpa'; did you mean 'nmap'?"],
  ['gone.json', '--host: gone.json: cannot read it'],
  ['empty.json', '--host: empty.json: a host profile cannot be empty'],
  ['lib/hud.lua', '--host: lib/hud.lua:1:1: not valid JSON'],
])('--host %s stops the run', (given, problem) => {
  const { status, stderr } = luashift(scratch({ ...GAME, 'luashift.json': '', 'empty.json': '' }), ['--host', given]);
  expect(stderr).toContain(problem);
  expect(status).toBe(2);
});
