/** Sets of values that only grow, and rules that run once for each value that arrives. */
import type { Span } from '../../syntax/nodes';
import { appended, NONE } from '../../util/collections';
import type { AbstractTable, Closure } from './objects';
import type { Builtin, Escape, Primitive, PrimitiveKind, Unknown } from './values';
import type { Worklist } from './worklist';

export type AbstractObject = AbstractTable | Closure | Builtin;
export type Item = Primitive | Unknown | AbstractObject;

/** A cell that gets more tables and functions is widened: they all escape, and `unknown` stands for them. */
export const MOST_OBJECTS = 128;
/** `unknown` covers all that has escaped, so beside it only the first few of those are followed. */
const MOST_BESIDE_UNKNOWN = 2;

const KINDS: readonly PrimitiveKind[] = ['nil', 'true', 'false', 'number', 'string', 'file'];
const PRIMITIVES = KINDS.map((kind): Primitive => ({ kind }));
const UNKNOWN_BIT = 1 << KINDS.length;

/** 0 for the kinds of objects. */
function bitOf(kind: Item['kind']): number {
  if (kind === 'unknown') return UNKNOWN_BIT;
  if (kind === 'table' || kind === 'function' || kind === 'builtin') return 0;
  return 1 << KINDS.indexOf(kind);
}

export interface Rule {
  receive(item: Item): void;
}

type Listener = Cell | Rule | ((item: Item) => void);

export class Cell {
  /** One for each primitive, and one for `unknown`. */
  private bits = 0;
  unknown: Unknown | undefined = undefined;
  objects: AbstractObject[] = NONE;
  /** What the listeners know so far. */
  private sentBits = 0;
  private sent = 0;
  /** Most cells have one listener, which then needs no list. */
  private listener: Listener | undefined = undefined;
  private others: Listener[] = NONE;
  /** Set once all its values escape. */
  escape: Escape | undefined = undefined;
  /** Set once it is widened. */
  private widening: Escape | undefined = undefined;

  /** A cell without a worklist is a constant. */
  constructor(
    private readonly work: Worklist | undefined,
    /** The code whose values it holds, for reports. */
    public at?: Span,
  ) {}

  static of(item: Unknown | AbstractObject): Cell {
    const cell = new Cell(undefined);
    if (item.kind === 'unknown') {
      cell.unknown = item;
      cell.bits = cell.sentBits = UNKNOWN_BIT;
    } else {
      cell.objects = [item];
      cell.sent = 1;
    }
    return cell;
  }

  static primitives(...kinds: PrimitiveKind[]): Cell {
    const cell = new Cell(undefined);
    cell.bits = cell.sentBits = kinds.reduce((bits, kind) => bits | bitOf(kind), 0);
    return cell;
  }

  /** A constant with all that some cells hold now. */
  static merged(cells: readonly Cell[]): Cell {
    const merged = new Cell(undefined);
    const all = new Set<AbstractObject>();
    for (const { bits, unknown, objects } of cells) {
      merged.bits |= bits;
      merged.unknown ??= unknown;
      for (const object of objects) all.add(object);
    }
    if (all.size > 0) merged.objects = [...all];
    return merged;
  }

  get isConstant(): boolean {
    return this.work === undefined;
  }

  get isEmpty(): boolean {
    return this.bits === 0 && this.objects.length === 0;
  }

  get items(): readonly Item[] {
    if (this.bits === 0) return this.objects;
    const primitives = PRIMITIVE_LISTS[this.bits & ~UNKNOWN_BIT] as Item[];
    if (!this.unknown && this.objects.length === 0) return primitives;
    if (this.unknown && primitives.length + this.objects.length === 0) return [this.unknown];
    return (this.objects as Item[]).concat(primitives, this.unknown ?? NONE);
  }

  has(kind: Item['kind']): boolean {
    const bit = bitOf(kind);
    return bit === 0 ? this.objects.some((object) => object.kind === kind) : (this.bits & bit) !== 0;
  }

  /** Whether it has one of the primitives of a constant. */
  hasAnyOf(primitives: Cell): boolean {
    return (this.bits & primitives.bits) !== 0;
  }

  add(item: Item): void {
    if (item.kind === 'unknown') this.addBits(UNKNOWN_BIT, item);
    else if (isPrimitive(item)) this.addBits(bitOf(item.kind), undefined);
    else this.addObject(item);
  }

  private wake(): void {
    if (this.bits === this.sentBits && this.sent === this.objects.length) (this.work as Worklist).schedule(this);
  }

  private addBits(bits: number, unknown: Unknown | undefined): void {
    if ((bits & ~this.bits) === 0) return;
    this.wake();
    this.bits |= bits;
    if (bits & UNKNOWN_BIT) this.unknown ??= unknown;
  }

  /** Adds a part of another cell's list. */
  private addObjects(objects: AbstractObject[], from: number, to: number): void {
    if (this.objects.length > 0 || this.widening || (this.unknown && to - from > MOST_BESIDE_UNKNOWN)) {
      for (let index = from; index < to; index += 1) this.addObject(objects[index] as AbstractObject);
      return;
    }
    this.wake();
    // `appended` never changes a short list, so cells can share it.
    this.objects = objects.length <= 2 && objects.length === to - from ? objects : objects.slice(from, to);
  }

  private addObject(object: AbstractObject): void {
    const { objects } = this;
    const work = this.work as Worklist;
    if (this.widening) return work.escape(object, this.widening);
    if (this.unknown && objects.length >= MOST_BESIDE_UNKNOWN && (object.kind === 'builtin' || object.escape)) return;
    if (objects.includes(object)) return;
    if (objects.length === MOST_OBJECTS) return this.widen(object);
    this.wake();
    this.objects = appended(objects, object);
  }

  private widen(last: AbstractObject): void {
    const work = this.work as Worklist;
    const all = [...this.objects, last];
    const at = this.at ?? (last.kind === 'builtin' ? undefined : last.node) ?? work.anywhere;
    const how: Escape = (this.widening = { at, cause: 'widened' });
    this.objects = NONE;
    this.sent = 0;
    this.addBits(UNKNOWN_BIT, { kind: 'unknown', origin: at, isWidened: true });
    for (const object of all) work.escape(object, how);
  }

  flowTo(target: Cell): void {
    if (target !== this) this.each(target);
  }

  /** Runs a rule for each value, present or future. */
  each(listener: Listener): void {
    if (this.work) {
      if (this.listener) this.others = appended(this.others, listener);
      else this.listener = listener;
    }
    if (this.sentBits !== 0 || this.sent > 0) this.send(listener, this.sentBits, this.objects, 0, this.sent);
  }

  /** Runs a rule once, when the first value that passes a test arrives. */
  once(test: (item: Item) => boolean, rule: () => void): void {
    let isDone = false;
    this.each((item) => {
      if (isDone || !test(item)) return;
      isDone = true;
      rule();
    });
  }

  private send(listener: Listener, bits: number, objects: AbstractObject[], from: number, to: number): void {
    if (listener instanceof Cell) {
      if (bits !== 0) listener.addBits(bits, this.unknown);
      if (from < to) listener.addObjects(objects, from, to);
      return;
    }
    if (bits & UNKNOWN_BIT) notify(listener, this.unknown as Unknown);
    const primitives = PRIMITIVE_LISTS[bits & ~UNKNOWN_BIT] as Item[];
    for (let index = 0; index < primitives.length; index += 1) notify(listener, primitives[index] as Item);
    for (let index = from; index < to; index += 1) notify(listener, objects[index] as AbstractObject);
  }

  deliver(): void {
    const { objects, sent, listener, others, escape } = this;
    const bits = this.bits & ~this.sentBits;
    // Listeners that join meanwhile are told by `each`.
    const end = objects.length;
    const count = others.length;
    this.sentBits = this.bits;
    this.sent = end;
    if (escape)
      for (let index = sent; index < end; index += 1) this.work?.escape(objects[index] as AbstractObject, escape);
    if (listener) this.send(listener, bits, objects, sent, end);
    for (let index = 0; index < count; index += 1) this.send(others[index] as Listener, bits, objects, sent, end);
  }
}

function notify(listener: Rule | ((item: Item) => void), item: Item): void {
  if (typeof listener === 'function') listener(item);
  else listener.receive(item);
}

const PRIMITIVE_LISTS = Array.from({ length: UNKNOWN_BIT }, (_, bits) =>
  PRIMITIVES.filter((primitive) => bits & bitOf(primitive.kind)),
);

export function isPrimitive(item: Item): item is Primitive {
  const { kind } = item;
  return kind !== 'table' && kind !== 'function' && kind !== 'unknown' && kind !== 'builtin';
}

export function isFalsy({ kind }: Item): boolean {
  return kind === 'nil' || kind === 'false';
}

export const NOTHING = Cell.primitives();
export const NIL = Cell.primitives('nil');
export const TRUE = Cell.primitives('true');
export const FALSE = Cell.primitives('false');
export const BOOLEAN = Cell.primitives('true', 'false');
export const NUMBER = Cell.primitives('number');
export const STRING = Cell.primitives('string');
