/** What running some code may read and write outside its own file, following calls and loads. */
import type { Chunk, Expression, FunctionNode, Name, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { walk } from '../syntax/walk';
import { reachable } from '../util/collections';
import { callOf, definitionOf } from '../semantic/expressions';
import { moduleShapeOf } from '../semantic/module-shape';
import { type Binding, bindingOf, isAssigned } from '../semantic/scopes';
import { flowOf } from '../pointsto/solver';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import { loadAt } from '../program/module-graph';
import type { Project } from '../program/project';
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
  readonly runs: Set<FunctionNode | Chunk>;
}

const ACTS_OUTSIDE = /^(?:print|warn|io\b|os\b|file\b|math\.random|debug\.set|collectgarbage|dofile|load|any chunk)/;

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

function directFootprint(project: Project, roots: readonly Node[]): Footprint {
  const flow = flowOf(project);
  const footprint: Footprint = { reads: new Set(), writes: new Set(), calls: new Set(), runs: new Set() };
  const { reads, writes, calls, runs } = footprint;
  const visit = (node: Node): boolean => {
    if (node.kind === 'Name') {
      const place = bindingOf(node)?.declaration === node ? undefined : placeOf(project, node);
      if (place === undefined) return false;
      if (isAssigned(node) || mutationsThrough(project, node).length > 0) writes.add(place);
      else if (isOnlyCalled(node)) calls.add(place);
      else if (!STANDARD_GLOBALS.has(node.name)) reads.add(place);
    } else if (node.kind === 'Call' || node.kind === 'MethodCall' || node.kind === 'GenericFor') {
      const load = node.kind === 'Call' ? loadAt(project, node) : undefined;
      for (const file of load?.candidates ?? []) runs.add(file.tree);
      for (const callee of flow.calleesOf(node)) {
        if (callee.kind === 'function') runs.add(callee.node);
        else if (callee.kind === 'unknown' ? !isStringMethod(node) : ACTS_OUTSIDE.test(callee.name))
          writes.add(OUTSIDE);
      }
    }
    return node.kind !== 'Function';
  };
  for (const root of roots) walk(root, visit);
  return footprint;
}

function isStringMethod(node: Node): boolean {
  return node.kind === 'MethodCall' && /^(?:byte|format|gmatch|gsub|lower|match|rep|sub|upper)$/.test(node.method.name);
}

const bodyFootprints = memoized((project: Project) =>
  memoized((owner: FunctionNode | Chunk) => directFootprint(project, [owner.body])),
);

/** `isSettled` names the files that have loaded by then, so that requiring them runs nothing. */
export function footprintOf(
  project: Project,
  roots: readonly Node[],
  isSettled: (file: SourceFile) => boolean,
): Footprint {
  const { reads, writes, calls, runs } = directFootprint(project, roots);
  const bodyOf = bodyFootprints(project);
  const live = (owners: Iterable<FunctionNode | Chunk>): (FunctionNode | Chunk)[] =>
    [...owners].filter((owner) => owner.kind === 'Function' || !isSettled(owner.file));
  const reached = reachable(live(runs), (owner) => live(bodyOf(owner).runs));
  for (const owner of reached) {
    // What a file does to its own variables as it loads comes before anyone can look.
    const isOwn = (place: Place): boolean => owner.kind === 'Chunk' && fileOfPlace(place) === owner.file;
    for (const place of bodyOf(owner).reads) if (!isOwn(place)) reads.add(place);
    for (const place of bodyOf(owner).writes) if (!isOwn(place)) writes.add(place);
    for (const place of bodyOf(owner).calls) if (!isOwn(place)) calls.add(place);
  }
  return { reads, writes, calls, runs: reached };
}

export function fileOfPlace(place: Place): SourceFile | undefined {
  if (typeof place !== 'object') return undefined;
  return 'owner' in place ? place.owner.file : place;
}
