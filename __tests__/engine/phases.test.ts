import { run } from '../../src/engine/run';
import type { Project } from '../../src/program/project';
import { change, type Context, insertAfter, insertBefore, replace, textOf, type Transform } from '../../src/refactor';
import { projectOf } from '../support/migrate';
import { runOn, transformOf } from './support';

const numbers = ({ project }: Context) => project.files.flatMap((file) => file.nodes('Number'));

/** Rewrites one number, and keeps each project that it is shown. */
function rewriting(from: string, to: string, traits: Partial<Transform> = {}) {
  const seen: Project[] = [];
  const transform = transformOf(`${from}-to-${to}`, (context) => {
    seen.push(context.project);
    const found = numbers(context).filter((number) => textOf(number) === from);
    return found.map((number) => change(number, '', [replace(number, to)]));
  });
  return { ...transform, ...traits, seen };
}

const wrapping = (name: string): Transform => ({
  ...transformOf(name, (context) =>
    numbers(context).map((number) => change(number, '', [insertBefore(number, `${name}(`), insertAfter(number, ')')])),
  ),
  phase: 'one',
});

describe('a phase', () => {
  test('shows its steps one snapshot, and merges their edits', () => {
    const steps = [rewriting('1', '2', { phase: 'one' }), rewriting('2', '3', { phase: 'one' })];
    expect(runOn({ 'a.lua': 'return 1, 2' }, steps).after['a.lua']).toBe('return 2, 3');
    expect(new Set(steps.flatMap(({ seen }) => seen)).size).toBe(1);
  });

  test('sees the result of the phase before', () => {
    const steps = [rewriting('1', '2', { phase: 'one' }), rewriting('2', '3', { phase: 'two' })];
    expect(runOn({ 'a.lua': 'return 1, 2' }, steps).after['a.lua']).toBe('return 3, 3');
  });

  test('runs only the step again whose edit had to wait', () => {
    const steps = [rewriting('1', '2', { phase: 'one' }), rewriting('1', '3', { phase: 'one' })];
    expect(runOn({ 'a.lua': 'return 1' }, steps).after['a.lua']).toBe('return 2');
    expect(steps.map(({ seen }) => seen.length)).toEqual([1, 2]);
  });

  test('lets two steps wrap the same code in turn', () => {
    const { after, skips } = runOn({ 'a.lua': 'return 1' }, [wrapping('f'), wrapping('g')]);
    expect([after['a.lua'], skips]).toEqual(['return f(g(1))', []]);
  });
});

describe('a step for each program', () => {
  const tree = { 'a/main.lua': 'return require "one"', 'a/one.lua': 'return 1', 'b/two.lua': 'return 2' };
  const pathsIn = ({ files }: Project) => files.map(({ path }) => path).join(' ');

  test('sees one program at a time, and only an edited one a second time', () => {
    const step = rewriting('1', '3', { scope: 'program', repeats: true });
    expect(runOn(tree, [step]).after).toEqual({ ...tree, 'a/one.lua': 'return 3' });
    expect(step.seen.map(pathsIn).sort()).toEqual(['a/main.lua a/one.lua', 'a/main.lua a/one.lua', 'b/two.lua']);
  });

  test('hands the edits of all programs to the next step on the root', () => {
    const steps = [rewriting('1', '2', { scope: 'program' }), rewriting('2', '4')];
    expect(runOn(tree, steps).after).toEqual({ ...tree, 'a/one.lua': 'return 4', 'b/two.lua': 'return 4' });
  });
});

test('a chain that does not settle is reported', () => {
  const notesOf = (transforms: Transform[]) =>
    run({
      project: projectOf({ 'a.lua': '\nreturn 1' }),
      steps: transforms.map((transform) => ({ transform, options: {} })),
      catalog: { transforms, presets: [] },
      isEditable: () => true,
      unsafe: false,
    }).notes;
  expect(notesOf([rewriting('1', '2'), rewriting('2', '1')])).toMatchObject([
    { line: 2, message: expect.stringContaining('still find changes') },
  ]);
  expect(notesOf([rewriting('2', '3'), rewriting('1', '2')])).toEqual([]);
});
