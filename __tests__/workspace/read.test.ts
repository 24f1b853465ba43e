import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { toBytes } from '../../src/syntax/literals';
import { discover, linkedPaths } from '../../src/workspace/discover';
import { readWorkspace } from '../../src/workspace/read';
import { writeFiles } from '../../src/workspace/write';
import { posixTest, testIf } from '../support/conditions';
import { scratch } from '../support/trees';

const linuxTest = testIf(process.platform === 'linux');

function read(root: string, paths = [''], exclude: string[] = []) {
  const { project, errors } = readWorkspace({ root, rootReason: '', paths }, exclude, {});
  return {
    project,
    lua: project.files.map(({ path }) => path),
    errors: errors.map(({ path, message }) => `${path}: ${message}`),
  };
}

const empty = (paths: string) => Object.fromEntries(paths.split(' ').map((path) => [path, '']));

test('what git ignores is left out, unless it is named', () => {
  const root = scratch({
    ...empty(
      'a.lua build/b.lua x.gen.lua lib/keep.gen.lua lib/top.lua lib/sub/top.lua mine.lua .git/hook.lua .hidden/c.lua',
    ),
    '.gitignore': '\xef\xbb\xbfbuild/\r\n*.gen.lua\r\n',
    'lib/.gitignore': '!keep.gen.lua\n/top.lua\n',
    '.git/info/exclude': 'mine.lua',
  });
  expect(read(root).lua).toEqual(['.hidden/c.lua', 'a.lua', 'lib/keep.gen.lua', 'lib/sub/top.lua']);
  expect(read(root, ['build', 'x.gen.lua'], ['lib', '.*']).lua).toEqual(['a.lua', 'build/b.lua', 'x.gen.lua']);
});

test('the rules of the repository reach a root inside it, unless they ignore that root', () => {
  const top = scratch({ ...empty('.git/HEAD app/a.lua app/b.lua vendor/c.lua'), '.gitignore': '/app/b.lua\nvendor\n' });
  expect([read(join(top, 'app')).lua, read(join(top, 'vendor')).lua]).toEqual([['a.lua'], ['c.lua']]);
});

test('a script is Lua by its first line', () => {
  const root = scratch({
    a: '#!/usr/bin/env lua5.1\n',
    b: '#!/opt/bin/luajit -O\n',
    c: '#!/bin/sh\nlua x',
    d: '#!/usr/bin/evaluate\n',
  });
  expect(read(root).lua).toEqual(['a', 'b']);
});

posixTest('links are not followed, but give other names to files under the root', () => {
  const root = scratch(empty('src/a.lua src/b.in'));
  const links = {
    'c.lua': 'src/b.in',
    pack: 'src',
    out: scratch(empty('far.lua')),
    'gone.lua': 'nothing',
    'loop.lua': 'loop.lua',
  };
  for (const [link, target] of Object.entries(links)) fs.symlinkSync(target, join(root, link));
  const { lua, errors } = read(root);
  const listing = discover(
    { root, paths: [] },
    () => false,
    () => undefined,
  );
  expect([lua, errors]).toEqual([['src/a.lua', 'src/b.in'], []]);
  expect(Object.fromEntries(linkedPaths(root, listing))).toEqual({
    'src/a.lua': ['pack/a.lua'],
    'src/b.in': ['pack/b.in', 'c.lua'],
  });
});

posixTest('a pipe is never opened', () => {
  const root = scratch(empty('a.lua'));
  execFileSync('mkfifo', ['pipe.lua', '.gitignore'], { cwd: root });
  expect(read(root)).toMatchObject({ lua: ['a.lua'], errors: [] });
  expect(read(root, ['pipe.lua']).errors).toEqual(['pipe.lua: cannot read it: it is no regular file']);
});

test('a huge file is not read: an error if it is Lua, and no text if not', () => {
  const root = scratch({ 'huge.lua': '', 'huge.log': 'line\n'.repeat(200) });
  for (const path of ['huge.lua', 'huge.log']) fs.truncateSync(join(root, path), 40e6);
  const { project, errors } = read(root);
  expect(errors).toEqual([expect.stringMatching(/^huge\.lua: .*too large.*32 MiB/)]);
  expect(project.file('huge.log')!.text).toBe('');
});

test('an unreadable Lua file is an error, and the rest is read', () => {
  const root = scratch(empty('a.lua secret.lua secret.txt'));
  const { openSync } = fs;
  const spy = jest.spyOn(fs, 'openSync').mockImplementation((file, ...rest) => {
    if (String(file).includes('secret')) throw new Error('EACCES: permission denied, open');
    return openSync(file, ...rest);
  });
  const result = read(root);
  spy.mockRestore();
  expect(result).toMatchObject({ lua: ['a.lua'], errors: ['secret.lua: cannot read it: permission denied'] });
});

test('an unfinished write further down is noticed', () => {
  expect(() => read(scratch(empty('sub/.luashift-journal')))).toThrow(/--root .*sub/);
});

linuxTest('a name that is not UTF-8 is read and written', async () => {
  const root = scratch();
  const raw = (path: string) => Buffer.concat([Buffer.from(root), Buffer.from(path, 'latin1')]);
  fs.mkdirSync(raw('/caf\xe9'));
  fs.writeFileSync(raw('/caf\xe9/\xe9t\xe9.lua'), 'old');
  const { path, text } = read(root).project.files[0]!;
  expect([toBytes(path), text]).toEqual(['caf\xe9/\xe9t\xe9.lua', 'old']);
  await writeFiles(root, [{ path, before: text, after: 'new' }]);
  expect(fs.readFileSync(raw('/caf\xe9/\xe9t\xe9.lua'), 'latin1')).toBe('new');
});
