/** Reading and writing fields, with `__index` and `__newindex`. */
import type { Name, Node } from '../../syntax/nodes';
import { STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import { callsOnReceivers, callWith, type Dispatch } from './calls';
import { Cell, isPrimitive, type Item, NOTHING, NUMBER, PRIMITIVES, STRING } from './cells';
import { copyLoopOf } from './copy-loops';
import { addDependent, admitUnseen, escape, handOver, strayWritesTo } from './escapes';
import { standardField } from './library';
import { listOf } from './lists';
import { ANY_NAME, type Heap, ITEMS, type Place, type Slot } from './objects';
import { expectFromHost } from './outside';
import { isDefinition, unlessOverridden } from './overrides';
import { cached, type World } from './world';

/** A constant string, or the values of a computed key. */
export type Key = string | Cell;

/** Once the solver is over its budget, a copy to or from a table with more fields than this is not followed. */
const MOST_COPIED_FIELDS = 64;

function eachSlotOf(key: Key, rule: (slot: Slot) => void): void {
  if (typeof key === 'string') return rule(key);
  if (key === NUMBER) return rule(ITEMS);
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
  return table.view('raw', slot, (cell) => {
    fillRaw(world, table, slot, cell);
    admitUnseen(world, table, slot, cell);
  });
}

function fillRaw(world: World, table: Heap, slot: Slot, cell: Cell): void {
  if (slot === ANY_NAME) {
    if (table.library) cell.add({ kind: 'unknown', origin: world.anywhere });
    return table.eachSlot((other, values) => other !== ITEMS && values.flowTo(cell));
  }
  table.slotTo(slot, cell);
  if (slot === ITEMS) return;
  const standard = standardField(world, table, slot);
  // A write with a computed key is taken to leave in place the standard library, and the project's global tables.
  if (standard) return standard.flowTo(cell);
  if (table !== world.globals) return table.slotTo(ANY_NAME, cell);
  world.solver.whenSettled('unknowns', () => {
    if (!table.slots.get(slot)?.items.some(({ kind }) => kind === 'table')) table.slotTo(ANY_NAME, cell);
  });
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
    fillField(world, item, slot, cell);
    admitUnseen(world, item, slot, cell);
  });
}

function fillField(world: World, table: Heap, slot: Slot, cell: Cell): void {
  fillRaw(world, table, slot, cell);
  const inherit = (): void => {
    (slot === ITEMS ? NUMBER : STRING).flowTo(keysUsed(table, '__index'));
    resultOfIndexFunctions(world, table).flowTo(cell);
    metamethod(world, table, '__index').each((parent) => {
      if (parent.kind !== 'table') return;
      parent.view('inherited', slot, (inherited) => fillField(world, parent, slot, inherited)).flowTo(cell);
      if (slot === ITEMS) keysUsed(table, '__index').flowTo(keysUsed(parent, '__index'));
    });
  };
  table.metatables.once(
    () => true,
    () => (typeof slot === 'string' ? unlessOverridden(world, table, slot, inherit) : inherit()),
  );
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

export function rawRead(world: World, at: Node, objects: Cell, key: Key): Cell {
  const result = world.solver.cell();
  eachSlotOf(key, (slot) =>
    objects.each((item) => {
      if (item.kind === 'unknown') result.add(item);
      if (item.kind !== 'table') return;
      rawField(world, item, slot).flowTo(result);
      if (typeof slot !== 'string') return;
      (item.rawReads ??= new Set()).add(slot);
      expectFromHost(world, item, slot, result, at);
    }),
  );
  return result;
}

/** The keys that `next` can give. */
export function keysOf(world: World, table: Heap): Cell {
  return table.view('all keys', ITEMS, (cell) => {
    table.keys.flowTo(cell);
    if (table.exposure) world.unknown(table.exposure.at).flowTo(cell);
    if (table.library) cell.add(PRIMITIVES.string);
    table.eachSlot((slot) => slot !== ITEMS && cell.add(PRIMITIVES.string));
  });
}

export function store(table: Heap, at: Node, key: Key, values: Cell): void {
  table.writes.push({ at, name: typeof key === 'string' ? key : undefined });
  eachSlotOf(key, (slot) => values.flowTo(table.slot(slot)));
  if (typeof key !== 'string') key.flowTo(table.keys);
  else if (!table.definitions?.has(key) && isDefinition(at)) (table.definitions ??= new Map()).set(key, at);
}

function storeOutside(world: World, at: Node, key: Key, values: Cell): void {
  handOver(world, values, at);
  if (typeof key !== 'string') {
    handOver(world, key, at);
    return key.once(
      ({ kind }) => kind === 'string' || kind === 'unknown',
      () =>
        world.strayChanges.push({
          kind: 'field',
          at,
          values,
          source: at.kind === 'Index' ? copyLoopOf(at)?.source : undefined,
        }),
    );
  }
  world.strayChanges.push({ kind: 'field', at, name: key, values });
  // A definition fills a new table, such as a class that a library has made.
  if (at.parent?.kind === 'FunctionStatement' && isDefinition(at)) return;
  const written = strayWritesTo(world, key);
  values.each((item) => written.add(isPrimitive(item) ? item : { kind: 'unknown', origin: at }));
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

function admitAnyField(unknown: Cell, target: Heap): void {
  for (const cell of [target.slot(ANY_NAME), target.slot(ITEMS), target.keys]) unknown.flowTo(cell);
}

/** Gives up on a copy: the source escapes, and any field of the target may be one of its values. */
function copyUnseen(world: World, at: Node, source: Heap, target: Heap): void {
  escape(world, source, { at, cause: 'crowd' });
  admitAnyField(world.unknown(at), target);
}

/**
 * Copies each field to the field of the same name, as `for k, v in pairs(source) do target[k] = v end` does.
 * @param replaced The names that are assigned right afterwards.
 */
export function copyFields(
  world: World,
  { node, run }: Place,
  sources: Cell,
  target: Heap,
  replaced: ReadonlySet<string>,
): void {
  target.writes.push({ at: node, name: undefined });
  const isBeingMade =
    run?.caller !== undefined &&
    target.run !== undefined &&
    target.run.caller !== undefined &&
    [run, run.caller].includes(target.run);
  sources.each((source) => {
    if (source.kind === 'unknown' || (source.kind === 'table' && source.library)) {
      admitAnyField(source.kind === 'unknown' ? Cell.of(source) : world.unknown(node), target);
    }
    if (source.kind !== 'table' || source === target) return;
    const isCrowded = (): boolean =>
      world.solver.isOverBudget && Math.max(source.slots.size, target.slots.size) > MOST_COPIED_FIELDS;
    addDependent(world, source, target);
    if (isCrowded()) return copyUnseen(world, node, source, target);
    source.keys.flowTo(target.keys);
    source.eachSlot((slot, values) => {
      const copy = (): void =>
        isCrowded() ? copyUnseen(world, node, source, target) : values.flowTo(target.slot(slot));
      if (typeof slot !== 'string' || isCrowded()) copy();
      else if (replaced.has(slot)) return;
      else if (isBeingMade) unlessOverridden(world, target, slot, copy);
      else copy();
    });
  });
}

export function setMetatable(world: World, place: Place, objects: Cell, metatables: Cell): void {
  objects.each((item) => {
    if (item.kind === 'unknown') {
      handOver(world, metatables, place.node);
      world.strayChanges.push({ kind: 'metatable', at: place.node, values: metatables });
    }
    if (item.kind !== 'table') return;
    if (item.metatableWrites.length === 0) {
      metamethod(world, item, '__index').each((parent) => parent.kind === 'table' && addDependent(world, parent, item));
    }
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
