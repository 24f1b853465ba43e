/** The rows of a table of constants, which share one abstract object for each place in a row so that they cost little. */
import type { Field, Table } from '../../syntax/nodes';
import { constantString } from '../../semantic/expressions';
import { type Cell, NUMBER } from './cells';
import { literalCell } from './expressions';
import { type AbstractTable, ITEMS } from './objects';
import type { World } from './world';
import { store } from './writes';

/** The items of a list share a slot anyway. Rows under names lose by being merged, so only those of a long table are. */
const FEWEST_ROWS = { listed: 8, named: 200 } as const;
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
  private shared: AbstractTable | undefined;

  constructor(private readonly world: World) {}

  static of(world: World, table: Table): Rows | undefined {
    return table.fields.length >= FEWEST_ROWS.listed ? new Rows(world) : undefined;
  }

  /** Undefined if the field's value is no row, or holds more than constants. */
  cellOf({ key, value, parent }: Field): Cell | undefined {
    const isListed = !key || key.kind === 'Number' || (parent as Table).fields.length >= FEWEST_ROWS.named;
    return value.kind === 'Table' && isListed && isConstant(value) ? this.add(value) : undefined;
  }

  private add(row: Table): Cell {
    const { world } = this;
    const shared = (this.shared ??= world.table(row));
    for (const field of row.fields) {
      const { key, value } = field;
      const name = key?.kind === 'Key' ? key.name : constantString(key);
      const values = value.kind === 'Table' ? this.rowsUnder(name).add(value) : literalCell(value);
      store(world, shared, field, name ?? ITEMS, values ?? world.record(value, NUMBER));
    }
    return world.record(row, shared.cell);
  }

  private rowsUnder(name: string | undefined): Rows {
    const key = this.below.has(name) || this.below.size < MOST_NAMES ? name : undefined;
    const rows = this.below.get(key) ?? new Rows(this.world);
    this.below.set(key, rows);
    return rows;
  }
}
