import { change, replace, textOf } from '../../src/refactor';
import { type Choice, sift } from '../../src/engine/bisect';
import type { RunResult } from '../../src/engine/results';
import { runOn, transformOf } from './support';

const negate = transformOf('negate', ({ project }) =>
  project.files[0]!.nodes('Number').map((number) =>
    change(number, textOf(number), [replace(number, `-${textOf(number)}`)]),
  ),
);

async function search(count: number, fails: (made: number[]) => boolean) {
  const tree = { 'a.lua': `return { ${[...Array(count).keys()].join(', ')} }` };
  const plan = async (choice: Choice) => runOn(tree, [negate], choice);
  const madeIn = ({ changes }: RunResult) => changes.map(({ message }) => Number(message));
  let runs = 0;
  const check = async (result: RunResult) => ((runs += 1), fails(madeIn(result)) ? 'failed' : undefined);
  const { culprits, result, failure } = await sift({ plan, check, choice: {}, trusted: [] }, await plan({}));
  expect([failure, fails(madeIn(result)), result.changes.length]).toEqual([undefined, false, count - culprits.length]);
  return { runs, culprits: culprits.map((culprit) => Number(culprit.change.message)) };
}

test.each([1, 2, 51, 1000])('one bad change among %d is found first, last or between', async (count) => {
  for (const bad of [0, count >> 1, count - 1]) {
    const { runs, culprits } = await search(count, (made) => made.includes(bad));
    expect(culprits).toEqual([bad]);
    expect(runs).toBeLessThanOrEqual(Math.ceil(Math.log2(count)) + 2);
  }
});

test('several are all found', async () => {
  const bad = [3, 4, 40];
  const { runs, culprits } = await search(64, (made) => made.some((number) => bad.includes(number)));
  expect(culprits).toEqual(bad);
  expect(runs).toBeLessThanOrEqual(bad.length * 7 + 1);
});

test('of two that fail only together, the later is left out', async () => {
  expect((await search(20, (made) => made.includes(2) && made.includes(17))).culprits).toEqual([17]);
});
