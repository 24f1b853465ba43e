/**
 * Finds a layout that loads as the file did. It lays the files out, plays their loading through, pins each statement
 * that would run out of turn to its old place, and tries again. With everything pinned nothing moves, so this ends.
 */
import { reachable } from '../../src/util/collections';
import type { Binding } from '../../src/refactor';
import { assignHomes, type Attempt, type Home, type Pins, type Problem } from './homes';
import { Layout, type Line } from './layout';
import { hasFunctions, type Part } from './parts';
import type { Timing } from './positions';
import type { Step } from './steps';

interface Loading {
  /** When each step first runs, and for which step of the original. */
  readonly runs: Map<Step, { readonly order: number; readonly position: number }>;
  /** Parts that are required while they load, before they have a table to give. */
  readonly unready: Part[];
  /** Parts that another new file requires before they have loaded. */
  readonly pulledIn: Set<Home>;
}

function playLoading({ original, files, attempt }: Layout): Loading {
  const loading: Loading = { runs: new Map(), unready: [], pulledIn: new Set() };
  const isReady = new Map<Home, boolean>();
  const play = (home: Home, lines: readonly Line[], position: number): void => {
    for (const line of lines) {
      if (line.kind === 'register') isReady.set(home, true);
      else if (line.kind === 'step') {
        if (!loading.runs.has(line.step)) loading.runs.set(line.step, { order: loading.runs.size, position });
      } else if (line.kind === 'alias') line.hasValue = loading.runs.has(attempt.definitionOf(line.binding) as Step);
      else if (!isReady.has(line.home)) {
        if (home !== 'original') loading.pulledIn.add(line.home);
        isReady.set(line.home, false);
        play(line.home, files.get(line.home) ?? [], position);
        isReady.set(line.home, true);
      } else if (!isReady.get(line.home)) {
        loading.unready.push(line.home as Part);
        loading.pulledIn.add(line.home);
      }
    }
  };
  original.forEach((lines, position) => play('original', lines, position));
  return loading;
}

/** For each pair that runs in the wrong order, the step to pin, with the other. */
function outOfTurn({ all, parts, precedence }: Problem, { runs }: Loading): [Step, Step][] {
  const anchors = new Set(parts.map(({ table }) => table?.step));
  const late: [Step, Step][] = [];
  const early: [Step, Step][] = [];
  for (const second of all) {
    for (const first of precedence[second.index] ?? []) {
      const [firstRun, secondRun] = [runs.get(first), runs.get(second)];
      if (!firstRun || !secondRun || firstRun.order < secondRun.order) continue;
      const isEarly = secondRun.position < second.index;
      if (firstRun.position > first.index && !(isEarly && anchors.has(first))) late.push([first, second]);
      else early.push([second, first]);
    }
  }
  // One statement that runs late can make many seem early.
  return late.length > 0 ? late : early;
}

function providersAmong(parts: readonly Part[]): Map<Binding, Part> {
  return new Map(
    parts.flatMap((part) => (typeof part.table?.variable === 'object' ? [[part.table.variable, part] as const] : [])),
  );
}

/** The parts that run too soon because another requires them. They can wait, and be found in the shared module. */
function hurried(culprits: Pins, { homes }: Layout, { pulledIn }: Loading): Part[] {
  return [...culprits.keys()].flatMap((step) => {
    const home = homes.get(step);
    return typeof home === 'object' && pulledIn.has(home) && home.table?.step.declares.length ? [home] : [];
  });
}

/** A file for a table whose functions all stay would be of no use. */
function emptied({ parts, pins }: Attempt): [Step, string | Step][] {
  return parts.flatMap((part) => {
    const cause = part.steps.map((step) => pins.get(step)).find(Boolean);
    const isEmpty = cause && !hasFunctions({ ...part, steps: part.steps.filter((step) => !pins.has(step)) });
    return part.table && isEmpty ? [[part.table.step, cause]] : [];
  });
}

function planWith(problem: Problem, timing: Timing): Layout {
  const pins = new Map(problem.pins);
  const imports = new Set(problem.imports);
  const waiting = new Set<Part>();
  const importsUsing = ({ declares }: Step): Step[] =>
    declares.flatMap(problem.usersOf).filter((user) => imports.has(user));
  for (;;) {
    const isMoving = ({ table, steps: own }: Part): boolean =>
      table ? !pins.has(table.step) : own.some((step) => !pins.has(step));
    const parts = problem.parts.filter(isMoving);
    const stranded = problem.parts.filter((part) => !isMoving(part)).flatMap((part) => part.steps);
    const providers = providersAmong(parts.filter((part) => !waiting.has(part)));
    const attempt = { ...problem, parts, providers, imports, pins, pinned: new Set([...pins.keys(), ...stranded]) };
    const homes = assignHomes(attempt);
    // The shared module loads first, so it can require no part.
    const dependent = problem.all.filter(
      (step) => homes.get(step) === 'shared' && [...step.uses.keys()].some((used) => providers.has(used)),
    );
    for (const step of dependent) pins.set(step, 'the shared module would have to require a part');
    if (dependent.length > 0) continue;

    const layout = new Layout(attempt, homes, timing);
    const loading = playLoading(layout);
    const culprits = new Map<Step, string | Step>(outOfTurn(problem, loading));
    for (const { table } of loading.unready)
      if (table) culprits.set(table.step, 'it would be required before it exists');
    const tooSoon = hurried(culprits, layout, loading).filter((part) => !waiting.has(part));
    for (const part of tooSoon) waiting.add(part);
    if (tooSoon.length > 0) continue;
    if (culprits.size === 0) for (const [step, cause] of emptied(attempt)) culprits.set(step, cause);
    if (culprits.size === 0) return layout;
    // What made a part wait may be among the statements that now stay.
    waiting.clear();
    for (const [step, cause] of culprits) {
      // An import is first kept in the original as well. If a copy still runs too soon, there are no copies.
      if (pins.has(step)) for (const copied of reachable([step], importsUsing)) imports.delete(copied);
      pins.set(step, cause);
    }
  }
}

export function plan(problem: Problem): Layout {
  const moved = ({ attempt: { parts, pins } }: Layout): number =>
    parts.flatMap((part) => part.steps).filter((step) => !pins.has(step)).length;
  const better = (a: Layout, b: Layout): Layout => (moved(b) > moved(a) ? b : a);
  const fitted = planWith(problem, 'fitted');
  if (fitted.attempt.pins.size === problem.pins.size) return fitted;
  const anchors = new Set(problem.parts.map(({ table }) => table?.step));
  // A table may have been held back by a function that has since been pinned itself.
  for (let best = better(fitted, planWith(problem, 'first')); ;) {
    const pins = new Map([...best.attempt.pins].filter(([step]) => !anchors.has(step) || problem.pins.has(step)));
    const next = pins.size < best.attempt.pins.size ? better(best, planWith({ ...problem, pins }, 'fitted')) : best;
    if (next === best) return best;
    best = next;
  }
}
