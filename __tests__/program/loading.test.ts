import { LoadOrder } from '../../src/program/load-order';
import { reentryCause, reentryOf } from '../../src/program/reentry';
import { runsOnce } from '../../src/program/reruns';
import { where } from '../../src/syntax/source-file';
import { projectOf } from '../support/migrate';
import type { Tree } from '../support/trees';

test.each<[string, Tree, string | undefined]>([
  ['two requires', { 'main.lua': 'require "m"\nrequire "m"' }, undefined],
  ['one dofile', { 'main.lua': 'dofile "m.lua"' }, undefined],
  ['two scripts', { 'one.lua': 'dofile "m.lua"', 'two.lua': 'dofile "m.lua"' }, undefined],
  ['require and dofile', { 'main.lua': 'require "m"\ndofile "m.lua"' }, 'main.lua:2'],
  ['a loop', { 'main.lua': 'for i = 1, 2 do dofile "m.lua" end' }, 'main.lua:1'],
  ['a goto', { 'main.lua': '::top:: dofile "m.lua" if f() then goto top end' }, 'main.lua:1'],
  [
    'a file that runs again',
    { 'main.lua': 'function f() dofile "x.lua" end', 'x.lua': 'dofile "m.lua"' },
    'main.lua:1',
  ],
  ['a cleared entry', { 'main.lua': 'require "m"', 'far/off.lua': 'package.loaded.m = nil' }, 'far/off.lua:1'],
  ['a computed entry', { 'main.lua': 'require "m"\npackage.loaded[f()] = nil' }, 'main.lua:2'],
  ['an entry of another name', { 'main.lua': 'require "m"\npackage.loaded["x" .. f()] = nil' }, undefined],
  ['an assumption', { 'main.lua': 'require "m"\npackage.loaded[f()] = nil -- luashift: assume no-modules' }, undefined],
])('what may run a file again, with %s', (_what, tree, expected) => {
  const project = projectOf({ 'm.lua': '', ...tree });
  const answer = runsOnce(project, project.file('m.lua')!);
  expect(answer.kind === 'unknown' ? where(answer.cause.at) : undefined).toBe(expected);
});

test.each<[string, Tree, boolean]>([
  ['its own require', { 'u.lua': 'require "m"\n' }, true],
  ['a require of a require', { 'u.lua': 'require "x"\n', 'x.lua': 'require "m"' }, true],
  ['a condition', { 'u.lua': 'if c then require "m" end\n' }, false],
  ['an early return', { 'u.lua': 'require "x"\n', 'x.lua': 'if c then return end require "m"' }, false],
  ['a protected require', { 'u.lua': 'pcall(require, "m")\n' }, false],
  ['a loader that has it', { 'main.lua': 'require "m" require "u"' }, true],
  ['a loader that is late', { 'main.lua': 'require "u" require "m"' }, false],
  ['a second way in', { 'main.lua': 'require "m" require "u"', 'test.lua': 'require "u"' }, false],
  [
    'a cycle below the loader',
    { 'main.lua': 'require "m" require "x"', 'x.lua': 'require "u"', 'u.lua': 'f = function() require "x" end\n' },
    true,
  ],
  ['a cycle with no way in', { 'x.lua': 'require "u"', 'u.lua': 'f = function() require "x" end\n' }, false],
  ['the module as its loader', { 'm.lua': 'require "u"' }, false],
])('whether a module is loaded at the end of a file, with %s', (_what, tree, expected) => {
  const project = projectOf({ 'm.lua': '', 'u.lua': '', ...tree });
  const user = project.file('u.lua')!;
  expect(new LoadOrder(project, project.file('m.lua')!).isLoadedAt(user.span(user.text.length))).toBe(expected);
});

test('a module that is ready counts as loaded for the files that it goes on to load', () => {
  const project = projectOf({ 'm.lua': 'require "early"\nready()\nrequire "late"', 'early.lua': '', 'late.lua': '' });
  const module = project.file('m.lua')!;
  const order = new LoadOrder(project, module, module.text.indexOf('ready'));
  expect(['early.lua', 'late.lua'].map((path) => order.isLoadedBeforeFile(project.file(path)!))).toEqual([false, true]);
});

test('a require cycle is spelled out', () => {
  const project = projectOf({
    'a.lua': 'require "b"',
    'b.lua': 'require "c"',
    'c.lua': 'require "a"',
    'd.lua': 'require "a"',
  });
  const [a, d] = [project.file('a.lua')!, project.file('d.lua')!];
  expect(reentryCause(project, a, reentryOf(project, a.span(0), [])!).message).toBe('require cycle: a → b → c → a');
  expect(reentryOf(project, d.span(0), [])).toBeUndefined();
});

test('a chain of 5,000 requires needs no deep stack', () => {
  const chain = Array.from({ length: 5000 }, (_, index) => [`m${index}.lua`, `require "m${index + 1}"\n`]);
  const project = projectOf(Object.fromEntries(chain));
  const [first, last] = [project.file('m0.lua')!, project.file('m4999.lua')!];
  expect(new LoadOrder(project, last).isLoadedAt(first.span(first.text.length))).toBe(true);
  expect(new LoadOrder(project, first, 0).isLoadedBeforeFile(last)).toBe(true);
});
