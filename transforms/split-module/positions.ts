/** Where the original requires each part. */
import { addTo } from '../../src/util/collections';
import type { Home } from './homes';
import type { Part } from './parts';
import type { Step, Steps } from './steps';

/** In the place of its first statement, or where the most of its statements keep their turn. */
export type Timing = 'first' | 'fitted';

/** The positions at which a step can run: it may stand right above the steps from one index to another. */
interface Window {
  from: number;
  to: number;
}

function windowsOf(steps: Steps, stays: (step: Step) => boolean, precedence: readonly (readonly Step[])[]): Window[] {
  const windows = steps.all.map(() => ({ from: 0, to: Infinity }));
  const of = ({ index }: Step): Window => windows[index] as Window;
  for (const step of steps.all) {
    for (const earlier of precedence[step.index] ?? []) {
      if (stays(earlier)) of(step).from = Math.max(of(step).from, earlier.index + 1);
      if (stays(step)) of(earlier).to = Math.min(of(earlier).to, step.index);
    }
  }
  return windows;
}

/** The first stretch within the bounds that lies in the most windows. */
function busiest(windows: readonly Window[], bounds: Window): Window {
  const changes = new Map<number, number[]>([[bounds.to + 1, []]]);
  for (const { from, to } of [bounds, ...windows].filter(({ from, to }) => from <= bounds.to && to >= bounds.from)) {
    addTo(changes, Math.max(from, bounds.from), 1);
    addTo(changes, Math.min(to, bounds.to) + 1, -1);
  }
  const edges = [...changes].sort(([a], [b]) => a - b);
  let [best, most, count] = [bounds, 0, 0];
  edges.forEach(([from, deltas], index) => {
    count += deltas.reduce((sum, delta) => sum + delta, 0);
    if (count > most) [best, most] = [{ from, to: (edges[index + 1]?.[0] ?? from) - 1 }, count];
  });
  return best;
}

export interface Placement {
  readonly steps: Steps;
  readonly own: ReadonlyMap<Home, readonly Step[]>;
  readonly stays: (step: Step) => boolean;
  readonly precedence: readonly (readonly Step[])[];
}

/** Returns a function that gives the index of the step above which a part is required. */
export function positionFinder({ steps, own, stays, precedence }: Placement, timing: Timing): (part: Part) => number {
  const windows = timing === 'fitted' ? windowsOf(steps, stays, precedence) : [];
  const last = steps.all.at(-1) as Step;
  return (part) => {
    const moving = own.get(part) ?? [];
    const seeds = new Set(part.steps);
    const { index: first } = moving.find((step) => seeds.has(step)) as Step;
    if (timing === 'first') return first;
    const declared = part.table ? [part.table.variable] : moving.flatMap(({ declares }) => declares);
    const users = declared.flatMap((variable) => (typeof variable === 'string' ? [] : steps.usersOf(variable)));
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
