/** The rows of a long table of constants, which share one value for each place in a row so that they cost little. */
import type { Table } from '../../syntax/nodes';
import { constantString } from '../../semantic/expressions';
import { Cell, NUMBER } from './cells';
import { literalCell } from './expressions';
import type { Heap } from './objects';
import { store } from './tables';
import type { World } from './world';

const FEWEST_ROWS = 200;
const MOST_NAMES = 64;

function isConstant(table: Table): boolean {
  return table.fields.every(({ key, value }) => {
    const operand = value.kind === 'Unary' && value.operator === '-' ? value.operand : value;
    const hasPlainKey = !key || key.kind === 'Key' || key.kind === 'String' || key.kind === 'Number';
    return hasPlainKey && (value.kind === 'Table' ? isConstant(value) : literalCell(operand) !== undefined);
  });
}

export class Rows {
  private readonly below = new Map<string | undefined, Rows>();
  private shared: { table: Heap; cell: Cell } | undefined;

  constructor(private readonly world: World) {}

  static of(world: World, table: Table): Rows | undefined {
    return table.fields.length >= FEWEST_ROWS ? new Rows(world) : undefined;
  }

  /** Undefined if the row holds more than constants. */
  cellOf(row: Table): Cell | undefined {
    return isConstant(row) ? this.add(row) : undefined;
  }

  private add(row: Table): Cell {
    const { world } = this;
    if (!this.shared) {
      const table = world.table(row);
      this.shared = { table, cell: Cell.of(table) };
    }
    for (const field of row.fields) {
      const { key, value } = field;
      const name = key?.kind === 'Key' ? key.name : constantString(key);
      const values = value.kind === 'Table' ? this.rowsUnder(name).add(value) : literalCell(value);
      store(this.shared.table, field, name ?? NUMBER, values ?? world.record(value, NUMBER));
    }
    return world.record(row, this.shared.cell);
  }

  private rowsUnder(name: string | undefined): Rows {
    const key = this.below.has(name) || this.below.size < MOST_NAMES ? name : undefined;
    const rows = this.below.get(key) ?? new Rows(this.world);
    this.below.set(key, rows);
    return rows;
  }
}
