/** The order of a run: by name, each function after what it needs. */
import { componentFinder, unique } from '../../src/util/collections';
import { postorder } from '../../src/util/graphs';
import { type Dependencies, usesData } from './dependencies';
import { canRedeclare } from './forwards';
import type { Unit } from './runs';

/** One unit, or functions that call each other. */
export interface Group {
  readonly units: readonly Unit[];
  /** Those that are named above their definitions, and so need a forward declaration. */
  readonly forwarded: readonly Unit[];
}

const byPosition = (a: Unit, b: Unit): number => a.span.start - b.span.start;

/** Constants come last, so that they end up right above the function that needs them. */
function byName(a: Unit, b: Unit): number {
  const dataLast = Number(a.kind !== 'function') - Number(b.kind !== 'function');
  return dataLast || Number(a.name > b.name) - Number(a.name < b.name) || byPosition(a, b);
}

export function orderRun(run: readonly Unit[], dependencies: ReadonlyMap<Unit, Dependencies>): Group[] {
  const of = (unit: Unit): Dependencies => dependencies.get(unit) as Dependencies;
  // Constants that the function below them uses go with it. Other constants go to the top.
  const companions = new Map<Unit, Unit>();
  run.forEach((unit, index) => {
    const below = run[index + 1];
    if (unit.kind === 'data' && below?.kind === 'function' && usesData(below, unit)) companions.set(below, unit);
  });
  const needsOf = (unit: Unit): Unit[] => {
    const companion = companions.get(unit);
    return [...of(unit).callees, ...of(unit).above, ...(companion ? [companion] : [])].sort(byName);
  };
  const cycleOf = componentFinder(needsOf);

  const groupOf = (units: readonly Unit[]): Group => {
    const places = new Map(units.map((unit, index) => [unit, index]));
    const early = new Set(
      units.flatMap((unit, index) => [...of(unit).callees].filter((callee) => (places.get(callee) ?? -1) > index)),
    );
    return { units, forwarded: units.filter((unit) => early.has(unit)) };
  };
  /** Of ASCII order, callee first and the present order, the first that needs the fewest declarations. */
  const arrange = (cycle: ReadonlySet<Unit>): Group => {
    const present = groupOf([...cycle].sort(byPosition));
    const isFree = (unit: Unit): boolean =>
      canRedeclare(unit) && ![...of(unit).above].some((other) => cycle.has(other));
    if (cycle.size === 1 || !present.units.every(isFree)) return present;
    const sorted = [...cycle].sort(byName);
    const calleeFirst = postorder(sorted, (unit) => needsOf(unit).filter((needed) => cycle.has(needed)));
    return [groupOf(sorted), groupOf(calleeFirst), present].reduce((best, group) =>
      group.forwarded.length < best.forwarded.length ? group : best,
    );
  };

  const accompanying = new Set(companions.values());
  const starts = [
    ...run.filter((unit) => unit.kind !== 'function' && !accompanying.has(unit)),
    ...run.toSorted(byName),
  ];
  const cyclesNeededBy = (cycle: ReadonlySet<Unit>): ReadonlySet<Unit>[] =>
    unique([...cycle].flatMap(needsOf).sort(byName).map(cycleOf));
  return postorder(starts.map(cycleOf), cyclesNeededBy).map(arrange);
}
