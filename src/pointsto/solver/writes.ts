/** Writing fields, with `__newindex`, and setting metatables. */
import type { Node } from '../../syntax/nodes';
import { isTopLevel } from '../../syntax/walk';
import { appended, NONE } from '../../util/collections';
import { call, type CallSite, siteAt } from './calls';
import { Cell, isPrimitive, type Item, NUMBER, type Rule, STRING } from './cells';
import { copyLoopOf } from './copy-loops';
import { addDependent, escapeAll, escapeAncestry, escapeStored, handOver } from './escapes';
import { eachStored, findHandlers, inherit, metamethod, whenMetatable } from './fields';
import { eachSlotOf, type Key } from './keys';
import { standardField } from './library';
import { listOf } from './lists';
import { AbstractTable, ANY_NAME, type Field, ITEMS, KEYS, type MetatableRule, type Place, type Slot } from './objects';
import { isDefinition, unlessOverridden } from './overrides';
import type { Write } from './values';
import type { World } from './world';

function showIn({ raw, read, inherited }: Field, values: Cell): void {
  if (raw) values.flowTo(raw);
  if (read) values.flowTo(read);
  if (inherited) values.flowTo(inherited);
}

/** Adds values to a slot. */
export function put(world: World, table: AbstractTable, slot: Slot, values: Cell): Field {
  const field = table.field(slot);
  const { stored } = field;
  if (stored === values) return field;
  if (stored && field.isStoredTwice) {
    values.flowTo(stored);
    return field;
  }
  field.isStoredTwice = stored !== undefined;
  const all = (field.stored = stored ? world.union([stored, values], table.node) : values);
  if (slot !== ANY_NAME) showIn(field, all);
  else if (!table.library)
    for (const other of table.fields.values()) if (typeof other.slot === 'string') showIn(other, all);
  if (table.escape) escapeStored(world, table, slot, all, table.escape);
  if (table.rarities?.storeRules.length) announce(world, [...table.rarities.storeRules], slot, all);
  return field;
}

function announce(
  world: World,
  rules: readonly ((slot: Slot, values: Cell) => void)[],
  slot: Slot,
  values: Cell,
): void {
  world.later(() => rules.forEach((rule) => rule(slot, values)));
}

/** A write under a constant name, or of a list item. */
export function store(world: World, table: AbstractTable, at: Node, key: string | typeof ITEMS, values: Cell): void {
  table.writes = appended(table.writes, { at, name: key === ITEMS ? undefined : key });
  const field = put(world, table, key, values);
  if (key === ITEMS) put(world, table, KEYS, NUMBER);
  else if (!field.definition && isDefinition(at)) {
    field.definition = at;
    table.hasDefinitions = true;
  }
}

/** An assignment to a field. As a rule it takes the objects that are assigned to. */
export class FieldWrite implements Rule, MetatableRule {
  /** For a computed key. */
  private slots: Slot[] | undefined = undefined;
  private tables: AbstractTable[] = NONE;
  private isStray = false;
  /** The tables that `__newindex` leads to, and the call of its functions. */
  private redirects: Cell | undefined = undefined;
  private site: CallSite | undefined = undefined;

  constructor(
    protected readonly place: Place,
    private readonly key: Key,
    private readonly values: Cell,
    private readonly isRaw = false,
  ) {}

  receive(item: Item): void {
    const { world } = this.place.frame;
    if (item.kind === 'unknown') this.storeOutside();
    if (item.kind !== 'table') return;
    this.storeIn(item);
    if (!this.isRaw && world.events.has('__newindex')) whenMetatable(item, this);
  }

  withMetatable(table: AbstractTable): void {
    const { place, key, values } = this;
    const { world } = place.frame;
    metamethod(world, table, '__newindex').each((handler) => {
      if (handler.kind !== 'table' && handler.kind !== 'unknown') {
        const keys = typeof key === 'object' ? key.values : key === ITEMS ? NUMBER : STRING;
        return (this.site ??= siteAt(place, listOf([keys, values]))).dispatch(table, handler);
      }
      if (!this.redirects) (this.redirects = world.cell()).each(this);
      this.redirects.add(handler);
    });
  }

  storeIn(table: AbstractTable): void {
    const { place, key, values } = this;
    const { world } = place.frame;
    if (typeof key !== 'object') return store(world, table, place.node, key, values);
    table.writes = appended<Write>(table.writes, { at: place.node, name: undefined });
    put(world, table, KEYS, key.values);
    this.tables = appended(this.tables, table);
    if (this.slots) return this.slots.forEach((slot) => this.storeUnder(table, slot));
    const slots: Slot[] = (this.slots = []);
    eachSlotOf(world, key, (slot) => {
      slots.push(slot);
      for (const known of this.tables) this.storeUnder(known, slot);
    });
  }

  private storeUnder(table: AbstractTable, slot: Slot): void {
    const { world } = this.place.frame;
    // `unknown` covers an object that has escaped, and a stray write is taken to leave its methods alone.
    if (slot === ANY_NAME && table.metatables && !table.library)
      return world.whenSettled('lookups', () => (this.isStray && table.escape) || put(world, table, slot, this.values));
    const isNamed = typeof slot === 'string';
    if (isNamed && table.rare.keyed.at(-1) !== this.values) table.rare.keyed = appended(table.rare.keyed, this.values);
    if (!isNamed || !standardField(world, table, slot)) put(world, table, slot, this.values);
  }

  private storeOutside(): void {
    const { place, key, values } = this;
    const { node: at, frame } = place;
    const { world } = frame;
    this.isStray = true;
    handOver(world, values, at);
    if (key === ITEMS) return;
    if (typeof key === 'object') {
      handOver(world, key.values, at);
      const source = at.kind === 'Index' ? copyLoopOf(at)?.source : undefined;
      return key.values.once(
        ({ kind }) => kind === 'string' || kind === 'unknown',
        () => world.strayChanges.push({ kind: 'field', at, values, source }),
      );
    }
    world.strayChanges.push({ kind: 'field', at, name: key, values });
    // A definition fills a new table, such as a class that a library has made.
    if (at.parent?.kind === 'FunctionStatement' && isTopLevel(at.parent)) return;
    const written = world.strayWrites(key);
    values.each((item) => written.add(isPrimitive(item) ? item : { kind: 'unknown', origin: at }));
  }
}

function admitAnyField(world: World, unknown: Cell, target: AbstractTable): void {
  for (const slot of [ANY_NAME, ITEMS, KEYS] as const) put(world, target, slot, unknown);
}

/** `for k, v in pairs(source) do target[k] = v end`, which copies each field to the field of the same name. */
export class FieldCopy extends FieldWrite {
  /** The fields of all sources together, so that the cost is not that of each source with each target. */
  private merged: AbstractTable | undefined = undefined;

  /** @param replaced The names that are assigned right afterwards. */
  constructor(
    place: Place,
    key: Key,
    values: Cell,
    private readonly sources: Cell,
    private readonly replaced: ReadonlySet<string>,
  ) {
    super(place, key, values);
  }

  override storeIn(target: AbstractTable): void {
    const { node, frame } = this.place;
    const { world, context } = frame;
    const caller = context?.caller;
    const isBeingMade = caller && target.context?.caller && (target.context === context || target.context === caller);
    target.writes = appended<Write>(target.writes, { at: node, name: undefined });
    this.copy((this.merged ??= this.merge()), target, (slot, copy) => {
      if (typeof slot === 'string' && this.replaced.has(slot)) return;
      if (typeof slot === 'string' && isBeingMade) unlessOverridden(world, target, slot, copy);
      else copy();
    });
    if (!world.events.has('__pairs')) return;
    metamethod(world, this.merged, '__pairs').once(
      ({ kind }) => kind === 'function',
      () => super.storeIn(target),
    );
  }

  private merge(): AbstractTable {
    const { node, frame } = this.place;
    const { world } = frame;
    const merged = new AbstractTable(node, undefined, undefined);
    const iterators = metamethod(world, merged, '__pairs');
    this.sources.each((source) => {
      if (source.kind === 'unknown') admitAnyField(world, Cell.of(source), merged);
      if (source.kind !== 'table') return;
      if (source.library) admitAnyField(world, world.unknown(node), merged);
      if (world.events.has('__pairs')) metamethod(world, source, '__pairs').flowTo(iterators);
      this.copy(source, merged, (_slot, copy) => copy());
    });
    return merged;
  }

  /** Once the budget has run out, the values escape, and any field of the target may be one of them. */
  private copy(source: AbstractTable, target: AbstractTable, decide: (slot: Slot, copy: () => void) => void): void {
    const { node, frame } = this.place;
    const { world } = frame;
    let isGivenUp = false;
    addDependent(world, source, target);
    eachStored(source, (slot, values) => {
      if (world.affords(1, node)) return decide(slot, () => put(world, target, slot, values));
      const how = { at: node, cause: 'budget' } as const;
      escapeAll(world, values, how);
      if (!isGivenUp) admitAnyField(world, world.unknownBy(how), target);
      isGivenUp = true;
    });
  }
}

/** Starts all that was waiting for the table's first metatable. */
function firstMetatableOf(world: World, table: AbstractTable): Cell {
  const metatables = (table.metatables = world.cell());
  for (const field of [...table.fields.values()]) {
    if (field.handlers) findHandlers(world, table, field);
    if (field.read) inherit(world, table, field.slot, field.read);
    if (field.inherited) inherit(world, table, field.slot, field.inherited);
  }
  if (table.rarities?.possibleMetatables) metatables.flowTo(table.rarities.possibleMetatables);
  metamethod(world, table, '__index').each((parent) => parent.kind === 'table' && addDependent(world, parent, table));
  if (table.escape) escapeAncestry(world, table, table.escape);
  for (const rule of table.metatableRules) rule.withMetatable(table);
  table.metatableRules = NONE;
  return metatables;
}

export function setMetatable(place: Place, objects: Cell, metatables: Cell): void {
  const { node, frame } = place;
  const { world } = frame;
  metatables.once(
    ({ kind }) => kind === 'unknown',
    () => handOver(world, objects, node),
  );
  objects.each((item) => {
    if (item.kind === 'unknown') {
      handOver(world, metatables, node);
      world.strayChanges.push({ kind: 'metatable', at: node, values: metatables });
    }
    if (item.kind !== 'table') return;
    item.metatableWrites = appended(item.metatableWrites, node);
    metatables.flowTo(item.metatables ?? firstMetatableOf(world, item));
    for (const event of ['__gc', '__close']) {
      if (world.events.has(event)) call(place, metamethod(world, item, event), listOf([item.cell]));
    }
  });
}
