/** Reading fields, with `__index`. */
import type { Name, Node } from '../../syntax/nodes';
import { appended } from '../../util/collections';
import { siteAt } from './calls';
import { type Cell, isFalsy, type Item, NOTHING, NUMBER, type Rule, STRING } from './cells';
import { admitUnseen } from './escapes';
import { eachSlotOf, type Key } from './keys';
import { standardField } from './library';
import { listOf } from './lists';
import {
  type AbstractTable,
  ANY_NAME,
  type Field,
  ITEMS,
  KEYS,
  type MetatableRule,
  type Slot,
  type View,
} from './objects';
import { expectFromHost } from './outside';
import { unlessOverridden } from './overrides';
import type { World } from './world';

export function whenMetatable(table: AbstractTable, rule: MetatableRule): void {
  if (table.metatables) rule.withMetatable(table);
  else table.metatableRules = appended(table.metatableRules, rule);
}

/** Runs a rule for what is stored in each slot, now or later. It may see a slot twice, the second time with more. */
export function eachStored(table: AbstractTable, rule: (slot: Slot, values: Cell) => void): void {
  table.rare.storeRules = appended(table.rare.storeRules, rule);
  for (const { slot, stored } of [...table.fields.values()]) if (stored) rule(slot, stored);
}

export function viewOf(world: World, table: AbstractTable, slot: Slot, view: View): Cell {
  const field = table.field(slot);
  const known = view === 'read' ? field.read : field[view];
  if (known) return known;
  const cell = (field[view] = world.cell(table.node));
  if (slot === ANY_NAME) viewAllNames(world, table, cell);
  else field.stored?.flowTo(cell);
  if (typeof slot === 'string') {
    if (table.library) viewStandard(world, table, slot, cell);
    else table.stored(ANY_NAME)?.flowTo(cell);
  }
  if (view !== 'raw' && table.metatables) inherit(world, table, slot, cell);
  if (view !== 'inherited' && table.exposure) admitUnseen(world, table, slot, cell);
  return cell;
}

function viewAllNames(world: World, table: AbstractTable, cell: Cell): void {
  if (table.library) cell.add({ kind: 'unknown', origin: world.anywhere });
  eachStored(table, (slot, values) => slot !== ITEMS && slot !== KEYS && values.flowTo(cell));
}

/** A write with a computed key is taken to leave in place the standard library, and the project's global tables. */
function viewStandard(world: World, table: AbstractTable, name: string, cell: Cell): void {
  const standard = standardField(world, table, name);
  if (standard) return standard.flowTo(cell);
  if (table !== world.globals) return computedFieldsOf(world, table).flowTo(cell);
  world.whenSettled('unknowns', () => {
    if (!table.stored(name)?.objects.some(({ kind }) => kind === 'table')) computedFieldsOf(world, table).flowTo(cell);
  });
}

function computedFieldsOf(world: World, table: AbstractTable): Cell {
  if (table.rare.computed) return table.rare.computed;
  const cell = (table.rare.computed = world.cell());
  eachStored(table, (slot, values) => slot === ANY_NAME && values.flowTo(cell));
  return cell;
}

/** Adds to a read what `__index` gives. */
export function inherit(world: World, table: AbstractTable, slot: Slot, cell: Cell): void {
  const connect = (): void => {
    const keys = indexKeysOf(world, table);
    (slot === ITEMS ? NUMBER : STRING).flowTo(keys);
    indexResultsOf(world, table).flowTo(cell);
    metamethod(world, table, '__index').each((parent) => {
      if (parent.kind !== 'table') return;
      viewOf(world, parent, slot, 'inherited').flowTo(cell);
      if (slot === ITEMS) keys.flowTo(indexKeysOf(world, parent));
    });
  };
  if (typeof slot === 'string') unlessOverridden(world, table, slot, connect);
  else world.later(connect);
}

function indexKeysOf(world: World, table: AbstractTable): Cell {
  return (table.rare.indexKeys ??= world.cell());
}

function indexResultsOf(world: World, table: AbstractTable): Cell {
  if (table.rare.indexResults) return table.rare.indexResults;
  const results = (table.rare.indexResults = world.cell());
  metamethod(world, table, '__index').each((handler) => {
    if (handler.kind === 'table' || isFalsy(handler)) return;
    const site = siteAt(
      { frame: world.nowhere, node: table.metatableWrites[0] as Node, depth: 1 },
      listOf([table.cell, indexKeysOf(world, table)]),
    );
    site.receive(handler);
    site.at(0).flowTo(results);
  });
  return results;
}

/** The values of a metamethod, over all metatables that a value can have. */
export function metamethod(world: World, item: Item, event: string): Cell {
  if (item.kind === 'string') return viewOf(world, world.library('string metatable'), event, 'raw');
  if (item.kind !== 'table') return NOTHING;
  const field = item.field(event);
  if (!field.handlers) findHandlers(world, item, field);
  return field.handlers as Cell;
}

export function findHandlers(world: World, { metatables }: AbstractTable, field: Field): void {
  const handlers = (field.handlers ??= world.cell());
  metatables?.each((metatable) => {
    if (metatable.kind === 'table') viewOf(world, metatable, field.slot, 'raw').flowTo(handlers);
    else if (metatable.kind === 'unknown') handlers.add(metatable);
  });
}

/** What indexing a value that is not unknown gives. */
export function fieldOf(world: World, item: Item, slot: Slot): Cell {
  if (item.kind === 'table') return viewOf(world, item, slot, 'read');
  if (item.kind === 'string') return viewOf(world, world.library('string'), slot, 'read');
  return item.kind === 'file' && typeof slot === 'string' ? world.builtin(`file.${slot}`) : NOTHING;
}

class FieldRead implements Rule {
  constructor(
    private readonly world: World,
    private readonly at: Node,
    private readonly slot: Slot,
    private readonly result: Cell,
  ) {}

  receive(item: Item): void {
    const { world, slot, result } = this;
    if (item.kind === 'unknown') return result.add(item);
    fieldOf(world, item, slot).flowTo(result);
    if (item.kind === 'table' && typeof slot === 'string') expectFromHost(world, item, slot, result, this.at);
  }
}

export function readSlot(world: World, at: Node, objects: Cell, slot: Slot): Cell {
  const only = objects.isConstant ? objects.objects[0] : undefined;
  if (only?.kind === 'table' && only.node?.kind === 'Table' && at.kind !== 'Name')
    return viewOf(world, only, slot, 'read');
  const reads = world.derived(slot);
  let result = reads.get(objects);
  if (result) return result;
  reads.set(objects, (result = world.cell(at)));
  objects.each(new FieldRead(world, at, slot, result));
  return result;
}

export function read(world: World, at: Node, objects: Cell, key: Key): Cell {
  if (typeof key !== 'object') return readSlot(world, at, objects, key);
  const result = world.cell();
  let isKeyed = false;
  eachSlotOf(world, key, (slot) => {
    readSlot(world, at, objects, slot).flowTo(result);
    if (typeof slot !== 'string' || isKeyed) return;
    isKeyed = true;
    objects.each((item) => item.kind === 'table' && (item.rare.isReadByKey = true));
  });
  // An `__index` function gets the key, which matters where that is more than a number or a string.
  key.values.once(
    ({ kind }) => kind === 'table' || kind === 'function' || kind === 'unknown',
    () => {
      const rule: MetatableRule = { withMetatable: (table) => key.values.flowTo(indexKeysOf(world, table)) };
      objects.each((item) => item.kind === 'table' && whenMetatable(item, rule));
    },
  );
  return result;
}

/** A standard global is taken to mean the same in every environment that does not define it by name. */
export function readStandardGlobal(world: World, { name }: Name, overlays: Cell): Cell {
  const reads = world.standardReads(name);
  const known = reads.get(overlays);
  if (known) return known;
  const result = world.union([viewOf(world, world.globals, name, 'raw')]);
  reads.set(overlays, result);
  overlays.each((item) => {
    if (item.kind === 'table' && !item.library)
      eachStored(item, (slot, values) => slot === name && values.flowTo(result));
  });
  return result;
}

export function rawRead(world: World, at: Node, objects: Cell, key: Key): Cell {
  const result = world.cell();
  eachSlotOf(world, key, (slot) =>
    objects.each((item) => {
      if (item.kind === 'unknown') result.add(item);
      if (item.kind !== 'table') return;
      viewOf(world, item, slot, 'raw').flowTo(result);
      if (typeof slot !== 'string') return;
      (item.rare.rawReads ??= new Set()).add(slot);
      item.rare.isReadByKey ||= slot !== key;
      expectFromHost(world, item, slot, result, at);
    }),
  );
  return result;
}

/** The keys that `next` can give. */
export function keysOf(world: World, table: AbstractTable): Cell {
  if (table.rare.allKeys) return table.rare.allKeys;
  const keys = (table.rare.allKeys = world.cell());
  if (table.exposure) world.unknownBy(table.exposure).flowTo(keys);
  if (table.library) STRING.flowTo(keys);
  eachStored(table, (slot, values) => slot !== ITEMS && (slot === KEYS ? values : STRING).flowTo(keys));
  return keys;
}
