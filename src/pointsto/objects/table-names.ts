/** The variables and fields that hold a table. */
import type { Name, Node, Span } from '../../syntax/nodes';
import { countWhile } from '../../syntax/search';
import type { SourceFile } from '../../syntax/source-file';
import { isIdentifier } from '../../syntax/tokens';
import { contains, enclosingFunction, isTopLevel, statementOf, textOf } from '../../syntax/walk';
import { addTo } from '../../util/collections';
import { environmentOf } from '../../semantic/environments';
import { type Binding, bindingsIn, globalsIn, isAssigned, lookup } from '../../semantic/scopes';
import { type Flow, flowOf, type TableValue, type Value } from '../solver';
import { memoized } from '../../util/memo';
import { topLevelCallsIn } from '../../program/load-order';
import { cycleOf } from '../../program/module-graph';
import { typeNameIn } from '../../program/type-names';
import type { Project } from '../../program/project';

export function onlyTable(values: readonly Value[]): TableValue | undefined {
  const [first] = values;
  return values.length === 1 && first?.kind === 'table' ? first : undefined;
}

/** A field that is assigned once, as its file loads, and so always holds the same table. */
export interface Holding {
  readonly parent: TableValue;
  readonly name: string;
  readonly at: Node;
}

const NO_NAME = /^(?:__|_M$|_base$|_class$|super$)/;

/** An assignment that may be to one of several tables is listed among the writes of each. */
function mayMissItsTable(flow: Flow, write: Node): boolean {
  return (write.kind === 'Member' || write.kind === 'Index') && flow.tablesOf(write.object).length > 1;
}

export const holdingsIn = memoized((flow: Flow): ReadonlyMap<TableValue, readonly Holding[]> => {
  const holdings = new Map<TableValue, Holding[]>();
  for (const parent of [flow.library('_G'), ...flow.tables]) {
    const writes = new Map<string, Node[]>();
    for (const { name, at } of parent.writes) if (name !== undefined) addTo(writes, name, at);
    for (const [name, [at, ...later]] of writes) {
      const table = onlyTable(flow.ownField(parent, name));
      if (!table || !at || !isIdentifier(name) || flow.mayBeAssignedByKey(parent, name)) continue;
      // In `{ __index = {} }` that field is the only way to the methods.
      if (NO_NAME.test(name) && !(name === '__index' && table.node?.parent === (at.kind === 'Field' ? at : at.parent)))
        continue;
      const isSettled = at.kind === 'Call' || (later.length === 0 && !enclosingFunction(at));
      if (isSettled && !mayMissItsTable(flow, at)) addTo(holdings, table, { parent, name, at });
    }
  }
  // The name that a table is made under comes before its aliases.
  for (const [table, own] of holdings)
    own.sort((a, b) => Number(isMadeAt(flow, table, b.at)) - Number(isMadeAt(flow, table, a.at)));
  return holdings;
});

interface Variables {
  readonly locals: Map<TableValue, Binding[]>;
  /** A use of each global name that is the table. */
  readonly globals: Map<TableValue, Name[]>;
}

const variablesFinder = memoized((flow: Flow) =>
  memoized((file: SourceFile): Variables => {
    const variables: Variables = { locals: new Map(), globals: new Map() };
    for (const binding of bindingsIn(file)) {
      const isSettled = binding.kind === 'local' && binding.writes.length === (binding.value ? 0 : 1);
      // Whatever else may be said of a local, the functions that are defined on it are found through it.
      const isDefinedOn =
        isSettled && binding.references.some(({ parent }) => parent?.parent?.kind === 'FunctionStatement');
      const table = isSettled && onlyTable(isDefinedOn ? flow.tablesOf(binding) : flow.valuesOf(binding));
      if (table) addTo(variables.locals, table, binding);
    }
    for (const [name, uses] of globalsIn(file)) {
      const use = uses.find((one) => !isAssigned(one));
      const table = use && name !== '_M' && onlyTable(flow.valuesOf(use));
      if (table) addTo(variables.globals, table, use);
    }
    return variables;
  }),
);

/** The locals of a file that hold a table and nothing else. */
export function localsHolding(flow: Flow, table: TableValue, file: SourceFile): readonly Binding[] {
  return variablesFinder(flow)(file).locals.get(table) ?? [];
}

/** The expression that is given to a variable or field makes the table, so neither exists without the other. */
function isMadeAt(flow: Flow, table: TableValue, at: Node): boolean {
  return [table.node, flow.originOf(table)].some((made) => made !== undefined && contains(statementOf(at), made));
}

/** The file that makes a table as it loads, itself or through a class helper. */
export function homeOf(flow: Flow, table: TableValue): SourceFile | undefined {
  return (flow.originOf(table) ?? table.node)?.file;
}

/** Whether an assignment that runs at load has surely run when other code meets one of the table's instances. */
function isSetBefore(project: Project, table: TableValue, write: Node, at: Span): boolean {
  if (isMadeAt(flowOf(project), table, write)) return true;
  if (!isTopLevel(statementOf(write))) return false;
  if (write.file === at.file && write.start < at.start) return true;
  if (write.file === at.file) return !callsBetween(at, write);
  // An alias in a third file may never be loaded.
  return write.file === homeOf(flowOf(project), table) && !cycleOf(project, at.file).has(write.file);
}

const callEndsIn = memoized((file: SourceFile) =>
  topLevelCallsIn(file)
    .map(({ end }) => end)
    .sort((a, b) => a - b),
);

/** Whether the file, as it loads, finishes a call after one place and no later than the statement of another. */
function callsBetween(first: Span, last: Node): boolean {
  const ends = callEndsIn(last.file);
  return (ends[countWhile(ends, (end) => end <= first.start)] ?? Infinity) <= statementOf(last).end;
}

function variableFor(project: Project, table: TableValue, at: Span): string | undefined {
  const flow = flowOf(project);
  const { locals, globals } = variablesFinder(flow)(at.file);
  const local = locals.get(table)?.find((binding) => {
    const [write] = binding.writes;
    return lookup(binding.name, at) === binding && (!write || isSetBefore(project, table, write, at));
  });
  if (local) return local.name;
  const environment = environmentOf(at);
  const isInReach = ({ parent, name, at: write }: Holding): boolean => {
    if (lookup(name, at) || !isSetBefore(project, table, write, at)) return false;
    const isUsedHere = globals.get(table)?.some((use) => use.name === name && environmentOf(use) === environment);
    const isSetHere = write.kind === 'Name' && write.file === at.file && environmentOf(write) === environment;
    return (
      isUsedHere === true ||
      (isSetHere && environment?.isCertain === true) ||
      (parent.library === '_G' && !environment && !flow.hasOtherGlobals(at.file))
    );
  };
  const isOwnModule = environment?.kind === 'module' && environment.isCertain && environment.node === table.node;
  // `module("a.b")` makes the table `a` too.
  const isInnermost = (): boolean => table.writes.some(({ name, at: write }) => name === '_M' && write === table.node);
  if (isOwnModule && !lookup('_M', at) && isInnermost()) return '_M';
  return holdingsIn(flow).get(table)?.find(isInReach)?.name;
}

const LONGEST_PATH = 3;

/**
 * An expression that is the table at a place: a variable, or fields of what `rootFor` gives for a table above it.
 * The table must be one of a kind.
 */
export function pathTo(
  project: Project,
  table: TableValue,
  at: Span,
  rootFor = (root: TableValue): string | undefined => variableFor(project, root, at),
): string | undefined {
  const flow = flowOf(project);
  let level: [TableValue, string][] = [[table, '']];
  for (let length = 0; length < LONGEST_PATH; length += 1) {
    for (const [holder, fields] of level) {
      const root = flow.isSingle(holder) ? rootFor(holder) : undefined;
      if (root !== undefined) return root + fields;
    }
    level = level.flatMap(([held, fields]) =>
      (holdingsIn(flow).get(held) ?? [])
        .filter(({ parent, at: write }) => !parent.library && isSetBefore(project, held, write, at))
        .map(({ parent, name }): [TableValue, string] => [parent, `.${name}${fields}`]),
    );
  }
  return undefined;
}

/** What to call a table in a message. */
export function labelOf(flow: Flow, table: TableValue): string {
  const definition = table.writes.find(({ at }) => at.parent?.kind === 'FunctionStatement')?.at;
  if (definition?.kind === 'Member') return typeNameIn(textOf(definition.object), definition.file);
  const { node, library = 'table' } = table;
  if (!node) return library;
  const name = localsHolding(flow, table, node.file)[0]?.name ?? holdingsIn(flow).get(table)?.[0]?.name;
  return typeNameIn(name ?? 'M', node.file);
}
