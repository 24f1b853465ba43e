/**
 * Arguments for the functions that nothing under the root calls. Such a function is dead or the host's to call, so its
 * arguments are unknown; but a method that is defined with a colon is taken to receive its own type. Any other
 * function of a class may get that as well.
 */
import type { Expression, FunctionNode } from '../../syntax/nodes';
import { contains } from '../../syntax/walk';
import { addTo } from '../../util/collections';
import { memoized } from '../../util/memo';
import { type Cell, MOST_OBJECTS, NOTHING } from './cells';
import { sharedContextOf } from './contexts';
import { listOf, repeated } from './lists';
import { firstParameterOf } from './method-signs';
import type { AbstractTable, Closure } from './objects';
import { isInLineage, parentsOf } from './outside';
import type { World } from './world';

function isUncalled({ node, escape, callers }: Closure): boolean {
  return !escape && node.kind !== 'Chunk' && callers.nodes.every((caller) => contains(node, caller));
}

/** The tables in which a function is defined as a field. */
function holdersOf(world: World, { node, outer }: Closure): AbstractTable[] {
  const { parent } = node;
  const target =
    parent?.kind === 'FunctionStatement'
      ? parent.target
      : parent?.kind === 'Assignment' && parent.targets[parent.values.indexOf(node as FunctionNode)];
  const holder = parent?.kind === 'Field' ? parent.parent : target && target.kind === 'Member' && target.object;
  if (!holder || !outer) return [];
  return world.cellOf(holder as Expression).objects.filter((item) => item.kind === 'table');
}

/** Gives the tables that inherit from a table, directly or not; undefined if they are too many for a cell. */
function heirFinder(world: World): (table: AbstractTable) => AbstractTable[] | undefined {
  const direct = new Map<AbstractTable, AbstractTable[]>();
  for (const table of world.tables) for (const parent of parentsOf(table)) addTo(direct, parent, table);
  return memoized((table: AbstractTable) => {
    const heirs = new Set([table]);
    for (const known of heirs) {
      for (const heir of direct.get(known) ?? []) if (heirs.add(heir).size > MOST_OBJECTS / 2) return undefined;
    }
    return [...heirs].slice(1);
  });
}

const has = (_world: World, table: AbstractTable, name: string): boolean => table.stored(name) !== undefined;

/** Whether a class has all the methods that a function calls on its first parameter. */
function hasMethodsOf(world: World, holder: AbstractTable, { node }: Closure): boolean {
  return (firstParameterOf(node)?.references ?? []).every((use) => {
    const name = use.parent?.kind === 'MethodCall' && use.parent.receiver === use ? use.parent.method.name : undefined;
    return name === undefined || isInLineage(world, holder, name, has);
  });
}

function pass(world: World, closure: Closure, first: Cell, rest: Cell): void {
  sharedContextOf(world, closure).arguments.add(listOf([first], repeated(rest)));
}

/** Receivers come first, constructors before other methods, as each step can show that more functions are called. */
export function callUncalled(world: World, closures: readonly Closure[], settle: () => void): void {
  const uncalled = (): Closure[] => closures.filter(isUncalled);
  const given = new Set<Closure>();
  const give = (closure: Closure, receivers: readonly AbstractTable[]): void => {
    if (receivers.length === 0) return;
    given.add(closure);
    pass(world, closure, world.union(receivers.map(({ cell }) => cell)), NOTHING);
  };
  for (const closure of uncalled()) {
    if (closure.traits.takesClass) give(closure, holdersOf(world, closure));
    else sharedContextOf(world, closure);
  }
  settle();
  const heirsOf = heirFinder(world);
  for (const closure of uncalled()) {
    if (given.has(closure)) continue;
    const holders = holdersOf(world, closure);
    const heirs = holders.map(heirsOf);
    const instances = heirs.flatMap((own) => own ?? []);
    if (heirs.includes(undefined)) continue;
    if (closure.traits.takesSelf) give(closure, instances.length > 0 ? instances : holders);
    else if (holders.every((holder) => hasMethodsOf(world, holder, closure))) give(closure, instances);
  }
  settle();
  for (const closure of uncalled()) {
    const unknown = world.unknown(closure.node);
    pass(world, closure, given.has(closure) && closure.traits.takesSelf ? NOTHING : unknown, unknown);
  }
  settle();
}
