import type { ProjectOptions } from '../../src/engine/create-project';
import { mentionOutside } from '../../src/program/outside-mentions';
import { programOf, programsOf } from '../../src/program/programs';
import { isLoadedWith, mayShareState } from '../../src/program/shared-state';
import { filesWithWord } from '../../src/program/words';
import { projectOf } from '../support/migrate';
import type { Tree } from '../support/trees';

const THREE = { 'a/x.lua': '', 'a/y.lua': '', 'b/z.lua': '' };
const APART = ['a/x.lua', 'a/y.lua', 'b/z.lua'];
const BY_FOLDER = ['a/x.lua a/y.lua', 'b/z.lua'];
const WHOLE = ['a/x.lua a/y.lua b/z.lua'];

test.each<[string, Tree, ProjectOptions, string[]]>([
  ['nothing', {}, {}, APART],
  ['a require', { 'a/x.lua': 'require "y"' }, {}, BY_FOLDER],
  ['an entry of package.loaded', { 'a/x.lua': 'package.loaded.y = nil' }, {}, BY_FOLDER],
  ['a computed name, beneath its root', { 'a/x.lua': 'require(arg[1])' }, {}, BY_FOLDER],
  ['a rockspec', { 'a/a-1-1.rockspec': '' }, {}, BY_FOLDER],
  ['a folder of rockspecs', { 'a/rockspecs/a-1-1.rockspec': '' }, {}, BY_FOLDER],
  ["the root's rockspec", { 'r-1-1.rockspec': '' }, {}, WHOLE],
  ['a rock in a rock', { 'r-1-1.rockspec': '', 'b/b-1-1.rockspec': '' }, {}, BY_FOLDER],
  ['a rock that is required', { 'a/a-1-1.rockspec': '', 'b/z.lua': 'require "x"' }, {}, WHOLE],
  ['luashift.json', { 'a/luashift.json': '{}' }, {}, BY_FOLDER],
  ["the root's luashift.json", { 'luashift.json': '{}' }, {}, APART],
  ['a checkout', {}, { checkouts: ['a'] }, BY_FOLDER],
  ['the setting', {}, { programs: [['a/x.lua', 'b']] }, ['a/x.lua b/z.lua', 'a/y.lua']],
  ['the setting, against one word', { 'b/z.lua': 'require "x"' }, { programs: [['a'], ['b']] }, BY_FOLDER],
  [
    'lists that share a folder',
    {},
    {
      programs: [
        ['a/x.lua', 'b'],
        ['a/y.lua', 'b'],
      ],
    },
    WHOLE,
  ],
])('programs by %s', (_what, extra, options, expected) => {
  const programs = programsOf(projectOf({ ...THREE, ...extra }, options));
  expect(programs.map(({ files }) => files.map(({ path }) => path).join(' '))).toEqual(expected);
});

test('each file that is no Lua goes to one program', () => {
  const programs = programsOf(projectOf({ ...THREE, 'b/rockspec/b-1-1.rockspec': '', 'a/views/page.lp': '' }));
  expect(programs.map(({ program, otherFiles }) => [program?.name, ...otherFiles.map(({ path }) => path)])).toEqual([
    ['a/x.lua', 'a/views/page.lp'],
    ['a/y.lua'],
    ['b', 'b/rockspec/b-1-1.rockspec'],
  ]);
});

test.each([
  ['print(Shop.x)', true],
  ['print(_G["Shop"], 1)', true],
  ['print(rawget(_G, "Shop"))', true],
  ['Shop = Shop or {}', true],
  ['Shop = {} print(Shop)', false],
  ['module(..., package.seeall) function Shop() end Shop()', false],
  ['local Shop = {} print(Shop, t.Shop, "Shop") -- Shop', false],
])('another program with %s uses the global: %s', (text, expected) => {
  const root = projectOf({ 'shop.lua': 'Shop = {} print(Shop)', 'other.lua': text });
  const place = mentionOutside(programOf(root, root.file('shop.lua')!), 'Shop');
  expect(place?.file.path).toBe(expected ? 'other.lua' : undefined);
});

test('only the setting keeps two files out of one Lua state, and only if no require may cross', () => {
  const answers = (text: string, options: ProjectOptions) => {
    const root = projectOf({ 'a/b/c/d/x.lua': '', 'e/f/g/h/y.lua': text }, options);
    return [isLoadedWith, mayShareState].map((test) => test(root, root.files[0]!, root.files[1]!));
  };
  const programs = [['a'], ['e']];
  expect(answers('require "x"', {})).toEqual([true, true]);
  expect(answers('', {})).toEqual([false, true]);
  expect(answers('', { programs })).toEqual([false, false]);
  expect(answers('require "x"', { programs })).toEqual([false, true]);
});

test('words are found alike before and after the index is built', () => {
  const words = Array.from({ length: 100 }, (_, index) => `w${index}`);
  const root = projectOf({
    'code.lua': words.join('() ') + '()',
    'escaped.lua': `return "\\n${words.join('\\n')}"`,
    'longer.lua': `return { x${words.join('x, x')}x }`,
  });
  for (const word of words)
    expect(filesWithWord(root, word).map(({ path }) => path)).toEqual(['code.lua', 'escaped.lua']);
});
