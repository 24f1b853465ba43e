/** Tables, functions and calls as the solver holds them. */
import type { Chunk, FunctionNode, Node } from '../../syntax/nodes';
import { addTo } from '../../util/collections';
import type { Binding } from '../../semantic/scopes';
import type { Cell, Solver } from './cells';
import type { List, Lists } from './lists';
import type { Escape, FunctionValue, TableValue, Write } from './values';

/** Stands for every string that is not a constant. */
export const ANY_NAME = Symbol('any name');
/** Stands for every key that is not a string. */
export const ITEMS = Symbol('items');
export type Slot = string | typeof ANY_NAME | typeof ITEMS;

export class Heap implements TableValue {
  readonly kind = 'table';
  escape: Escape | undefined;
  /** Set if it has escaped, or inherits or copies from a table that has: it may then have fields that are not seen. */
  exposure: Escape | undefined;
  /** The tables that inherit or copy from it. */
  readonly dependents: Heap[] = [];
  /** What `lineageOf` found last. */
  lineage: { readonly round: number; readonly tables: readonly Heap[] } | undefined;
  readonly writes: Write[] = [];
  /** The names that `rawget` reads. */
  rawReads: Set<string> | undefined;
  /** For each name, the first write that may hide an inherited field for good. */
  definitions: Map<string, Node> | undefined;
  readonly metatableWrites: Node[] = [];
  readonly metatableReads: Node[] = [];
  /** What is stored under each key. A slot is here only if something writes to it. */
  readonly slots = new Map<Slot, Cell>();
  /** Made on demand: the results of reads, metamethods and so on. */
  private views: Map<string, Map<Slot, Cell>> | undefined;
  private slotRules: ((slot: Slot, cell: Cell) => void)[] | undefined;
  private slotWaiters: Map<Slot, Cell[]> | undefined;

  constructor(
    private readonly solver: Solver,
    readonly node: Node | undefined,
    readonly library: string | undefined = undefined,
    /** The run in which its constructor is evaluated. */
    readonly run: Run | undefined = undefined,
  ) {}

  slot(slot: Slot): Cell {
    const known = this.slots.get(slot);
    if (known) return known;
    const cell = this.solver.cell();
    this.slots.set(slot, cell);
    for (const waiter of this.slotWaiters?.get(slot) ?? []) cell.flowTo(waiter);
    for (const rule of this.slotRules ?? []) this.solver.later(() => rule(slot, cell));
    return cell;
  }

  /** Lets a slot's values flow to a cell, should there ever be such a slot. */
  slotTo(slot: Slot, target: Cell): void {
    const known = this.slots.get(slot);
    if (known) return known.flowTo(target);
    this.slotWaiters ??= new Map();
    addTo(this.slotWaiters, slot, target);
  }

  eachSlot(rule: (slot: Slot, cell: Cell) => void): void {
    (this.slotRules ??= []).push(rule);
    for (const [slot, cell] of [...this.slots]) rule(slot, cell);
  }

  /** A cell that is derived from the table once, by `fill`. */
  view(kind: string, slot: Slot, fill?: (cell: Cell) => void): Cell {
    this.views ??= new Map();
    let cells = this.views.get(kind);
    if (!cells) this.views.set(kind, (cells = new Map<Slot, Cell>()));
    const known = cells.get(slot);
    if (known) return known;
    const cell = this.solver.cell();
    cells.set(slot, cell);
    if (fill) this.solver.later(() => fill(cell));
    return cell;
  }

  isViewed(kind: string, slot: Slot): boolean {
    return this.views?.get(kind)?.has(slot) === true;
  }

  slotsViewed(kind: string): Slot[] {
    return [...(this.views?.get(kind)?.keys() ?? [])];
  }

  cellsViewed(kind: string): [Slot, Cell][] {
    return [...(this.views?.get(kind) ?? [])];
  }

  get metatables(): Cell {
    return this.view('metatables', ITEMS);
  }

  /** The keys that are computed, without strings. */
  get keys(): Cell {
    return this.view('keys', ITEMS);
  }
}

export class Closure implements FunctionValue {
  readonly kind = 'function';
  escape: Escape | undefined;
  /** The run that all calls share, unless they get one each. */
  shared: Run | undefined;
  runsByClass: Map<Heap, Run> | undefined;
  /** What unseen code passes as its first argument, if it is a method. */
  receivers: Cell | undefined;

  constructor(
    readonly node: FunctionNode | Chunk,
    readonly outer: Run | undefined,
    /** The tables that hold its globals. */
    readonly environment: Cell,
  ) {}
}

/** The variables of a function's body, for one call or for many. */
export interface Run {
  readonly closure: Closure;
  /** Set where the run belongs to one call. */
  readonly caller: Run | undefined;
  readonly sites: CallSite[];
  readonly variables: Map<Binding, Cell>;
  readonly arguments: Lists;
  readonly results: Lists;
}

/** A place in the code, within one run. */
export interface Place {
  readonly node: Node;
  readonly run: Run | undefined;
  readonly environment: Cell;
  /** How many standard functions lie between the node and here. */
  readonly depth: number;
}

export interface CallSite extends Place {
  /** The arguments are those of the node, which is not so for a call by `pcall` or of a metamethod. */
  readonly isDirect: boolean;
  readonly arguments: List;
  readonly results: Lists;
  /** The class, in a call of a constructor such as `Account:new()`. */
  readonly receiver?: Heap | undefined;
}
