import Ajv from 'ajv';
import { parse } from 'jsonc-parser';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { luashift } from '../support/cli';
import { FIXTURES, REPOSITORY, scratch } from '../support/trees';

const schema = JSON.parse(readFileSync(join(REPOSITORY, 'schemas', 'settings.schema.json'), 'utf8'));
const fitsSchema = new Ajv().compile(schema);
const VERSION_1 = readFileSync(join(FIXTURES, 'settings', 'version-1.json'), 'latin1');

/** Tells what a transform gets to see. */
const PROBE = `module.exports = {
  name: 'probe',
  options: { text: {}, number: {}, flag: {} },
  run({ project, options }) {
    const { targets, modulePaths, hostGlobals, from, programs, checkouts } = project.settings;
    const files = project.files.map((file) => file.path + (project.isPublic(file) ? ' public' : ''));
    console.log(JSON.stringify({ options, targets, modulePaths, hostGlobals, files, from, programs, checkouts }));
    return [];
  },
};`;

const TREE = {
  'tools/probe.js': PROBE,
  'api/a.lua': '',
  'code/b.lua': 'module(..., package.seeall)\nfunction f() end\n',
  'code/c.gen.lua': '',
  'code/d.lua': '',
  'vendor/e.lua': '',
};

function probe(cwd: string, args: string[] = []) {
  const { status, stdout, stderr } = luashift(cwd, ['-q', ...args]);
  expect(status).toBe(0);
  return { seen: JSON.parse(stderr), stdout };
}

test('the frozen sample of version 1 keeps its meaning, and fits the schema', () => {
  const { seen, stdout } = probe(join(scratch({ ...TREE, 'luashift.json': `\xef\xbb\xbf${VERSION_1}` }), 'code'));
  expect(seen).toEqual({
    options: { text: 'a', number: '2', flag: 'true' },
    targets: ['5.1', 'jit'],
    modulePaths: ['code/?.lua', 'code/?/init.lua'],
    hostGlobals: ['love', 'ngx'],
    files: ['api/a.lua public', 'code/b.lua', 'code/d.lua'],
    checkouts: [],
  });
  expect(stdout).toContain('+local M = {}');
  expect(fitsSchema(parse(VERSION_1))).toBe(true);
});

test('flags win, but --exclude and --public add', () => {
  const flags = '-t tools/probe.js -o probe.text=b,c --target 5.1 --exclude api --public d.lua'.split(' ');
  const { seen, stdout } = probe(scratch({ ...TREE, 'luashift.json': VERSION_1 }), flags);
  expect(seen).toMatchObject({
    options: { text: 'b,c', number: '2' },
    targets: ['5.1'],
    files: ['code/b.lua', 'code/d.lua public'],
  });
  expect(stdout).not.toContain('local M');
});

test('from, programs and the checkouts below the root reach the analysis, and --from wins', () => {
  const settings = { transforms: 'tools/probe.js', from: '5.3', programs: ['./api/', ['code', 'vendor/e.lua']] };
  const checkouts = { '.git/HEAD': '', 'vendor/.git': 'gitdir: elsewhere', 'code/deep/.git/HEAD': '' };
  const root = scratch({ ...TREE, ...checkouts, 'luashift.json': JSON.stringify(settings) });
  expect(probe(root).seen).toMatchObject({
    from: '5.3',
    programs: [['api'], ['code', 'vendor/e.lua']],
    checkouts: ['code/deep', 'vendor'],
  });
  expect(probe(root, ['--from', 'LuaJIT']).seen.from).toBe('jit');
  expect(fitsSchema(settings)).toBe(true);
});

test('options for a transform of your own do no harm while it does not run', () => {
  expect(luashift(scratch({ ...TREE, 'luashift.json': VERSION_1 }), ['-t', 'modules']).status).toBe(0);
});

test('--config takes the place of luashift.json; paths of transforms start at that file', () => {
  const other = Buffer.from('\ufeff{ "transforms": "./probe.js", "exclude": "/code" }', 'utf16le').toString('latin1');
  const root = scratch({ ...TREE, 'luashift.json': 'never read', 'tools/other.json': other });
  expect(probe(root, ['--config', 'tools/other.json']).seen.files).toEqual(['api/a.lua', 'vendor/e.lua']);
});

test.each([
  ['{\n  "exlude": []\n}', "2:3: unknown key 'exlude'; did you mean 'exclude'?"],
  ['{ "version": 2, "later": 1 }', '1:14: version 2 needs a newer luashift'],
  ['{ "target": [5.4] }', "1:14: 'target' takes a list of strings"],
  ['{ "target": ["5.9"] }', "1:14: unknown target '5.9'"],
  ['{ "options": { "module-to-local.name": "M" } }', "1:40: the options of 'module-to-local.name' must be an object"],
  ['{ "options": { "a": { "b": null } } }', "1:28: option 'b' must be"],
  ['{ "from": 5.1 }', "1:11: 'from' takes one version, in quotes"],
  ['{ "from": "5.9" }', "1:11: unknown version '5.9'"],
  ['{ "programs": "a" }', "1:15: 'programs' takes a list"],
  ['{ "programs": [[]] }', '1:16: a program needs at least one path'],
  ['{ "programs": [["a", 1]] }', "1:22: 'programs' takes a list of strings"],
  ['[]', '1:1: the settings must be an object'],
])('%s is refused, by the schema too', (text, complaint) => {
  const { status, stderr } = luashift(scratch({ 'luashift.json': text }));
  expect(stderr).toContain(`luashift: luashift.json:${complaint}`);
  expect([status, fitsSchema(JSON.parse(text))]).toEqual([2, false]);
});

test.each([
  ['{ "public": [] "exclude": [] }', '1:16: not valid JSON: comma expected'],
  ['{ "public": [], "public": [] }', "1:17: 'public' is given twice"],
  ['{ "programs": ["../a"] }', "1:16: '../a' is no path under the root"],
  ['{ "programs": ["sevrer"] }', "1:16: the root has no file or folder 'sevrer'"],
  ['{ "transforms": ["modles"] }', "1:18: unknown transform 'modles'; did you mean 'modules'?"],
  ['{ "options": { "module-to-local": { "nmae": "M" } } }', "1:37: unknown option of module-to-local 'nmae'; did you"],
])('%s is refused with its place', (text, complaint) => {
  const { status, stderr } = luashift(scratch({ 'luashift.json': text }));
  expect(stderr).toContain(`luashift: luashift.json:${complaint}`);
  expect(status).toBe(2);
});
