/** Where the original requires each part. */
import { countWhile } from '../../src/syntax/search';
import type { Problem } from './homes';
import type { Part } from './parts';
import type { Step } from './steps';

/** In the place of its first statement, or where the most of its statements keep their turn. */
export type Timing = 'first' | 'fitted';

/** The positions at which a step can run: it may stand right above the steps from one index to another. */
interface Window {
  from: number;
  to: number;
}

function windowsOf({ all, precedence }: Problem, stays: (step: Step) => boolean): Window[] {
  const windows = all.map(() => ({ from: 0, to: Infinity }));
  const of = ({ index }: Step): Window => windows[index] as Window;
  for (const step of all) {
    for (const earlier of precedence[step.index] ?? []) {
      if (stays(earlier)) of(step).from = Math.max(of(step).from, earlier.index + 1);
      if (stays(step)) of(earlier).to = Math.min(of(earlier).to, step.index);
    }
  }
  return windows;
}

/** The first stretch within the bounds that lies in the most windows. */
function busiest(windows: readonly Window[], bounds: Window): Window {
  const inside = [bounds, ...windows].filter(({ from, to }) => from <= bounds.to && to >= bounds.from);
  const starts = inside.map(({ from }) => Math.max(from, bounds.from)).sort((a, b) => a - b);
  const ends = inside.map(({ to }) => to).sort((a, b) => a - b);
  const depthAt = (at: number): number => countWhile(starts, (from) => from <= at) - countWhile(ends, (to) => to < at);
  const from = starts.reduce((best, start) => (depthAt(start) > depthAt(best) ? start : best));
  return { from, to: ends.find((end) => end >= from) as number };
}

/** Returns a function that gives the index of the step above which a part is required, from all that moves with it. */
export function positionFinder(problem: Problem, timing: Timing, stays: (step: Step) => boolean) {
  const windows = timing === 'fitted' ? windowsOf(problem, stays) : [];
  const last = problem.all.at(-1) as Step;
  return (part: Part, moving: readonly Step[]): number => {
    const seeds = new Set(part.steps);
    const { index: first } = moving.find((step) => seeds.has(step)) as Step;
    if (timing === 'first') return first;
    const declared = part.table ? [part.table.variable] : moving.flatMap(({ declares }) => declares);
    const users = declared.flatMap((variable) => (typeof variable === 'string' ? [] : problem.usersOf(variable)));
    const end = last.statement.kind === 'Return' ? last.index : (moving.at(-1) as Step).index;
    const latest = users.reduce((at, user) => (user.index > first && stays(user) ? Math.min(at, user.index) : at), end);
    const { from, to } = busiest(
      moving.map(({ index }) => windows[index] as Window),
      { from: first, to: Math.min(latest, (part.table && windows[first]?.to) ?? Infinity) },
    );
    // A table is required where it stood. Named parts gather at the end, where all that they use has its value.
    return part.table ? from : to;
  };
}
