/** Lists of values, as arguments and results are. A position gets a cell only when something asks for it. */
import type { Node } from '../../syntax/nodes';
import { appended, NONE } from '../../util/collections';
import { type Cell, NIL, NOTHING } from './cells';
import type { Unknown } from './values';
import type { Worklist } from './worklist';

export interface List {
  at(position: number): Cell;
  /** Cells that between them hold all values from a position on. */
  from(position: number): readonly Cell[];
}

/** Later positions are not told apart, as a recursive function can shift its arguments without end. */
const LAST_POSITION = 24;
const DEEPEST = 50;

export const EMPTY: List = { at: () => NIL, from: () => NONE };

class Repeated implements List {
  constructor(private readonly cell: Cell) {}

  at(): Cell {
    return this.cell;
  }

  from(): readonly Cell[] {
    return [this.cell];
  }
}

export function repeated(cell: Cell): List {
  return new Repeated(cell);
}

/** Adds nothing to a union of lists, not even nil. */
export const NO_LIST = repeated(NOTHING);

/** One value before others. Most lists are so short that an array would take more room. */
export class Prefixed implements List {
  constructor(
    private readonly first: Cell,
    public rest: List = EMPTY,
  ) {}

  at(position: number): Cell {
    if (position === 0) return this.first;
    let list = this.rest;
    let left = position - 1;
    for (; list instanceof Prefixed; list = list.rest) if (left-- === 0) return list.first;
    return list.at(left);
  }

  from(position: number): readonly Cell[] {
    let cells: Cell[] = position === 0 ? [this.first] : NONE;
    let list = this.rest;
    let left = position - 1;
    for (; list instanceof Prefixed; list = list.rest) if (left-- <= 0) cells = appended(cells, list.first);
    return list === EMPTY ? cells : cells.concat(list.from(Math.max(0, left)));
  }
}

export function listOf(cells: readonly Cell[], rest: List = EMPTY): List {
  let list = rest;
  for (let index = cells.length - 1; index >= 0; index -= 1) list = new Prefixed(cells[index] as Cell, list);
  return list;
}

export function without(count: number, list: List): List {
  if (count === 0) return list;
  return { at: (position) => list.at(position + count), from: (position) => list.from(position + count) };
}

/** The union of lists that are found one by one. */
export class Lists implements List {
  /** Most have one source, which then needs no list. */
  private latest: List | undefined = undefined;
  private earlier: List[] = NONE;
  /** Set if every position can be unknown. */
  private unknown: Unknown | undefined = undefined;
  private first: Cell | undefined = undefined;
  /** Position n has key n, and all from n on has key ~n. */
  private demands: { readonly key: number; readonly cell: Cell }[] = NONE;

  constructor(
    private readonly work: Worklist,
    readonly node: Node,
  ) {}

  add(source: List): void {
    if (source === this.latest) return;
    if (this.latest) this.earlier = appended(this.earlier, this.latest);
    this.latest = source;
    if (this.first) this.connect(source, 0, this.first);
    for (const { key, cell } of this.demands) this.connect(source, key, cell);
  }

  addUnknown(unknown: Unknown): void {
    this.unknown ??= unknown;
    this.first?.add(unknown);
    for (const { cell } of this.demands) cell.add(unknown);
  }

  at(position: number): Cell {
    if (position === 0) return this.first ?? this.fill(0, (this.first = this.work.cell(this.node)));
    return this.demand(position < LAST_POSITION ? position : ~LAST_POSITION);
  }

  from(position: number): readonly Cell[] {
    return [this.demand(~Math.min(position, LAST_POSITION))];
  }

  private demand(key: number): Cell {
    for (const known of this.demands) if (known.key === key) return known.cell;
    const cell = this.work.cell(this.node);
    this.demands = appended(this.demands, { key, cell });
    return this.fill(key, cell);
  }

  private fill(key: number, cell: Cell): Cell {
    if (this.unknown) cell.add(this.unknown);
    const { earlier, latest } = this;
    for (const source of earlier) this.connect(source, key, cell);
    if (latest) this.connect(latest, key, cell);
    return cell;
  }

  private connect(source: List, key: number, cell: Cell): void {
    const { work } = this;
    if (work.depth > DEEPEST) return this.connectLater(source, key, cell);
    work.depth += 1;
    if (key >= 0) source.at(key).flowTo(cell);
    else for (const part of source.from(~key)) part.flowTo(cell);
    work.depth -= 1;
  }

  private connectLater(source: List, key: number, cell: Cell): void {
    this.work.later(() => this.connect(source, key, cell));
  }
}
