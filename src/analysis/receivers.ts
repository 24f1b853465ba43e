/** Which table's method a colon call reaches. */
import type { MethodCall, Span } from '../syntax/nodes';
import { addTo, reachable, unique } from './collections';
import { type Flow, flowOf, type TableValue, type Value } from './flow';
import { memoized } from './memo';
import type { Project } from './project';

/** Why a call may do something else than call the method of the one table that was found. */
export type Doubt =
  | { readonly kind: 'escape'; readonly table: TableValue }
  | { readonly kind: 'unknown' | 'computed' | 'dynamic'; readonly at: Span }
  | { readonly kind: 'other'; readonly value: Value };

export interface Resolution {
  /** The first tables with a field of that name, on the ways from the receivers along `__index`. */
  readonly holders: readonly TableValue[];
  readonly receivers: readonly TableValue[];
  /** Weightiest first. With none and one holder, the call is proven. */
  readonly doubts: readonly Doubt[];
}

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
  const metatables = flow.metatablesOf(table).filter(isTable);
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

/** For each name, the tables that hold a function of the project under it. */
export const holdersByName = memoized((flow: Flow): ReadonlyMap<string, readonly TableValue[]> => {
  const holders = new Map<string, TableValue[]>();
  for (const table of flow.tables) {
    for (const name of flow.fieldNames(table)) if (hasFunction(flow, table, name)) addTo(holders, name, table);
  }
  return holders;
});

function mayBeCalled(flow: Flow, value: Value): boolean {
  return isTable(value) ? flow.metatablesOf(value).length > 0 : ['function', 'builtin', 'unknown'].includes(value.kind);
}

function computedWriteTo(table: TableValue): Span | undefined {
  return (table.writes.find(({ name, at }) => name === undefined && at.kind !== 'Field') ?? table.writes[0])?.at;
}

/** What could make the search for a field, which the table lacks, go elsewhere than to its known parents. */
function doubtAbout(flow: Flow, table: TableValue): Doubt | undefined {
  if (table.escape) return { kind: 'escape', table };
  const computed = flow.computedFields(table).some((value) => mayBeCalled(flow, value)) && computedWriteTo(table);
  if (computed) return { kind: 'computed', at: computed };
  const at = table.metatableWrites[0];
  if (!at) return { kind: 'other', value: table };
  for (const metatable of flow.metatablesOf(table)) {
    if (!isTable(metatable)) return { kind: 'other', value: table };
    if (metatable.escape) return { kind: 'escape', table: metatable };
    const indexes = flow.ownField(metatable, '__index');
    const overwrite = flow.computedFields(metatable).length > 0 && computedWriteTo(metatable);
    if (overwrite) return { kind: 'computed', at: overwrite };
    if (!indexes.every(isTable)) return { kind: 'dynamic', at };
    if (indexes.length === 0) return { kind: 'other', value: table };
  }
  return undefined;
}

const WEIGHTS: readonly Doubt['kind'][] = ['escape', 'unknown', 'computed', 'dynamic', 'other'];

/** A receiver that is nil or false raises no doubt here, as the call then only raises an error. */
export function resolveMethod(project: Project, call: MethodCall): Resolution {
  const flow = flowOf(project);
  const values = flow.valuesOf(call.receiver);
  const receivers = values.filter(isTable);
  const holders: TableValue[] = [];
  const doubts = values.flatMap((value): Doubt[] => {
    if (value.kind === 'unknown') return [{ kind: 'unknown', at: value.origin }];
    return isTable(value) || isAbsent(value) ? [] : [{ kind: 'other', value }];
  });
  reachable(receivers, (table) => {
    if (flow.ownField(table, call.method.name).some((value) => mayBeCalled(flow, value))) {
      holders.push(table);
      return [];
    }
    const doubt = doubtAbout(flow, table);
    if (doubt) doubts.push(doubt);
    return parentsOf(flow, table);
  });
  return { holders, receivers, doubts: doubts.sort((a, b) => WEIGHTS.indexOf(a.kind) - WEIGHTS.indexOf(b.kind)) };
}
