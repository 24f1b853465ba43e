/** How tables inherit from each other, and which of them hold functions. */
import { addTo, reachable, unique } from '../../util/collections';
import { type Flow, type TableValue, type Value, writesTo } from '../solver';
import { memoized } from '../../util/memo';

export function isTable(value: Value): value is TableValue {
  return value.kind === 'table';
}

const EVENTS =
  /^__(?:newindex|call|tostring|name|metatable|mode|gc|close|i?pairs|len|eq|lt|le|concat|unm|add|sub|mul|i?div|mod|pow|b(?:and|or|xor|not)|sh[lr])$/;

/** Whether Lua gives the name a meaning in a metatable. `__index` is left out. */
export function isEvent(name: string): boolean {
  return EVENTS.test(name);
}

export function isAbsent({ kind }: Value): boolean {
  return kind === 'nil' || kind === 'false';
}

/** The tables that are named as `__index` in a table's metatables. */
export function parentsOf(flow: Flow, table: TableValue): TableValue[] {
  const metatables = flow.metatablesSetOn(table).filter(isTable);
  return unique(metatables.flatMap((metatable) => flow.ownField(metatable, '__index').filter(isTable)));
}

export function ancestorsOfTable(flow: Flow, table: TableValue): Set<TableValue> {
  return reachable(parentsOf(flow, table), (parent) => parentsOf(flow, parent));
}

/** For each table, those that inherit from it directly. */
export const heirsIn = memoized((flow: Flow): ReadonlyMap<TableValue, readonly TableValue[]> => {
  const heirs = new Map<TableValue, TableValue[]>();
  for (const table of flow.tables) for (const parent of parentsOf(flow, table)) addTo(heirs, parent, table);
  return heirs;
});

/** For each metatable, the tables that have it. */
export const usersIn = memoized((flow: Flow): ReadonlyMap<Value, readonly TableValue[]> => {
  const users = new Map<Value, TableValue[]>();
  for (const table of flow.tables) for (const metatable of flow.metatablesOf(table)) addTo(users, metatable, table);
  return users;
});

export function hasFunction(flow: Flow, table: TableValue, name: string): boolean {
  return flow.ownField(table, name).some(({ kind }) => kind === 'function');
}

/** Whether only computed keys that are known to be this name store something under it. */
export function isStoredByKey(flow: Flow, table: TableValue, name: string): boolean {
  const computed = flow.computedFields(table);
  if (computed.length === 0 || writesTo(table, name).length > 0) return false;
  return flow.ownField(table, name).some((value) => computed.includes(value));
}

/** For each name, the tables that hold a function of the project under it. */
export const holdersByName = memoized((flow: Flow): ReadonlyMap<string, readonly TableValue[]> => {
  const holders = new Map<string, TableValue[]>();
  for (const table of flow.tables) {
    for (const name of flow.fieldNames(table)) if (hasFunction(flow, table, name)) addTo(holders, name, table);
  }
  return holders;
});
