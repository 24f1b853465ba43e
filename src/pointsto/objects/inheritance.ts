/** How tables inherit from each other, and which of them hold functions. */
import { addTo, reachable, unique } from '../../util/collections';
import { type PointsTo, type TableValue, type Value, writesTo } from '../solver';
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

/** Whether a `function` statement defines something in a table. */
export function hasDefinitions({ writes }: TableValue): boolean {
  return writes.some(({ at }) => at.parent?.kind === 'FunctionStatement');
}

export function isAbsent({ kind }: Value): boolean {
  return kind === 'nil' || kind === 'false';
}

const lineagesIn = memoized((pointsTo: PointsTo) => {
  const parents = memoized((table: TableValue): readonly TableValue[] => {
    const metatables = pointsTo.metatablesSetOn(table).filter(isTable);
    return unique(metatables.flatMap((metatable) => pointsTo.ownField(metatable, '__index').filter(isTable)));
  });
  return { parents, ancestors: memoized((table: TableValue) => reachable(parents(table), parents)) };
});

/** The tables that are named as `__index` in a table's metatables. */
export function parentsOf(pointsTo: PointsTo, table: TableValue): readonly TableValue[] {
  return lineagesIn(pointsTo).parents(table);
}

export function ancestorsOfTable(pointsTo: PointsTo, table: TableValue): ReadonlySet<TableValue> {
  return lineagesIn(pointsTo).ancestors(table);
}

/** For each table, those that inherit from it directly. */
export const heirsIn = memoized((pointsTo: PointsTo): ReadonlyMap<TableValue, readonly TableValue[]> => {
  const heirs = new Map<TableValue, TableValue[]>();
  for (const table of pointsTo.tables) for (const parent of parentsOf(pointsTo, table)) addTo(heirs, parent, table);
  return heirs;
});

/** For each metatable, the tables that have it. */
export const usersIn = memoized((pointsTo: PointsTo): ReadonlyMap<Value, readonly TableValue[]> => {
  const users = new Map<Value, TableValue[]>();
  for (const table of pointsTo.tables)
    for (const metatable of pointsTo.metatablesOf(table)) addTo(users, metatable, table);
  return users;
});

export function hasFunction(pointsTo: PointsTo, table: TableValue, name: string): boolean {
  return pointsTo.ownField(table, name).some(({ kind }) => kind === 'function');
}

/** Whether only computed keys that are known to be this name store something under it. */
export function isStoredByKey(pointsTo: PointsTo, table: TableValue, name: string): boolean {
  const computed = pointsTo.computedFields(table);
  if (computed.length === 0 || writesTo(table, name).length > 0) return false;
  return pointsTo.ownField(table, name).some((value) => computed.includes(value));
}

/** Whether a table holds a function under a name that the code spells out. */
export const hasMethodsIn = memoized((pointsTo: PointsTo) =>
  memoized((table: TableValue): boolean =>
    pointsTo
      .fieldNames(table)
      .some((name) => hasFunction(pointsTo, table, name) && !isStoredByKey(pointsTo, table, name)),
  ),
);

/** For each name, the tables that hold a function of the project under it. */
export const holdersByName = memoized((pointsTo: PointsTo): ReadonlyMap<string, readonly TableValue[]> => {
  const holders = new Map<string, TableValue[]>();
  for (const table of pointsTo.tables) {
    for (const name of pointsTo.fieldNames(table)) if (hasFunction(pointsTo, table, name)) addTo(holders, name, table);
  }
  return holders;
});
