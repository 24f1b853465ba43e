/** The order in which the solver works. */
import type { Span } from '../../syntax/nodes';
import { type AbstractObject, Cell } from './cells';
import type { Escape } from './values';

/** Rules that ask whether something is absent wait until all else has settled, and then run in this order. */
const STAGES = ['keys', 'lookups', 'unknowns'] as const;
type Stage = (typeof STAGES)[number];

export abstract class Worklist {
  private readonly waiting: Record<Stage, (() => void)[]> = { keys: [], lookups: [], unknowns: [] };
  private awake: Cell[] = [];
  private tasks: (() => void)[] = [];
  /** Counts the times that all has settled. */
  round = 0;
  /** How many rules are running inside each other, where they could nest as deep as the program is long. */
  depth = 0;

  abstract escape(object: AbstractObject, how: Escape): void;
  /** Stands in where a cell has no place in the code. */
  abstract get anywhere(): Span;

  cell(at?: Span): Cell {
    return new Cell(this, at);
  }

  /** A new cell, to which more can be added. */
  union(cells: readonly Cell[], at?: Span): Cell {
    const union = this.cell(at);
    for (const cell of cells) cell.flowTo(union);
    return union;
  }

  schedule(cell: Cell): void {
    this.awake.push(cell);
  }

  later(task: () => void): void {
    this.tasks.push(task);
  }

  whenSettled(stage: Stage, task: () => void): void {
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
    while (this.tasks.length > 0 || this.awake.length > 0) {
      const { tasks } = this;
      this.tasks = [];
      for (const task of tasks) task();
      const { awake } = this;
      this.awake = [];
      for (const cell of awake) cell.deliver();
    }
  }
}
