/**
 * What code that cannot be seen may do with a value. It may read and call all that the value leads to, add fields, and
 * replace those that hold plain values. Unless the value is public, that code is taken not to know the project's
 * types: it leaves metatables, and fields that hold functions or tables, in place, and calls a method on its own type.
 */
import type { Span } from '../../syntax/nodes';
import { reachable } from '../../util/collections';
import { runForClass, sharedRunOf } from './calls';
import { Cell, type Item } from './cells';
import { listOf, repeated } from './lists';
import { receiverSign, takesClass } from './method-signs';
import { ANY_NAME, type Closure, type Heap, ITEMS, type Slot } from './objects';
import { lineageOf } from './outside';
import { isSingle } from './single';
import { metamethod } from './tables';
import type { Escape } from './values';
import { cached, type World } from './world';

const BINARY_EVENT = /^__(?:eq|lt|le|concat|add|sub|mul|i?div|mod|pow|b(?:and|or|xor)|sh[lr])$/;

function outweighs(how: Escape, known: Escape | undefined): boolean {
  return !known || (how.cause === 'public' && known.cause !== 'public');
}

export function escape(world: World, item: Item, how: Escape): void {
  if (item.kind === 'table' && item.library) world.librariesHandedOver.add(item);
  // The standard tables are within everyone's reach anyway. The settings say which globals the host uses.
  if ((item.kind !== 'table' && item.kind !== 'function') || !item.node || !outweighs(how, item.escape)) return;
  item.escape = how;
  world.solver.later(() => (item.kind === 'table' ? escapeTable(world, item, how) : escapeFunction(world, item, how)));
}

export function escapeAll(world: World, cell: Cell, how: Escape): void {
  if (!outweighs(how, cell.escape)) return;
  if (cell.isMutable) cell.escape = how;
  cell.each((item) => escape(world, item, how));
}

export function handOver(world: World, cell: Cell, at: Span): void {
  escapeAll(world, cell, { at, cause: 'outside' });
}

function escapeFunction(world: World, closure: Closure, how: Escape): void {
  const unknown = world.unknown(how.at);
  const run = sharedRunOf(world, closure);
  escapeAll(world, run.results.from(0), how);
  if (how.cause === 'public' || !receiverSign(closure.node)) return run.arguments.add(repeated(unknown));
  const receivers = (closure.receivers ??= world.solver.cell());
  run.arguments.add(listOf(world.solver, [receivers], repeated(unknown)));
  world.solver.whenSettled(
    'unknowns',
    () => receivers.items.length > 0 || closure.runsByClass || unknown.flowTo(receivers),
  );
}

/** The escaped tables on which a lookup can get to this one: itself and its heirs. */
const receiversOf = (table: Heap): Cell => table.view('receivers', ITEMS);
/** The escaped tables that have this one as their metatable. */
const usersOf = (table: Heap): Cell => table.view('users', ITEMS);

function escapeTable(world: World, table: Heap, how: Escape): void {
  expose(world, table, how);
  table.eachSlot((slot, cell) => {
    escapeAll(world, cell, how);
    if (typeof slot === 'string') cell.each((item) => item.kind === 'function' && offer(world, table, slot, item, how));
  });
  escapeAll(world, table.keys, how);
  escapeAll(world, table.metatables, how);
  receiversOf(table).add(table);
  table.metatables.each((metatable) => metatable.kind === 'table' && usersOf(metatable).add(table));
  metamethod(world, table, '__index').each(
    (parent) => parent.kind === 'table' && !parent.library && receiversOf(table).flowTo(receiversOf(parent)),
  );
}

/** Lets unseen code call a method of an escaped table. */
function offer(world: World, holder: Heap, name: string, method: Closure, how: Escape): void {
  const { node } = method;
  const sign = receiverSign(node);
  if (!sign || node.kind === 'Chunk') return;
  const receivers = (method.receivers ??= world.solver.cell());
  const isEvent = name.startsWith('__');
  const own = isEvent ? usersOf(holder) : receiversOf(holder);
  if (takesClass(node)) return own.each((item) => item.kind === 'table' && offerClass(world, method, item, how));
  own.flowTo(receivers);
  if (isEvent && !BINARY_EVENT.test(name)) return;
  // In a table without heirs it may be a callback, whose first argument is an object of the host's.
  const hasColon = node.parent?.kind === 'FunctionStatement' && node.parent.isMethod;
  world.solver.whenSettled('unknowns', () => {
    const isType = own.items.length > 1 || hasColon;
    if (isEvent || !isType) world.unknown(how.at).flowTo(receivers);
  });
}

/** Each class gets its own run of a constructor, or else the objects of all would run together. */
function offerClass(world: World, constructor: Closure, table: Heap, how: Escape): void {
  if (!table.definitions || !isSingle(world, table)) return;
  const run = runForClass(world, constructor, table);
  run.arguments.add(listOf(world.solver, [Cell.of(table)], repeated(world.unknown(how.at))));
  escapeAll(world, run.results.from(0), how);
}

/** Notes that a table may have fields that are not seen, as may all that inherit or copy from it. */
function expose(world: World, start: Heap, how: Escape): void {
  const isNew = ({ exposure }: Heap): boolean => outweighs(how, exposure);
  for (const table of reachable([start].filter(isNew), ({ dependents }) => dependents.filter(isNew))) {
    table.exposure = how;
    for (const [, keys] of table.cellsViewed('all keys')) world.unknown(how.at).flowTo(keys);
    for (const kind of ['field', 'raw']) {
      for (const [slot, cell] of table.cellsViewed(kind)) admitUnseen(world, table, slot, cell);
    }
  }
}

export function addDependent(world: World, table: Heap, dependent: Heap): void {
  table.dependents.push(dependent);
  if (table.exposure) expose(world, dependent, table.exposure);
}

export function strayWritesTo(world: World, name: string): Cell {
  return cached(world.strayWrites, name, () => world.solver.cell());
}

/** Adds to the result of a read what unseen code, or the project by way of an unknown alias, may have stored. */
export function admitUnseen(world: World, table: Heap, slot: Slot, result: Cell): void {
  if (!table.exposure) return;
  const unknown = world.unknown(table.exposure.at);
  if (table.exposure.cause === 'public') return unknown.flowTo(result);
  if (typeof slot !== 'string') {
    const isObject = (item: Item): boolean => item.kind === 'table' && item.metatableWrites.length > 0;
    const holdsObjects = (): boolean =>
      [ANY_NAME, ITEMS].some((key) => table.slots.get(key as Slot)?.items.some(isObject));
    return world.solver.whenSettled('unknowns', () => holdsObjects() || unknown.flowTo(result));
  }
  if (slot.startsWith('__')) return;
  strayWritesTo(world, slot).flowTo(result);
  const holdsObject = ({ slots }: Heap): boolean =>
    slots.get(slot)?.items.some(({ kind }) => kind === 'function' || kind === 'table') ?? false;
  if (holdsObject(table)) return;
  world.solver.whenSettled('unknowns', () => lineageOf(world, table).some(holdsObject) || unknown.flowTo(result));
}

/** A table's metatables, with an unknown one if it has escaped without any. */
export function metatablesOf(world: World, table: Heap): Cell {
  return table.view('possible metatables', ITEMS, (cell) => {
    table.metatables.flowTo(cell);
    receiversOf(table).once(
      (item) => item === table || item.kind === 'unknown',
      () =>
        world.solver.whenSettled('unknowns', () => {
          const isOpen = table.metatables.items.length === 0 || table.escape?.cause === 'public';
          if (table.escape && isOpen) world.unknown(table.escape.at).flowTo(cell);
        }),
    );
  });
}
