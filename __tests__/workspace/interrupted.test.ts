/** Real signals, sent to the built command in the middle of a write. */
import { join } from 'node:path';
import { luashift } from '../support/cli';
import { posixTest } from '../support/conditions';
import { migrate } from '../support/migrate';
import { readTree, REPOSITORY, scratch } from '../support/trees';

const BEFORE = {
  'a.lua': 'module(..., package.seeall)\nx = 1\n',
  'b.lua': 'module(..., package.seeall)\ny = 2\n',
  'main.lua': 'require "a"\nrequire "b"\nprint(a.x, b.y)\n',
};

function writeStruck(strike: string) {
  const root = scratch(BEFORE);
  const preload = JSON.stringify(join(REPOSITORY, '__tests__/support/disk-faults.js'));
  return { root, ...luashift(root, ['--write'], { env: { NODE_OPTIONS: `--require ${preload}`, STRIKE: strike } }) };
}

posixTest.each([
  ['SIGINT', 'link', 130],
  ['SIGINT', 'rename', 130],
  ['SIGTERM', 'rename', 143],
])('%s at the second %s leaves the tree as it was', (signal, step, exitCode) => {
  const { root, status, stderr } = writeStruck(`${signal} ${step} 2`);
  expect([status, readTree(root)]).toEqual([exitCode, BEFORE]);
  expect(stderr).toContain('nothing was changed');
});

posixTest('Ctrl-C after the last file is too late, and the write stands', () => {
  const { root, stderr } = writeStruck('SIGINT unlink 1');
  expect(readTree(root)).toEqual(migrate(BEFORE).after);
  expect(stderr).not.toContain('nothing was changed');
});

posixTest.each([
  [[], () => BEFORE],
  [['--write'], () => migrate(BEFORE).after],
])('after a kill, a run with %j notices', (args, expected) => {
  const { root } = writeStruck('SIGKILL rename 2');
  expect(readTree(root)).toMatchObject({ 'a.lua': migrate(BEFORE).after['a.lua'], 'b.lua': BEFORE['b.lua'] });
  const { status, stderr } = luashift(root, args);
  expect([status, readTree(root)]).toEqual([0, expected()]);
  expect(stderr).toContain('an earlier write was interrupted');
});
