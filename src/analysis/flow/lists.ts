/** Lists of values, as arguments and results are. A position gets a cell only when something asks for it. */
import { type Cell, NIL, NOTHING, type Solver } from './cells';

export interface List {
  at(position: number): Cell;
  /** All values from a position on, together. */
  from(position: number): Cell;
}

/** Later positions are not told apart, as a recursive function can shift its arguments without end. */
const LAST_POSITION = 24;

export const EMPTY: List = { at: () => NIL, from: () => NOTHING };

export function repeated(cell: Cell): List {
  return { at: () => cell, from: () => cell };
}

export function listOf(solver: Solver, cells: readonly Cell[], rest: List = EMPTY): List {
  return {
    at: (position) => cells[position] ?? rest.at(position - cells.length),
    from: (position) =>
      position >= cells.length
        ? rest.from(position - cells.length)
        : solver.union([...cells.slice(position), rest.from(0)]),
  };
}

export function without(count: number, list: List): List {
  return { at: (position) => list.at(position + count), from: (position) => list.from(position + count) };
}

/** The union of lists that are found one by one. */
export class Lists implements List {
  private readonly sources: List[] = [];
  /** Position n has key n, and all from n on has key ~n. */
  private readonly demands: [number, Cell][] = [];

  constructor(private readonly solver: Solver) {}

  add(source: List): void {
    this.sources.push(source);
    for (const [key, cell] of this.demands) this.connect(source, key, cell);
  }

  at(position: number): Cell {
    return position < LAST_POSITION ? this.demand(position) : this.from(position);
  }

  from(position: number): Cell {
    return this.demand(~Math.min(position, LAST_POSITION));
  }

  private demand(key: number): Cell {
    for (const [known, cell] of this.demands) if (known === key) return cell;
    const cell = this.solver.cell();
    this.demands.push([key, cell]);
    for (const source of this.sources) this.connect(source, key, cell);
    return cell;
  }

  private connect(source: List, key: number, cell: Cell): void {
    this.solver.later(() => (key < 0 ? source.from(~key) : source.at(key)).flowTo(cell));
  }
}
