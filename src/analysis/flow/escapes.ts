/** What code that cannot be seen may do with a value: anything. */
import type { Span } from '../../syntax/nodes';
import { sharedRunOf } from './calls';
import type { Cell, Item } from './cells';
import { repeated } from './lists';
import { ANY_NAME, ITEMS } from './objects';
import type { Escape } from './values';
import type { World } from './world';

export function escape(world: World, item: Item, how: Escape): void {
  // The standard tables are within everyone's reach anyway. The settings say which globals the host uses.
  if ((item.kind !== 'table' && item.kind !== 'function') || item.escape || !item.node) return;
  item.escape = how;
  world.solver.later(() => {
    const unknown = world.unknown(how.at);
    if (item.kind === 'function') {
      const run = sharedRunOf(world, item);
      run.arguments.add(repeated(unknown));
      return escapeAll(world, run.results.from(0), how);
    }
    for (const cell of [item.slot(ANY_NAME), item.slot(ITEMS), item.keys, item.metatables]) unknown.flowTo(cell);
    item.eachSlot((_slot, cell) => escapeAll(world, cell, how));
    escapeAll(world, item.keys, how);
    escapeAll(world, item.metatables, how);
  });
}

export function escapeAll(world: World, cell: Cell, how: Escape): void {
  if (cell.isEscaping) return;
  cell.isEscaping = cell.isMutable;
  cell.each((item) => escape(world, item, how));
}

export function handOver(world: World, cell: Cell, at: Span): void {
  escapeAll(world, cell, { at, cause: 'outside' });
}
