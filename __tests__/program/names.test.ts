import type { ProjectOptions } from '../../src/engine/create-project';
import { ambiguousLoadsIn, loadsIn, requireNameOf, unlinkedLoadOf } from '../../src/program/module-graph';
import { programOf } from '../../src/program/programs';
import { projectOf } from '../support/migrate';
import type { Tree } from '../support/trees';

const empty = (...paths: string[]): Tree => Object.fromEntries(paths.map((path) => [path, '']));
const rockspec = (name: string, path: string) => `build = { modules = { ["${name}"] = "${path}" } }`;

/** The first file of each tree asks; its last load is the one in question. */
const CASES: [string, Tree, string[], ProjectOptions?][] = [
  ['a file beside it', { 'a/main.lua': 'require "x"', ...empty('a/x.lua', 'b/x.lua') }, ['a/x.lua']],
  ['its own root before one above', { 'a/main.lua': 'require "x"', ...empty('a/x.lua', 'x.lua') }, ['a/x.lua']],
  ['x.lua before x/init.lua', { 'main.lua': 'require "x"', ...empty('x.lua', 'x/init.lua') }, ['x.lua']],
  ['the only file of that name', { 'spec/s.lua': 'require "x"', ...empty('far/down/x.lua') }, ['far/down/x.lua']],
  ['no standard library', { 'main.lua': 'require "string"', ...empty('string.lua') }, []],
  ['nothing in a comment or a string', { 'main.lua': 'require "y" --require "x"\nf [[require "x"]]', 'x.lua': '' }, []],
  ['through an alias', { 'main.lua': 'local use = require\npcall(use, "x")', 'x.lua': '' }, ['x.lua']],
  [
    'the root before the package',
    { 'app/a.lua': 'require "x"', 'main.lua': 'require "app.a"', ...empty('app/x.lua', 'x.lua') },
    ['x.lua'],
  ],
  [
    'the root before a package that only a computed name spells out',
    { 'core/cmd/a.lua': 'require "core"', 'core/init.lua': 'require("core.cmd." .. x)', 'core/cmd/core.lua': '' },
    ['core/init.lua'],
  ],
  ['no member of a package by its last word', { 'main.lua': 'require "app.lfs" require "lfs"', 'app/lfs.lua': '' }, []],
  [
    'no single word outside the root of its packages',
    { 'chat/main.lua': 'require "util.a" require "json"', ...empty('chat/util/a.lua', 'scan/lib/json.lua') },
    [],
  ],
  [
    'a dotted name anywhere',
    { 'chat/main.lua': 'require "util.a" require "pl.path"', ...empty('chat/util/a.lua', 'pl/lua/pl/path.lua') },
    ['pl/lua/pl/path.lua'],
  ],
  [
    'the root in which its other requires are found',
    { 't/s.lua': 'require "y" require "x"', ...empty('a/x.lua', 'b/x.lua', 'b/y.lua') },
    ['b/x.lua'],
  ],
  [
    'where package.path says',
    { 'main.lua': 'package.path = "./b/?.lua;" .. package.path require "x"', ...empty('a/x.lua', 'b/x.lua', 'x.lua') },
    ['b/x.lua'],
  ],
  [
    'where the rockspec says',
    { 't/s.lua': 'require "x"', 'r-1-1.rockspec': rockspec('x', 'b/main.lua'), ...empty('a/x.lua', 'b/main.lua') },
    ['b/main.lua'],
  ],
  ['by module "name"', { 'main.lua': 'require "x"', 'y.lua': 'module "x"' }, ['y.lua']],
  [
    'in its own rock first',
    { 'a/t/s.lua': 'require "x"', ...empty('a/a-1-1.rockspec', 'a/src/x.lua', 'x.lua') },
    ['a/src/x.lua'],
  ],
  ['all that fit equally', { 't/s.lua': 'require "x"', ...empty('a/x.lua', 'b/c/x.lua') }, ['a/x.lua', 'b/c/x.lua']],
  ['a path', { 'bin/run.lua': 'dofile "../lib/x.lua"', ...empty('lib/x.lua', 'other/lib/x.lua') }, ['lib/x.lua']],
  [
    'the files that fit a computed name',
    { 'a/main.lua': 'require("db." .. arg[1])', ...empty('a/db/my.lua', 'a/db/pg.lua', 'a/x.lua', 'b/db/my.lua') },
    ['a/db/my.lua', 'a/db/pg.lua'],
  ],
  [
    'by the folder in the middle of a computed path',
    { 'a/main.lua': 'dofile(top .. "game" .. slash .. "x.lua")', ...empty('b/game/x.lua', 'c/x.lua') },
    ['b/game/x.lua'],
  ],
];

function candidatesIn(tree: Tree, options: ProjectOptions = {}, inProgram = false): string[] {
  const root = projectOf(tree, options);
  const file = root.file(Object.keys(tree)[0]!)!;
  const load = loadsIn(inProgram ? programOf(root, file) : root, file).at(-1)!;
  return load.candidates.map(({ path }) => path).sort();
}

describe.each(CASES)('a load finds %s', (_what, tree, expected) => {
  test('in the root', () => expect(candidatesIn(tree)).toEqual(expected));
  test('in its program', () => expect(candidatesIn(tree, {}, true)).toEqual(expected));
  test('in a deeper folder', () => {
    const deeper = Object.fromEntries(Object.entries(tree).map(([path, text]) => [`one/two/${path}`, text]));
    expect(candidatesIn(deeper)).toEqual(expected.map((path) => `one/two/${path}`));
  });
});

test('an ambiguous name is reported once, and modulePaths settles it', () => {
  const tree = { 't/s.lua': 'require "x"', 't/u.lua': 'require "x"', ...empty('a/x.lua', 'b/x.lua') };
  expect(ambiguousLoadsIn(projectOf(tree))).toMatchObject([
    { message: expect.stringMatching(/'x' may be a.x.lua or b.x.lua/), advice: expect.stringContaining('modulePaths') },
  ]);
  expect(candidatesIn(tree, { modulePaths: ['b'] })).toEqual(['b/x.lua']);
  expect(ambiguousLoadsIn(projectOf(tree, { modulePaths: ['b'] }))).toEqual([]);
});

test.each([
  ['is marked', '', 'chat/main.lua'],
  ['is not marked if it wraps the library', 'return require "json"', undefined],
])("a file that fits a name which is taken for a library's %s", (_what, text, asker) => {
  const root = projectOf({
    'chat/main.lua': 'require "util.a" require "json"',
    'chat/util/a.lua': '',
    'lib/json.lua': text,
  });
  const file = root.file('lib/json.lua')!;
  expect(unlinkedLoadOf(programOf(root, file), file)?.at.file.path).toBe(asker);
});

test('a new require takes the name that the search path of its file finds', () => {
  const root = projectOf({
    'main.lua': 'require "lib.x"',
    'lib/run.lua': 'package.path = "lib/?.lua" require "x"',
    'other.lua': '',
    'lib/x.lua': '',
  });
  const nameFrom = (path: string) => requireNameOf(root, root.file('lib/x.lua')!, root.file(path)!);
  expect(['other.lua', 'lib/run.lua'].map(nameFrom)).toEqual(['lib.x', 'x']);
});
