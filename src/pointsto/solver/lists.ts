/** Lists of values, as arguments and results are. A position gets a cell only when something asks for it. */
import { appended, type Cell, NIL, NOTHING, type Solver } from './cells';

export interface List {
  at(position: number): Cell;
  /** All values from a position on, together. */
  from(position: number): Cell;
}

/** Later positions are not told apart, as a recursive function can shift its arguments without end. */
const LAST_POSITION = 24;

export const EMPTY: List = { at: () => NIL, from: () => NOTHING };

class Repeated implements List {
  constructor(private readonly cell: Cell) {}

  at(): Cell {
    return this.cell;
  }

  from(): Cell {
    return this.cell;
  }
}

export function repeated(cell: Cell): List {
  return new Repeated(cell);
}

class Prefixed implements List {
  /** Every callee of a call asks for the same tails, so each is joined once. */
  private tails: Cell[] | undefined;

  constructor(
    private readonly solver: Solver,
    private readonly cells: readonly Cell[],
    private readonly rest: List,
  ) {}

  at(position: number): Cell {
    return this.cells[position] ?? this.rest.at(position - this.cells.length);
  }

  from(position: number): Cell {
    const { cells, rest } = this;
    if (position >= cells.length) return rest.from(position - cells.length);
    this.tails ??= new Array<Cell>(cells.length);
    return (this.tails[position] ??= this.solver.union(
      [...cells.slice(position), rest.from(0)].filter((cell) => cell !== NOTHING),
    ));
  }
}

export function listOf(solver: Solver, cells: readonly Cell[], rest: List = EMPTY): List {
  return new Prefixed(solver, cells, rest);
}

export function without(count: number, list: List): List {
  return { at: (position) => list.at(position + count), from: (position) => list.from(position + count) };
}

/** The union of lists that are found one by one. */
export class Lists implements List {
  private sources: List[] | undefined;
  /** Position n has key n, and all from n on has key ~n. */
  private demands: { readonly key: number; readonly cell: Cell }[] | undefined;

  constructor(private readonly solver: Solver) {}

  add(source: List): void {
    this.sources = appended(this.sources, source);
    for (const { key, cell } of this.demands ?? []) this.connect(source, key, cell);
  }

  at(position: number): Cell {
    return position < LAST_POSITION ? this.demand(position) : this.from(position);
  }

  from(position: number): Cell {
    return this.demand(~Math.min(position, LAST_POSITION));
  }

  private demand(key: number): Cell {
    for (const known of this.demands ?? []) if (known.key === key) return known.cell;
    const cell = this.solver.cell();
    this.demands = appended(this.demands, { key, cell });
    for (const source of this.sources ?? []) this.connect(source, key, cell);
    return cell;
  }

  private connect(source: List, key: number, cell: Cell): void {
    this.solver.later(() => (key < 0 ? source.from(~key) : source.at(key)).flowTo(cell));
  }
}
