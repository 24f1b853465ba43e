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

class Prefixed implements List {
  constructor(
    private readonly cells: readonly Cell[],
    private readonly rest: List,
  ) {}

  at(position: number): Cell {
    const { cells } = this;
    return position < cells.length ? (cells[position] as Cell) : this.rest.at(position - cells.length);
  }

  from(position: number): readonly Cell[] {
    const { cells, rest } = this;
    if (position >= cells.length) return rest.from(position - cells.length);
    return position === 0 && rest === EMPTY ? cells : cells.slice(position).concat(rest.from(0));
  }
}

export function listOf(cells: readonly Cell[], rest: List = EMPTY): List {
  return cells.length === 0 ? rest : new Prefixed(cells, rest);
}

export function without(count: number, list: List): List {
  if (count === 0) return list;
  return { at: (position) => list.at(position + count), from: (position) => list.from(position + count) };
}

/** The union of lists that are found one by one. */
export class Lists implements List {
  private sources: List[] = NONE;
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
    if (source === this.sources.at(-1)) return;
    this.sources = appended(this.sources, source);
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
    for (const source of this.sources) this.connect(source, key, cell);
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
