/** Reading and writing fields, with `__index` and `__newindex`. */
import type { Name, Node } from '../../syntax/nodes';
import { STANDARD_GLOBALS } from '../standard-globals';
import { callsOnReceivers, callWith, type Dispatch } from './calls';
import { Cell, type Item, NOTHING, NUMBER, PRIMITIVES, STRING } from './cells';
import { escape, handOver } from './escapes';
import { standardField } from './library';
import { listOf } from './lists';
import { ANY_NAME, type Heap, ITEMS, type Place, type Slot } from './objects';
import { cached, type World } from './world';

/** A constant string, or the values of a computed key. */
export type Key = string | Cell;

function eachSlotOf(key: Key, rule: (slot: Slot) => void): void {
  if (typeof key === 'string') return rule(key);
  key.once(
    ({ kind }) => kind === 'string' || kind === 'unknown',
    () => rule(ANY_NAME),
  );
  key.once(
    ({ kind }) => kind !== 'string' && kind !== 'nil',
    () => rule(ITEMS),
  );
}

/** What a table itself holds for a key. */
export function rawField(world: World, table: Heap, slot: Slot): Cell {
  return table.view('raw', slot, (cell) => fillRaw(world, table, slot, cell));
}

function fillRaw(world: World, table: Heap, slot: Slot, cell: Cell): void {
  if (slot === ANY_NAME) {
    if (table.library) cell.add({ kind: 'unknown', origin: world.anywhere });
    return table.eachSlot((other, values) => other !== ITEMS && values.flowTo(cell));
  }
  table.slotTo(slot, cell);
  if (slot === ITEMS) return;
  const standard = standardField(world, table, slot);
  // A write with a computed key is taken to leave the standard library in place.
  if (standard) standard.flowTo(cell);
  else table.slotTo(ANY_NAME, cell);
}

/** The values of a metamethod, over all metatables that a value can have. */
export function metamethod(world: World, item: Item, event: string): Cell {
  if (item.kind === 'string') return rawField(world, world.library('string metatable'), event);
  if (item.kind !== 'table') return NOTHING;
  return item.view('metamethod', event, (cell) =>
    item.metatables.each((metatable) => {
      if (metatable.kind === 'table') rawField(world, metatable, event).flowTo(cell);
      else if (metatable.kind === 'unknown') cell.add(metatable);
    }),
  );
}

/** Hands to `__index` or `__newindex` functions the keys that are used on a table. */
function keysUsed(table: Heap, event: string): Cell {
  return table.view('keys', event);
}

function resultOfIndexFunctions(world: World, table: Heap): Cell {
  return table.view('index functions', ITEMS, (cell) => {
    metamethod(world, table, '__index').each((handler) => {
      if (handler.kind === 'table' || handler.kind === 'nil' || handler.kind === 'false') return;
      const at = table.metatableWrites[0] ?? table.node ?? world.anywhere;
      const parameters = [Cell.of(table), keysUsed(table, '__index')];
      callWith(world, world.placeOf(at), Cell.of(handler), parameters).at(0).flowTo(cell);
    });
  });
}

/** What indexing a value gives. */
export function field(world: World, item: Item, slot: Slot): Cell {
  if (item.kind === 'unknown') return Cell.of(item);
  if (item.kind === 'string') return field(world, world.library('string'), slot);
  if (item.kind === 'file') return Cell.of(world.builtin(slot === 'lines' ? 'io.lines' : 'file method'));
  if (item.kind !== 'table') return NOTHING;
  return item.view('field', slot, (cell) => {
    fillRaw(world, item, slot, cell);
    item.metatables.once(
      () => true,
      () => {
        (slot === ITEMS ? NUMBER : STRING).flowTo(keysUsed(item, '__index'));
        resultOfIndexFunctions(world, item).flowTo(cell);
        metamethod(world, item, '__index').each((parent) => {
          if (parent.kind !== 'table') return;
          field(world, parent, slot).flowTo(cell);
          if (slot === ITEMS) keysUsed(item, '__index').flowTo(keysUsed(parent, '__index'));
        });
      },
    );
  });
}

export function read(world: World, at: Node, objects: Cell, key: Key): Cell {
  const compute = (): Cell => {
    const result = world.solver.cell();
    eachSlotOf(key, (slot) =>
      objects.each((item) => {
        field(world, item, slot).flowTo(result);
        if (item.kind === 'table' && typeof slot === 'string') expectFromHost(world, item, slot, result, at);
        if (typeof key === 'string' || slot !== ITEMS || key === NUMBER) return;
        if (item.kind === 'table') key.flowTo(keysUsed(item, '__index'));
      }),
    );
    return result;
  };
  const isShared = typeof key === 'string' && objects.isMutable;
  return isShared ? cached((objects.fields ??= new Map<string, Cell>()), key, compute) : compute();
}

/** A standard global is taken to mean the same in every environment that does not define it by name. */
export function readGlobal(world: World, name: Name, environments: Cell): Cell {
  if (!STANDARD_GLOBALS.has(name.name)) return read(world, name, environments, name.name);
  return cached((environments.fields ??= new Map<string, Cell>()), `standard ${name.name}`, () => {
    const result = world.solver.cell();
    rawField(world, world.globals, name.name).flowTo(result);
    environments.each((item) => item.kind === 'table' && !item.library && item.slotTo(name.name, result));
    return result;
  });
}

/** Notes a read that finds something of the host's, unless the project defines the name. */
export function expectFromHost(world: World, table: Heap, name: string, result: Cell, at: Node): void {
  const mayBeFilled = table.node?.kind !== 'Table' || at.kind === 'Name';
  if (mayBeFilled) world.openReads.push({ table, name, result, at });
}

export function rawRead(world: World, at: Node, objects: Cell, key: Key): Cell {
  const result = world.solver.cell();
  eachSlotOf(key, (slot) =>
    objects.each((item) => {
      if (item.kind === 'unknown') result.add(item);
      if (item.kind !== 'table') return;
      rawField(world, item, slot).flowTo(result);
      if (typeof slot === 'string') expectFromHost(world, item, slot, result, at);
    }),
  );
  return result;
}

/** The keys that `next` can give. */
export function keysOf(table: Heap): Cell {
  return table.view('all keys', ITEMS, (cell) => {
    table.keys.flowTo(cell);
    if (table.library) cell.add(PRIMITIVES.string);
    table.eachSlot((slot) => slot !== ITEMS && cell.add(PRIMITIVES.string));
  });
}

export function store(table: Heap, at: Node, key: Key, values: Cell): void {
  table.writes.push({ at, name: typeof key === 'string' ? key : undefined });
  eachSlotOf(key, (slot) => values.flowTo(table.slot(slot)));
  if (typeof key !== 'string') key.flowTo(table.keys);
}

function storeOutside(world: World, at: Node, key: Key, values: Cell): void {
  handOver(world, values, at);
  if (typeof key !== 'string') handOver(world, key, at);
}

export function rawWrite(world: World, at: Node, objects: Cell, key: Key, values: Cell): void {
  objects.each((item) => {
    if (item.kind === 'table') store(item, at, key, values);
    else if (item.kind === 'unknown') storeOutside(world, at, key, values);
  });
}

/** An assignment to a field. `put` does the storing, for each table that the value may end up in. */
export function write(
  world: World,
  place: Place,
  objects: Cell,
  key: Key,
  values: Cell,
  put = (table: Heap): void => store(table, place.node, key, values),
): void {
  const hasHandlers = world.events.has('__newindex');
  const targets = hasHandlers ? world.solver.cell() : objects;
  if (hasHandlers) objects.flowTo(targets);
  const keys = typeof key === 'string' ? STRING : key;
  let dispatch: Dispatch | undefined;
  targets.each((item) => {
    if (item.kind === 'unknown') storeOutside(world, place.node, key, values);
    if (item.kind !== 'table') return;
    put(item);
    if (!hasHandlers) return;
    metamethod(world, item, '__newindex').each((handler) => {
      if (handler.kind === 'table' || handler.kind === 'unknown') targets.add(handler);
      else (dispatch ??= callsOnReceivers(world, place, listOf(world.solver, [keys, values])))(item, handler);
    });
  });
}

/** Copies each field to the field of the same name, as `for k, v in pairs(source) do target[k] = v end` does. */
export function copyFields(world: World, at: Node, sources: Cell, target: Heap): void {
  target.writes.push({ at, name: undefined });
  sources.each((source) => {
    if (source.kind === 'unknown' || (source.kind === 'table' && source.library)) {
      const unknown = source.kind === 'unknown' ? Cell.of(source) : world.unknown(at);
      for (const cell of [target.slot(ANY_NAME), target.slot(ITEMS), target.keys]) unknown.flowTo(cell);
    }
    if (source.kind !== 'table' || source === target) return;
    source.keys.flowTo(target.keys);
    source.eachSlot((slot, values) => values.flowTo(target.slot(slot)));
  });
}

export function setMetatable(world: World, place: Place, objects: Cell, metatables: Cell): void {
  objects.each((item) => {
    if (item.kind === 'unknown') handOver(world, metatables, place.node);
    if (item.kind !== 'table') return;
    item.metatableWrites.push(place.node);
    metatables.flowTo(item.metatables);
    metatables.once(
      ({ kind }) => kind === 'unknown',
      () => escape(world, item, { at: place.node, cause: 'outside' }),
    );
    for (const event of ['__gc', '__close']) {
      if (world.events.has(event)) callWith(world, place, metamethod(world, item, event), [Cell.of(item)]);
    }
  });
}
