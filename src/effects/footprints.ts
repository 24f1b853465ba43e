/** The effects of some code, summed up as the places of the program that it may read and write. */
import type { Expression, Name, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { componentFinder, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import type { Activation } from '../semantic/control-flow/activations';
import { callOf, definitionOf } from '../semantic/expressions';
import { moduleShapeOf } from '../semantic/module-shape';
import { type Binding, bindingOf } from '../semantic/scopes';
import { loadAt } from '../program/module-graph';
import type { Project } from '../program/project';
import { ownEffectsOf, type Effect } from './effects';
import { mutationsThrough } from './mutations';

/** Input, output, the clock, and whatever code that cannot be seen does. */
export const OUTSIDE = Symbol('outside');

/** A top-level local, a module's table, a global by name, or all that is outside the program. */
export type Place = Binding | SourceFile | string | typeof OUTSIDE;

export interface Footprint {
  readonly reads: Set<Place>;
  readonly writes: Set<Place>;
  /** The places from which a function is taken only to be called. */
  readonly calls: Set<Place>;
  /** The functions and files that may run. */
  readonly runs: Set<Activation>;
}

function placeOf(project: Project, name: Name): Place | undefined {
  const binding = bindingOf(name);
  if (!binding) return name.name;
  if (binding.owner.kind !== 'Chunk' || binding.kind === 'function') return undefined;
  if (binding === moduleShapeOf(name.file)?.binding) return name.file;
  const value = definitionOf(name);
  if (value.kind === 'Name' && !bindingOf(value)) return value.name;
  return loadAt(project, value)?.target ?? binding;
}

/** `a` in `a.b.c()`: what matters is what the function does. */
function isOnlyCalled(name: Name): boolean {
  let path: Expression = name;
  while (path.parent?.kind === 'Member') path = path.parent;
  return callOf(path) !== undefined;
}

function actsOutside(effect: Effect): boolean {
  if (effect.kind === 'load') return effect.load.loader !== 'require' || !effect.load.target;
  return effect.kind === 'standard'
    ? ['input', 'output', 'exits', 'loads'].includes(effect.effect)
    : effect.kind === 'call';
}

function ownFootprint(project: Project, roots: readonly Node[]): Footprint {
  const footprint: Footprint = { reads: new Set(), writes: new Set(), calls: new Set(), runs: new Set() };
  for (const effect of roots.flatMap((root) => [...ownEffectsOf(project, 'program', root)])) {
    if (effect.kind === 'run') footprint.runs.add(effect.code);
    if (actsOutside(effect)) footprint.writes.add(OUTSIDE);
    const place = effect.kind === 'variable' && placeOf(project, effect.at);
    if (!place) continue;
    if (effect.isWrite || mutationsThrough(project, effect.at).length > 0) footprint.writes.add(place);
    else if (isOnlyCalled(effect.at)) footprint.calls.add(place);
    else if (!STANDARD_GLOBALS.has(effect.at.name)) footprint.reads.add(place);
  }
  return footprint;
}

const nodeFootprints = memoized((project: Project) => memoized((node: Node) => ownFootprint(project, [node])));

/** `isSettled` names the files that have loaded by then, so that requiring them runs nothing. */
export function footprintOf(
  project: Project,
  roots: readonly Node[],
  isSettled: (file: SourceFile) => boolean,
): Footprint {
  const footprint = ownFootprint(project, roots);
  const bodyOf = (owner: Activation): Footprint => nodeFootprints(project)(owner.body);
  const live = (owners: Iterable<Activation>): Activation[] =>
    [...owners].filter((owner) => owner.kind === 'Function' || !isSettled(owner.file));
  const runs = reachable(live(footprint.runs), (owner) => live(bodyOf(owner).runs));
  for (const owner of runs) {
    for (const use of ['reads', 'writes', 'calls'] as const) {
      // What a file does to its own variables as it loads comes before anyone can look.
      for (const place of bodyOf(owner)[use])
        if (owner.kind !== 'Chunk' || fileOfPlace(place) !== owner.file) footprint[use].add(place);
    }
  }
  return { ...footprint, runs };
}

/** Numbers the code that has been explored, so that nothing runs code of a higher rank than its own. */
const ranksIn = memoized((project: Project) => {
  const ranks = new Map<Activation, number>();
  const runBy = ({ body }: Activation): Activation[] => [...nodeFootprints(project)(body).runs];
  const explore = componentFinder(runBy, (members) => {
    const rank = ranks.size;
    for (const member of members) ranks.set(member, rank);
  });
  return { ranks, runBy, explore };
});

/** Those of some functions and files that the code may run. Unlike a footprint, it leaves out what cannot lead there. */
export function runAmong(
  project: Project,
  roots: readonly Node[],
  isSettled: (file: SourceFile) => boolean,
  wanted: ReadonlySet<Activation>,
): Activation[] {
  const { ranks, runBy, explore } = ranksIn(project);
  const starts = wanted.size > 0 ? roots.flatMap((root) => [...nodeFootprints(project)(root).runs]) : [];
  if (starts.length === 0) return [];
  starts.forEach(explore);
  const lowest = [...wanted].reduce((least, owner) => Math.min(least, ranks.get(owner) ?? Infinity), Infinity);
  const mayLead = (owner: Activation): boolean =>
    (ranks.get(owner) as number) >= lowest && (owner.kind === 'Function' || !isSettled(owner.file));
  const reached = reachable(starts.filter(mayLead), (owner) => runBy(owner).filter(mayLead));
  return [...reached].filter((owner) => wanted.has(owner));
}

export function fileOfPlace(place: Place): SourceFile | undefined {
  if (typeof place !== 'object') return undefined;
  return 'owner' in place ? place.owner.file : place;
}
