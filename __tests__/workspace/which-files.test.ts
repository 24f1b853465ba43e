import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { readWorkspace } from '../../src/workspace/read';
import { luashift } from '../support/cli';
import { has, testIf } from '../support/conditions';
import { readTree, scratch, type Tree, writeTree } from '../support/trees';

const gitTest = testIf(has('git'));

function git(cwd: string, ...args: string[]) {
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'protocol.file.allow=always'];
  return execFileSync('git', [...settings.flatMap((setting) => ['-c', setting]), ...args], { cwd, stdio: 'pipe' });
}

function checkout(tracked: Tree, untracked: Tree = {}): string {
  const root = scratch(tracked);
  git(root, 'init');
  git(root, 'add', '--force', '.');
  git(root, 'commit', '-m', 'Start');
  writeTree(root, untracked);
  return root;
}

function read(root: string, paths = ['']) {
  const { project, isEditable, leftAlone } = readWorkspace({ root, rootReason: '', paths }, [], {});
  const lua = project.files.map(({ path }) => path);
  return {
    editable: lua.filter(isEditable),
    readOnly: lua.filter((path) => !isEditable(path)),
    leftAlone: leftAlone?.map(({ path, kind }) => `${path}: ${kind}`),
  };
}

const empty = (paths: string) => Object.fromEntries(paths.split(' ').map((path) => [path, '']));

const GREET = 'module("greet", package.seeall)\nfunction hello() return "hello" end\n';
const CALLER = 'require "greet"\nprint(greet.hello())\n';

gitTest('a tracked file counts although .gitignore matches it, and its untracked neighbour does not', () => {
  const root = checkout(
    { ...empty('a.lua build/kept.lua x.gen.lua'), '.gitignore': 'build/\n*.gen.lua\n' },
    empty('new.lua build/made.lua y.gen.lua'),
  );
  expect(read(root).editable).toEqual(['a.lua', 'build/kept.lua', 'new.lua', 'x.gen.lua']);
  expect(read(join(root, 'build')).editable).toEqual(['kept.lua']);
});

gitTest('a root that the repository around it ignores is read whole', () => {
  const root = checkout({ '.gitignore': 'out/\n' }, empty('out/a.lua out/deep/b.lua'));
  expect(read(join(root, 'out')).editable).toEqual(['a.lua', 'deep/b.lua']);
  expect(read(join(root, 'out', 'deep')).editable).toEqual(['b.lua']);
});

gitTest('outside a checkout, the same files are ignored as git ignores in one', () => {
  const names = ['a.lua', 'b.gen.lua', 'keep.gen.lua'];
  const folders = [
    '',
    'build/',
    'tools/',
    'tools/build/',
    'tools/build/build/',
    'doc/',
    'doc/x[1]/',
    'lib/doc/',
    'lib/é/',
  ];
  const tree = {
    ...empty(folders.flatMap((folder) => names.map((name) => folder + name)).join(' ')),
    '.gitignore': 'build/\n*.gen.lua\n/doc/*\n!/doc/a.lua\n',
    'tools/.gitignore': '!/build/\n!keep.gen.lua\n',
    'doc/.gitignore': '!x*\n',
    'lib/.gitignore': '*\n!*/\n!a.lua\n',
  };
  const inCheckout = scratch(tree);
  git(inCheckout, 'init');
  const { editable } = read(scratch(tree));
  expect(editable).toEqual(read(inCheckout).editable);
  expect(editable).toEqual(expect.arrayContaining(['tools/build/keep.gen.lua', 'doc/x[1]/a.lua']));
  expect(editable).not.toContain('tools/build/build/a.lua');
});

gitTest.each(['a checkout', 'a plain folder'])("the user's own ignore file holds in %s", (kind) => {
  const home = scratch({ '.gitconfig': '[core]\nexcludesFile = ~/ignore\n', ignore: 'scratch.lua\n' });
  const root = scratch({ 'greet.lua': GREET, 'scratch.lua': CALLER });
  if (kind === 'a checkout') git(root, 'init');
  expect(luashift(root, [], { env: { HOME: home } }).stdout.match(/^\+\+\+ .*/gm)).toEqual(['+++ b/greet.lua']);
});

gitTest('a submodule is read, and edited only where it is named', () => {
  const root = checkout({ 'greet.lua': GREET });
  git(root, 'submodule', 'add', checkout({ 'a.lua': CALLER, 'b.lua': '' }), 'vendor/plug in');
  const [a, b] = ['vendor/plug in/a.lua', 'vendor/plug in/b.lua'];
  expect(read(root)).toEqual({ editable: ['greet.lua'], readOnly: [a, b], leftAlone: ['vendor/plug in: submodule'] });
  expect(read(root, ['vendor']).editable).toEqual([]);
  expect(read(root, ['', a]).readOnly).toEqual([b]);
  expect(read(root, ['', 'vendor/plug in'])).toMatchObject({ readOnly: [], leftAlone: [] });
  expect(read(scratch(readTree(root))).readOnly).toEqual([a, b]);

  expect(luashift(root, ['--write']).stderr).toContain('Not edited unless named: vendor/plug in (submodule)');
  expect(readTree(root)).toMatchObject({ [a]: CALLER, 'greet.lua': expect.stringContaining('_G.greet = ') });
});

gitTest('another worktree is left alone, and is a root of its own with the rules of its repository', () => {
  const root = checkout({ 'greet.lua': GREET, 'main.lua': CALLER }, { '.git/info/exclude': 'mine.lua\n' });
  git(root, 'worktree', 'add', 'trees/topic');
  writeTree(root, { 'trees/topic/mine.lua': '' });
  const editable = ['greet.lua', 'main.lua'];
  expect(read(root)).toEqual({ editable, readOnly: [], leftAlone: ['trees/topic: worktree'] });
  expect(read(join(root, 'trees', 'topic')).editable).toEqual(editable);
  expect(read(root, ['trees/topic']).editable).toEqual(editable.map((path) => `trees/topic/${path}`));
});

gitTest('clones that lie side by side are all edited, each by its own rules', () => {
  const root = scratch({ ...empty('one/a.lua two/b.lua two/c.lua'), 'two/.gitignore': '*.lua\n' });
  for (const clone of ['one', 'two']) git(join(root, clone), 'init');
  git(join(root, 'two'), 'add', '--force', 'b.lua');
  expect(read(root)).toEqual({ editable: ['one/a.lua', 'two/b.lua'], readOnly: [], leftAlone: [] });
});

describe('installed packages', () => {
  const ROCKS = 'lua_modules/share/lua/5.1';
  const tree = {
    '.gitignore': 'lua_modules\n',
    'greet.lua': GREET,
    'main.lua': 'require "greet"\nrequire "theme"\nrequire("codec." .. arg[1])\ndofile "web/node_modules/x/run.lua"\n',
    [`${ROCKS}/theme/init.lua`]: 'require(... .. ".colours")\nrequire "text"\n',
    [`${ROCKS}/theme/colours.lua`]: 'print(greet.hello())\n',
    [`${ROCKS}/greet.lua`]: GREET,
    ...empty(`${ROCKS}/text.lua ${ROCKS}/other/text.lua ${ROCKS}/codec/json.lua ${ROCKS}/unused.lua`),
    ...empty('web/node_modules/x/run.lua web/node_modules/y/run.lua .luarocks/config-5.1.lua node_modules/z/index.js'),
  };

  test('are read as far as the project loads them', () => {
    expect(read(scratch(tree))).toEqual({
      editable: ['greet.lua', 'main.lua'],
      readOnly: [
        ...['codec/json', 'text', 'theme/colours', 'theme/init'].map((name) => `${ROCKS}/${name}.lua`),
        'web/node_modules/x/run.lua',
      ],
      leftAlone: ['.luarocks', 'lua_modules', 'web/node_modules'].map((path) => `${path}: installed packages`),
    });
  });

  test('keep their bytes, and the globals that they use', () => {
    const root = scratch(tree);
    luashift(root, ['--write']);
    const after = readTree(root);
    expect(after['greet.lua']).toContain('_G.greet = ');
    expect(Object.keys(after).filter((path) => path.includes('/') && after[path] !== tree[path])).toEqual([]);
  });

  test('are edited if they are named', () => {
    expect(read(scratch(tree), ['lua_modules']).editable).toHaveLength(7);
    expect(read(scratch(tree), [`${ROCKS}/unused.lua`]).editable).toEqual([`${ROCKS}/unused.lua`]);
  });
});

test('an ignored file that the project loads is read, and not edited', () => {
  const tree = {
    '.gitignore': 'local_*.lua\n',
    'greet.lua': GREET,
    'main.lua': 'require "greet"\nrequire "local_a"\n',
  };
  const root = scratch({ ...tree, 'local_a.lua': CALLER, 'local_b.lua': CALLER });
  expect(read(root)).toEqual({ editable: ['greet.lua', 'main.lua'], readOnly: ['local_a.lua'], leftAlone: [] });
  luashift(root, ['--write']);
  expect(readTree(root)).toMatchObject({ 'greet.lua': expect.stringContaining('_G.greet = '), 'local_a.lua': CALLER });
});

test('blanks around the lines of --files-from are strays', () => {
  const root = scratch({ 'greet.lua': GREET, 'main.lua': CALLER, list: '  greet.lua \t\r\n \r\nmain.lua \r\n' });
  expect(luashift(root, ['--files-from', 'list']).stderr).toContain('2 files would change');
});
