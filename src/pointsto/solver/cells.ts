/** The solver: sets of values that only grow, and rules that run once for each value that arrives. */
import type { Closure, Heap } from './objects';
import type { Builtin, Escape, Primitive, PrimitiveKind, Unknown } from './values';

export type Item = Primitive | Unknown | Builtin | Heap | Closure;

/** The most values in one cell. Any further tables and functions count as escaped. */
const CAPACITY = { atFirst: 256, atLast: 8, besideUnknown: 24, forEscaped: 16, forEscapedBesideUnknown: 5 } as const;
/** At so many times its budget, the solver takes every cell with `unknown` for crowded. */
const FAR_OVER_BUDGET = 2.5;
const LONGEST_SCAN = 32;

/** Rules that ask whether something is absent wait until all else has settled: `lookups` first, then `unknowns`. */
const STAGES = ['lookups', 'unknowns'] as const;

export class Solver {
  private readonly waiting: Record<(typeof STAGES)[number], (() => void)[]> = { lookups: [], unknowns: [] };
  private cells: Cell[] = [];
  private tasks: (() => void)[] = [];

  private steps = 0;
  /** Counts the times that all has settled. */
  round = 0;
  capacity: number = CAPACITY.atFirst;

  /** @param budget After so many steps, and each further eighth of that, the capacity is halved. */
  constructor(
    private readonly budget: number,
    readonly onOverflow: (item: Heap | Closure) => Unknown,
  ) {}

  get isOverBudget(): boolean {
    return this.steps > this.budget;
  }

  get isFarOverBudget(): boolean {
    return this.steps > FAR_OVER_BUDGET * this.budget;
  }

  step(): void {
    this.steps += 1;
    const excess = this.steps - this.budget;
    if (excess >= 0 && excess % (this.budget >> 3) === 0) this.capacity = Math.max(CAPACITY.atLast, this.capacity / 2);
  }

  cell(...items: Item[]): Cell {
    const cell = new Cell(this);
    for (const item of items) cell.add(item);
    return cell;
  }

  union(cells: readonly Cell[]): Cell {
    if (cells.length === 1) return cells[0] as Cell;
    const union = this.cell();
    for (const cell of cells) cell.flowTo(union);
    return union;
  }

  schedule(cell: Cell): void {
    this.cells.push(cell);
  }

  /** Work is put off wherever doing it at once could recurse as deep as the program is long. */
  later(task: () => void): void {
    this.step();
    this.tasks.push(task);
  }

  whenSettled(stage: (typeof STAGES)[number], task: () => void): void {
    this.waiting[stage].push(task);
  }

  settle(): void {
    for (;;) {
      this.drain();
      this.round += 1;
      const stage = STAGES.find((name) => this.waiting[name].length > 0);
      if (!stage) return;
      for (const task of this.waiting[stage].splice(0)) task();
    }
  }

  private drain(): void {
    while (this.tasks.length > 0 || this.cells.length > 0) {
      const { tasks, cells } = this;
      this.tasks = [];
      this.cells = [];
      for (const task of tasks) task();
      for (const cell of cells) cell.deliver();
    }
  }
}

/** As `push`, but without the room for 16 more that it reserves. There are millions of these lists, most of them tiny. */
export function appended<Element>(list: Element[] | undefined, element: Element): Element[] {
  if (!list?.length) return [element];
  if (list.length === 1) return [list[0] as Element, element];
  if (list.length === 2) return [list[0] as Element, list[1] as Element, element];
  list.push(element);
  return list;
}

const NO_ITEMS: Item[] = [];

type Listener = Cell | ((item: Item) => void);

export class Cell {
  items = NO_ITEMS;
  /** The cells that hold the fields of this one's values, shared by all reads. */
  fields: Map<string, Cell> | undefined;
  /** Set once all its values escape. */
  escape: Escape | undefined;
  private index: Set<Item> | undefined;
  private listeners: Listener[] | undefined;
  private delivered = 0;
  private hasUnknown = false;

  /** A cell without a solver is a constant. */
  constructor(private readonly solver?: Solver) {}

  static of(...items: Item[]): Cell {
    const cell = new Cell();
    cell.items = items;
    cell.delivered = items.length;
    return cell;
  }

  get isMutable(): boolean {
    return this.solver !== undefined;
  }

  add(item: Item): void {
    const { items, solver } = this;
    if (!solver) throw new Error('a constant cell cannot change');
    solver.step();
    if (item.kind === 'unknown') {
      if (this.hasUnknown) return;
      this.hasUnknown = true;
    } else if (this.hasUnknown && items.length >= CAPACITY.forEscapedBesideUnknown && isCoveredByUnknown(item)) {
      return;
    } else if (this.index ? this.index.has(item) : items.includes(item)) {
      return;
    } else if ((item.kind === 'table' || item.kind === 'function') && item.node) {
      if (items.length >= Math.min(solver.capacity, this.roomFor(item))) return this.add(solver.onOverflow(item));
    }
    if (items.length === this.delivered) solver.schedule(this);
    this.items = appended(items, item);
    if (this.index) this.index.add(item);
    else if (this.items.length > LONGEST_SCAN) this.index = new Set(this.items);
  }

  private roomFor({ escape }: Heap | Closure): number {
    if (this.hasUnknown) return CAPACITY.besideUnknown;
    return escape ? CAPACITY.forEscaped : Infinity;
  }

  flowTo(target: Cell): void {
    if (target !== this) this.listen(target);
  }

  /** Runs a rule for each value, present or future. */
  each(rule: (item: Item) => void): void {
    this.listen(rule);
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

  private listen(listener: Listener): void {
    if (this.solver) this.listeners = appended(this.listeners, listener);
    for (let index = 0, end = this.delivered; index < end; index += 1) {
      const item = this.items[index] as Item;
      if (!this.withholds(item)) notify(listener, item);
    }
  }

  /** Cells that filled before the budget ran out would go on spreading all that they hold. `unknown` stands for it. */
  private withholds(item: Item): boolean {
    const { solver, items } = this;
    // `nil` gets through, as it can refute that a field is always there.
    if (!this.hasUnknown || !solver?.isOverBudget || item.kind === 'unknown' || item.kind === 'nil') return false;
    if (!solver.isFarOverBudget && items.length <= CAPACITY.forEscapedBesideUnknown) return false;
    if (item.kind === 'table' && item.library && item.library !== '_G') {
      solver.onOverflow(item);
      return true;
    }
    return isPrimitive(item) || isCoveredByUnknown(item);
  }

  deliver(): void {
    while (this.delivered < this.items.length) {
      const item = this.items[this.delivered] as Item;
      this.delivered += 1;
      if (this.withholds(item)) continue;
      const { listeners = [] } = this;
      // Listeners that join meanwhile are told by `listen`.
      for (let index = 0, end = listeners.length; index < end; index += 1) notify(listeners[index] as Listener, item);
    }
  }
}

/** Beside `unknown`, such a value is followed only where that is cheap. */
function isCoveredByUnknown(item: Item): boolean {
  return item.kind === 'table' || item.kind === 'function' ? item.escape !== undefined : item.kind === 'builtin';
}

function notify(listener: Listener, item: Item): void {
  if (typeof listener === 'function') listener(item);
  else listener.add(item);
}

export const PRIMITIVES: Readonly<Record<PrimitiveKind, Primitive>> = {
  nil: { kind: 'nil' },
  true: { kind: 'true' },
  false: { kind: 'false' },
  number: { kind: 'number' },
  string: { kind: 'string' },
  file: { kind: 'file' },
};

export function isPrimitive({ kind }: Item): boolean {
  return kind !== 'table' && kind !== 'function' && kind !== 'unknown' && kind !== 'builtin';
}

export function primitives(...kinds: PrimitiveKind[]): Cell {
  return Cell.of(...kinds.map((kind) => PRIMITIVES[kind]));
}

export const NOTHING = primitives();
export const NIL = primitives('nil');
export const TRUE = primitives('true');
export const FALSE = primitives('false');
export const BOOLEAN = primitives('true', 'false');
export const NUMBER = primitives('number');
export const STRING = primitives('string');
