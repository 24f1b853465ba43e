import { join } from 'node:path';
import { COMMAND, luashift, shell } from '../support/cli';
import { runLua } from '../support/lua';
import { readTree, scratch, type Tree } from '../support/trees';
import { LEGACY, manyPrograms, surveyOf } from './support';

function runCommand(cwd: string, command: string) {
  const { status, stderr } = shell(cwd, command.replace(/^luashift/, COMMAND));
  expect(status === 0 ? '' : stderr).toBe('');
}

const legacyPaths = (tree: Tree) => Object.keys(tree).filter((path) => /^(?:module\(|Queue =)/m.test(tree[path]!));

describe.each([
  ['a small tree', LEGACY],
  ['programs with a library', manyPrograms(4, 3)],
  ['a module with children', { ...manyPrograms(3, 3), 'p0.lua': 'module(...)\n' }],
  ['a namespace that has to stay', { ...manyPrograms(3, 5), 'lookup.lua': 'require "p0.m0_0"\nreturn p0[...]\n' }],
])('%s', (_name, tree) => {
  const { batches } = surveyOf(scratch(tree));
  const expected = runLua('5.1', tree).output;

  /** Always the last batch that waits for no other. */
  function latestFirst() {
    const order: (typeof batches)[number][] = [];
    const isDone = (number: number) => order.some((batch) => batch.number === number);
    while (order.length < batches.length)
      order.push(batches.findLast(({ number, after }) => !isDone(number) && after.every(isDone))!);
    return order;
  }

  test('each batch leaves a working program, and together they do what one run does', () => {
    expect(batches.length).toBeGreaterThan(2);
    const root = scratch(tree);
    let left = legacyPaths(tree).sort();
    for (const { command, modules } of latestFirst()) {
      runCommand(root, command);
      left = left.filter((path) => !modules.includes(path));
      expect(legacyPaths(readTree(root))).toEqual(left);
      expect(runLua('5.1', readTree(root))).toMatchObject({ output: expected, error: '' });
    }
    expect(left).toEqual([]);
    const atOnce = scratch(tree);
    luashift(atOnce, ['-w']);
    expect(readTree(root)).toEqual(readTree(atOnce));
  });
});

test('programs that share only a library do not wait for each other', () => {
  const { batches } = surveyOf(scratch(manyPrograms(4, 3)));
  expect(batches.map(({ after }) => after)).toEqual([[], [], [], [1, 2, 3]]);
  expect(batches.at(-1)!.modules).toContain('lib/log.lua');
});

test('with --target, the last batch ports the result', () => {
  const root = scratch(LEGACY);
  for (const { command } of surveyOf(root, ['--target', '5.1,5.4']).batches) runCommand(root, command);
  for (const version of ['5.1', '5.4'])
    expect(runLua(version, readTree(root))).toMatchObject({ output: runLua('5.1', LEGACY).output, error: '' });
});

test('the commands carry the flags, and work where the survey ran, whatever the names', () => {
  const module = 'module(..., package.seeall)\nfunction f() end\n';
  const root = scratch({
    'src/-a.lua': module,
    "src/it's b.lua": module,
    'src/api.lua': module,
    'src/old.lua': module,
  });
  const cwd = join(root, 'src');
  for (const { command } of surveyOf(cwd, ['--root', '..', '--public', 'api.lua', '--exclude', 'old.lua']).batches)
    runCommand(cwd, command);
  expect(legacyPaths(readTree(root))).toEqual(['src/old.lua']);
  expect(readTree(root)['src/api.lua']).toContain('_G');
});

test('the commands name the host that the survey was given', () => {
  expect(surveyOf(scratch(LEGACY), ['--host', 'none']).batches[0]!.command).toContain('--host none');
});
