/**
 * What code that cannot be seen may do with a value. It may read and call all that the value leads to, add fields, and
 * replace those that hold plain values. Unless the value is public, that code is taken not to know the project's
 * types: it leaves metatables, and fields that hold functions or tables, in place, and calls a method on its own type.
 */
import type { Span } from '../../syntax/nodes';
import { appended, NONE } from '../../util/collections';
import type { Cell, Item } from './cells';
import { contextForClass, sharedContextOf } from './contexts';
import { metamethod } from './fields';
import { listOf, repeated } from './lists';
import { type AbstractTable, ANY_NAME, type Closure, ITEMS, type Slot } from './objects';
import { isInLineage } from './outside';
import { isSingle } from './single';
import type { Escape } from './values';
import type { World } from './world';

const BINARY_EVENT = /^__(?:eq|lt|le|concat|add|sub|mul|i?div|mod|pow|b(?:and|or|xor)|sh[lr])$/;

function outweighs(how: Escape, known: Escape | undefined): boolean {
  return !known || (how.cause === 'public' && known.cause !== 'public');
}

export function escape(world: World, item: Item, how: Escape): void {
  if (item.kind !== 'table' && item.kind !== 'function') return;
  // The standard tables are within everyone's reach anyway. The settings say which globals the host uses.
  if (!item.node) return void world.librariesHandedOver.add(item as AbstractTable);
  if (outweighs(how, item.escape)) release(world, item, how);
}

function release(world: World, item: AbstractTable | Closure, how: Escape): void {
  item.escape = how;
  world.later(() => (item.kind === 'table' ? escapeTable(world, item, how) : escapeFunction(world, item, how)));
}

export function escapeAll(world: World, cell: Cell, how: Escape): void {
  if (!outweighs(how, cell.escape)) return;
  if (!cell.isConstant) cell.escape = how;
  for (const object of cell.objects) escape(world, object, how);
}

export function handOver(world: World, cell: Cell, at: Span): void {
  if (!cell.escape && !(cell.isConstant && cell.objects.length === 0)) escapeAll(world, cell, { at, cause: 'outside' });
}

function escapeFunction(world: World, closure: Closure, how: Escape): void {
  const unknown = world.unknownBy(how);
  const context = sharedContextOf(world, closure);
  for (const cell of context.results.from(0)) escapeAll(world, cell, how);
  if (how.cause === 'public' || !closure.traits.mayBeMethod) return context.arguments.add(repeated(unknown));
  const receivers = (closure.receivers ??= world.cell());
  context.arguments.add(listOf([receivers], repeated(unknown)));
  world.whenSettled('unknowns', () => !receivers.isEmpty || closure.contextsByClass || unknown.flowTo(receivers));
}

function receiversOf(world: World, table: AbstractTable): Cell {
  const receivers = (table.rare.receivers ??= world.cell());
  if (table.escape) receivers.add(table);
  return receivers;
}

const usersOf = (world: World, table: AbstractTable): Cell => (table.rare.users ??= world.cell());

function escapeTable(world: World, table: AbstractTable, how: Escape): void {
  expose(world, table, how);
  for (const { slot, stored } of table.fields.values()) if (stored) escapeStored(world, table, slot, stored, how);
  table.rarities?.receivers?.add(table);
  if (table.metatables) escapeAncestry(world, table, how);
  if (table.rarities?.possibleMetatables) admitUnseenMetatable(world, table, table.rarities.possibleMetatables);
}

export function escapeStored(world: World, table: AbstractTable, slot: Slot, values: Cell, how: Escape): void {
  escapeAll(world, values, how);
  if (typeof slot === 'string' && !(values.isConstant && values.objects.length === 0))
    offerAll(world, table, slot, values, how);
}

function offerAll(world: World, table: AbstractTable, name: string, values: Cell, how: Escape): void {
  // One task stands for all that wait, each in its turn, as a class that is copied often has very many.
  let waiting: Closure[] = NONE;
  let done = 0;
  const offerNext = (): void => {
    const method = waiting[done++] as Closure;
    if (done === waiting.length) [waiting, done] = [NONE, 0];
    if (method.callers.haveColon) offer(world, table, name, method, how);
  };
  const isEvent = name.startsWith('__');
  values.each((item) => {
    if (item.kind !== 'function' || !item.traits.mayBeMethod) return;
    if (item.traits.takesSelf || isEvent) return offer(world, table, name, item, how);
    waiting = appended(waiting, item);
    world.whenSettled('lookups', offerNext);
  });
}

export function escapeAncestry(world: World, table: AbstractTable, how: Escape): void {
  const metatables = table.metatables as Cell;
  escapeAll(world, metatables, how);
  metatables.each((metatable) => metatable.kind === 'table' && usersOf(world, metatable).add(table));
  metamethod(world, table, '__index').each((parent) => {
    if (parent.kind === 'table' && !parent.library) receiversOf(world, table).flowTo(receiversOf(world, parent));
  });
}

/** Lets unseen code call a method of an escaped table. */
function offer(world: World, holder: AbstractTable, name: string, method: Closure, how: Escape): void {
  const { takesClass, takesSelf } = method.traits;
  const receivers = (method.receivers ??= world.cell());
  const isEvent = name.startsWith('__');
  const own = isEvent ? usersOf(world, holder) : receiversOf(world, holder);
  if (takesClass) return own.each((item) => item.kind === 'table' && offerClass(world, method, item, how));
  own.flowTo(receivers);
  if (isEvent && !BINARY_EVENT.test(name)) return;
  // In a table without heirs it may be a callback, whose first argument is an object of the host's.
  world.whenSettled('unknowns', () => {
    if (isEvent || !(own.objects.length > 1 || takesSelf)) world.unknownBy(how).flowTo(receivers);
  });
}

/** Each class gets its own context of a constructor, or else the objects of all would run together. */
function offerClass(world: World, constructor: Closure, table: AbstractTable, how: Escape): void {
  if (!table.hasDefinitions || !isSingle(world, table)) return;
  const context = contextForClass(world, constructor, table);
  context.arguments.add(listOf([table.cell], repeated(world.unknownBy(how))));
  for (const cell of context.results.from(0)) escapeAll(world, cell, how);
}

/** Notes that a table may have fields that are not seen, as may all that inherit or copy from it. */
function expose(world: World, start: AbstractTable, how: Escape): void {
  const pending = [start];
  for (let table = pending.pop(); table; table = pending.pop()) {
    if (!outweighs(how, table.exposure)) continue;
    table.exposure = how;
    for (const dependent of table.rarities?.dependents ?? []) pending.push(dependent);
    if (table.rarities?.allKeys) world.unknownBy(how).flowTo(table.rarities.allKeys);
    for (const { slot, raw, read } of table.fields.values()) {
      if (raw) admitUnseen(world, table, slot, raw);
      if (read) admitUnseen(world, table, slot, read);
    }
  }
}

export function addDependent(world: World, table: AbstractTable, dependent: AbstractTable): void {
  table.rare.dependents = appended(table.rare.dependents, dependent);
  if (table.exposure) expose(world, dependent, table.exposure);
}

function holdsObject(_world: World, table: AbstractTable, name: string): boolean {
  return table.stored(name)?.objects.some(({ kind }) => kind !== 'builtin') ?? false;
}

function holdsInstances(table: AbstractTable): boolean {
  return ([ANY_NAME, ITEMS] as const).some((slot) =>
    table.stored(slot)?.objects.some((item) => item.kind === 'table' && item.metatables),
  );
}

/** Adds to the result of a read what unseen code, or the project by way of an unknown alias, may have stored. */
export function admitUnseen(world: World, table: AbstractTable, slot: Slot, result: Cell): void {
  const how = table.exposure as Escape;
  if (how.cause === 'public') return world.unknownBy(how).flowTo(result);
  if (typeof slot === 'string') {
    if (slot.startsWith('__')) return;
    world.strayWrites(slot).flowTo(result);
    if (holdsObject(world, table, slot)) return;
  }
  world.whenSettled('unknowns', () => {
    if (result.unknown) return;
    const isKept = typeof slot === 'string' ? isInLineage(world, table, slot, holdsObject) : holdsInstances(table);
    if (!isKept) world.unknownBy(how).flowTo(result);
  });
}

function admitUnseenMetatable(world: World, table: AbstractTable, result: Cell): void {
  world.whenSettled('unknowns', () => {
    const how = table.escape as Escape;
    if (!table.metatables || table.metatables.isEmpty || how.cause === 'public') world.unknownBy(how).flowTo(result);
  });
}

/** A table's metatables, with an unknown one if it has escaped without any. */
export function metatablesOf(world: World, table: AbstractTable): Cell {
  if (table.rare.possibleMetatables) return table.rare.possibleMetatables;
  const cell = (table.rare.possibleMetatables = world.union(table.metatables ? [table.metatables] : []));
  if (table.escape) admitUnseenMetatable(world, table, cell);
  return cell;
}
