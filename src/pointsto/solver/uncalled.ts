/**
 * Arguments for the functions that nothing under the root calls. Such a function is dead or the host's to call, so its
 * arguments are unknown; but a method is taken to receive its own type.
 */
import type { Expression, FunctionNode } from '../../syntax/nodes';
import { contains } from '../../syntax/walk';
import { addTo } from '../../util/collections';
import { sharedRunOf } from './calls';
import { Cell, NOTHING } from './cells';
import { listOf, repeated } from './lists';
import { receiverSign, takesClass } from './method-signs';
import type { Closure, Heap } from './objects';
import { lineageOf } from './outside';
import type { World } from './world';

function isUncalled(world: World, { node, escape }: Closure): boolean {
  if (escape || node.kind === 'Chunk') return false;
  for (const caller of world.callers.get(node) ?? []) if (!contains(node, caller)) return false;
  return true;
}

/** The tables in which a function is defined as a field. */
function holdersOf(world: World, { node, outer }: Closure): Heap[] {
  const { parent } = node;
  const target =
    parent?.kind === 'FunctionStatement'
      ? parent.target
      : parent?.kind === 'Assignment' && parent.targets[parent.values.indexOf(node as FunctionNode)];
  const holder = parent?.kind === 'Field' ? parent.parent : target && target.kind === 'Member' && target.object;
  if (!holder || !outer) return [];
  return world.itemsOf(holder as Expression).filter((item) => item.kind === 'table');
}

function heirsByAncestor(world: World): Map<Heap, Heap[]> {
  const heirs = new Map<Heap, Heap[]>();
  for (const table of world.tables) {
    if (table.metatableWrites.length === 0) continue;
    for (const ancestor of lineageOf(world, table)) if (ancestor !== table) addTo(heirs, ancestor, table);
  }
  return heirs;
}

function pass(world: World, closure: Closure, first: Cell, rest: Cell): void {
  sharedRunOf(world, closure).arguments.add(listOf(world.solver, [first], repeated(rest)));
}

/** Receivers come first, constructors before other methods, as each step can show that more functions are called. */
export function callUncalled(world: World, closures: readonly Closure[], settle: () => void): void {
  const uncalled = (): Closure[] => closures.filter((closure) => isUncalled(world, closure));
  const withReceiver = new Set<Closure>();
  const give = (closure: Closure, receivers: readonly Heap[]): void => {
    if (receivers.length === 0) return;
    withReceiver.add(closure);
    pass(world, closure, Cell.of(...receivers), NOTHING);
  };
  for (const closure of uncalled()) {
    const isMethod = receiverSign(closure.node) === 'self';
    if (isMethod && takesClass(closure.node as FunctionNode)) give(closure, holdersOf(world, closure));
    else sharedRunOf(world, closure);
  }
  settle();
  const heirs = heirsByAncestor(world);
  for (const closure of uncalled()) {
    const sign = receiverSign(closure.node);
    if (!sign || withReceiver.has(closure)) continue;
    const holders = holdersOf(world, closure);
    const instances = holders.flatMap((holder) => heirs.get(holder)?.slice(0, 1000) ?? []);
    give(closure, instances.length > 0 || sign === 'named' ? instances : holders);
  }
  settle();
  for (const closure of uncalled()) {
    const unknown = world.unknown(closure.node);
    pass(world, closure, withReceiver.has(closure) ? NOTHING : unknown, unknown);
  }
  settle();
}
