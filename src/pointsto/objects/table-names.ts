/** The variables and fields that hold a table, and keep it once their file has loaded. */
import { addTo } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Expression, Name, Node, Span } from '../../syntax/nodes';
import { type Binding, isAssigned } from '../../syntax/resolver';
import type { SourceFile } from '../../syntax/source-file';
import { isIdentifier } from '../../syntax/tokens';
import { contains, enclosingFunction, statementOf, textOf } from '../../syntax/walk';
import { hasSurelyRun, isAlwaysEvaluated, returnsOf, runsOncePerLoad } from '../../semantic/control-flow/paths';
import { writesReachingPlace } from '../../semantic/control-flow/reaching';
import { assignmentsToGlobal, definitionIn, isDeclaredEmpty, pathOf } from '../../semantic/definitions';
import { environmentOf } from '../../semantic/environments';
import { assignedValue, nameGivenTo, targetOf } from '../../semantic/expressions';
import { topLevelCallsIn } from '../../semantic/load-time';
import { bindingOf, bindingsIn, globalsIn, lookup } from '../../semantic/scopes';
import { cycleOf } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { typeNameIn } from '../../program/type-names';
import { type PointsTo, pointsToOf, type TableValue, type Value, writesTo } from '../solver';

export function onlyTable(values: readonly Value[]): TableValue | undefined {
  const [first] = values;
  return values.length === 1 && first?.kind === 'table' ? first : undefined;
}

/** The `t` of `t.f = VALUE` and of `function t.f()`, and the whole of `{ f = VALUE }`. */
export function tableGiven(value: Expression): Expression | undefined {
  const target = targetOf(value);
  if (value.parent?.kind === 'Field') return value.parent.parent as Expression;
  return target?.kind === 'Name' ? undefined : target?.object;
}

/** A field that is assigned once, as its file loads, and so always holds the same table. */
export interface Holding {
  readonly parent: TableValue;
  readonly name: string;
  readonly at: Node;
}

const NO_NAME = /^(?:__|_M$|_base$|_class$|super$)/;

/** An assignment that may be to one of several tables is listed among the writes of each. */
function mayMissItsTable(pointsTo: PointsTo, write: Node): boolean {
  return (write.kind === 'Member' || write.kind === 'Index') && pointsTo.tablesOf(write.object).length > 1;
}

export const holdingsIn = memoized((pointsTo: PointsTo): ReadonlyMap<TableValue, readonly Holding[]> => {
  const holdings = new Map<TableValue, Holding[]>();
  for (const parent of [pointsTo.library('_G'), ...pointsTo.tables]) {
    const writes = new Map<string, Node[]>();
    for (const { name, at } of parent.writes) if (name !== undefined) addTo(writes, name, at);
    for (const [name, [at, ...later]] of writes) {
      const table = onlyTable(pointsTo.ownField(parent, name));
      if (!table || !at || !isIdentifier(name) || pointsTo.mayBeAssignedByKey(parent, name)) continue;
      // In `{ __index = {} }` that field is the only way to the methods.
      if (NO_NAME.test(name) && !(name === '__index' && table.node?.parent === (at.kind === 'Field' ? at : at.parent)))
        continue;
      const isSettled = at.kind === 'Call' || (later.length === 0 && !enclosingFunction(at));
      if (isSettled && !mayMissItsTable(pointsTo, at)) addTo(holdings, table, { parent, name, at });
    }
  }
  // The name that a table is made under comes before its aliases.
  for (const [table, own] of holdings)
    own.sort((a, b) => Number(isMadeAt(pointsTo, table, b.at)) - Number(isMadeAt(pointsTo, table, a.at)));
  return holdings;
});

interface Variables {
  readonly locals: Map<TableValue, Binding[]>;
  /** A use of each global name that is the table. */
  readonly globals: Map<TableValue, Name[]>;
}

const variablesFinder = memoized((pointsTo: PointsTo) =>
  memoized((file: SourceFile): Variables => {
    const variables: Variables = { locals: new Map(), globals: new Map() };
    for (const binding of bindingsIn(file)) {
      const isSettled = binding.kind === 'local' && binding.writes.length === (binding.value ? 0 : 1);
      // Whatever else may be said of a local, the functions that are defined on it are found through it.
      const isDefinedOn =
        isSettled && binding.references.some(({ parent }) => parent?.parent?.kind === 'FunctionStatement');
      const table = isSettled && onlyTable(isDefinedOn ? pointsTo.tablesOf(binding) : pointsTo.valuesOf(binding));
      if (table) addTo(variables.locals, table, binding);
    }
    for (const [name, uses] of globalsIn(file)) {
      const use = uses.find((one) => !isAssigned(one));
      const table = use && name !== '_M' && onlyTable(pointsTo.valuesOf(use));
      if (table) addTo(variables.globals, table, use);
    }
    return variables;
  }),
);

/** The locals of a file that hold a table and nothing else. */
export function localsHolding(pointsTo: PointsTo, table: TableValue, file: SourceFile): readonly Binding[] {
  return variablesFinder(pointsTo)(file).locals.get(table) ?? [];
}

/** The expression that is given to a variable or field makes the table, so neither exists without the other. */
function isMadeAt(pointsTo: PointsTo, table: TableValue, at: Node): boolean {
  return [table.node, pointsTo.originOf(table)].some((made) => made !== undefined && contains(statementOf(at), made));
}

/** The file that makes a table as it loads, itself or through a class helper. */
export function homeOf(pointsTo: PointsTo, table: TableValue): SourceFile | undefined {
  return (pointsTo.originOf(table) ?? table.node)?.file;
}

/** Whether an assignment that runs at load has surely run when other code meets one of the table's instances. */
function isSetBefore(project: Project, table: TableValue, write: Node, at: Span): boolean {
  if (isMadeAt(pointsToOf(project), table, write)) return true;
  if (!runsOncePerLoad(write)) return false;
  if (write.file === at.file && hasSurelyRun(write, at)) return true;
  if (!isAlwaysEvaluated(write)) return false;
  // A function above the assignment can run before it only if a call lies between the two.
  if (write.file === at.file)
    return writesReachingPlace(write, topLevelCallsIn(at.file)).every(({ end }) => end <= at.start);
  // An alias in a third file may never be loaded.
  return write.file === homeOf(pointsToOf(project), table) && !cycleOf(project, at.file).has(write.file);
}

function variableFor(project: Project, table: TableValue, at: Span): string | undefined {
  const pointsTo = pointsToOf(project);
  const { locals, globals } = variablesFinder(pointsTo)(at.file);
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
      (parent.library === '_G' && !environment && !pointsTo.hasOtherGlobals(at.file))
    );
  };
  const isOwnModule = environment?.kind === 'module' && environment.isCertain && environment.node === table.node;
  // `module("a.b")` makes the table `a` too.
  const isInnermost = (): boolean => table.writes.some(({ name, at: write }) => name === '_M' && write === table.node);
  if (isOwnModule && !lookup('_M', at) && isInnermost()) return '_M';
  return holdingsIn(pointsTo).get(table)?.find(isInReach)?.name;
}

/** The uses of a variable that the file gives one table and nothing else, at a time that is not known: in the setup of a test. */
export function lateVariableFor(project: Project, table: TableValue, at: Span): readonly Name[] | undefined {
  const pointsTo = pointsToOf(project);
  const isGiven = (write: Name): boolean => {
    const value = assignedValue(write);
    return value !== undefined && onlyTable(pointsTo.valuesOf(value)) === table;
  };
  if (!pointsTo.isSingle(table)) return undefined;
  const local = bindingsIn(at.file).find(
    (binding) =>
      isDeclaredEmpty(binding) &&
      binding.writes.length > 0 &&
      binding.writes.every(isGiven) &&
      lookup(binding.name, at) === binding,
  );
  if (local) return [...local.writes, ...local.references];
  return variablesFinder(pointsTo)(at.file)
    .globals.get(table)
    ?.filter((use) => !lookup(use.name, at) && environmentOf(use) === environmentOf(at))
    .map(({ name }) => globalsIn(at.file).get(name) ?? [])
    .find((uses) => uses.some(isAssigned) && uses.filter(isAssigned).every(isGiven));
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
  const pointsTo = pointsToOf(project);
  let level: [TableValue, string][] = [[table, '']];
  for (let length = 0; length < LONGEST_PATH; length += 1) {
    for (const [holder, fields] of level) {
      const root = pointsTo.isSingle(holder) ? rootFor(holder) : undefined;
      if (root !== undefined) return root + fields;
    }
    level = level.flatMap(([held, fields]) =>
      (holdingsIn(pointsTo).get(held) ?? [])
        .filter(({ parent, at: write }) => !parent.library && isSetBefore(project, held, write, at))
        .map(({ parent, name }): [TableValue, string] => [parent, `.${name}${fields}`]),
    );
  }
  return undefined;
}

/** What to call a table in a message. */
export function labelOf(pointsTo: PointsTo, table: TableValue): string {
  return labelsIn(pointsTo)(table);
}

const labelsIn = memoized((pointsTo: PointsTo) => memoized((table: TableValue) => findLabel(pointsTo, table)));

function findLabel(pointsTo: PointsTo, table: TableValue): string {
  const definition = table.writes.find(({ at }) => at.parent?.kind === 'FunctionStatement')?.at;
  const { node, library = 'table' } = table;
  const maker = node && enclosingFunction(node);
  // A class helper has one name for all the classes that it makes.
  const origin = maker && pointsTo.originOf(table);
  const isHelpers = !definition || enclosingFunction(definition) !== undefined;
  const given = isHelpers && origin?.kind === 'Call' ? nameGivenTo(origin) : undefined;
  if (origin && given !== undefined) return nameInFile(given, origin.file);
  if (definition?.kind === 'Member') return nameInFile(textOf(definition.object), definition.file);
  if (!node) return library;
  const name = localsHolding(pointsTo, table, node.file)[0]?.name ?? holdingsIn(pointsTo).get(table)?.[0]?.name;
  const target = definitionIn(statementOf(node))?.target;
  const found = name ?? (maker && nameGivenTo(maker)?.replace(/^__.*/, 'M')) ?? (target && pathOf(target)?.join('.'));
  return nameInFile(found ?? 'M', node.file);
}

/** A script is not named after the type in its `local T`, as a module is. */
function nameInFile(path: string, file: SourceFile): string {
  const isOfScript = returnsOf(file.tree).length === 0 && bindingsIn(file).some(({ name }) => name === path);
  return isOfScript && /^(?!M$)[A-Z]/.test(path) && typeNameIn(path, file) === typeNameIn('M', file)
    ? path
    : typeNameIn(path, file);
}

/** The assignments that give an expression its value; undefined if it can change or be computed in other ways. */
export function assignmentsBehind(project: Project, value: Expression): readonly Node[] | undefined {
  const pointsTo = pointsToOf(project);
  switch (value.kind) {
    case 'Name': {
      const binding = bindingOf(value);
      if (binding)
        return binding.writes.length > (binding.value ? 0 : 1)
          ? undefined
          : [binding.writes[0] ?? binding.declaration ?? binding.owner];
      const assigned = environmentOf(value)
        ? assignmentsToGlobal(value.file, value.name)
        : writesTo(pointsTo.library('_G'), value.name).map(({ at }) => at);
      const isStandard = pointsTo
        .valuesOf(value)
        .every((one) => one.kind === 'builtin' || (one.kind === 'table' && one.library));
      return assigned.length === 1 || (assigned.length === 0 && isStandard) ? assigned : undefined;
    }
    case 'Member': {
      const table = onlyTable(pointsTo.valuesOf(value.object));
      const above = assignmentsBehind(project, value.object);
      const writes = table ? [...writesTo(table, value.key.name), ...writesTo(table, undefined)] : [];
      return table && above && writes.length === (table.library ? 0 : 1)
        ? [...above, ...writes.map(({ at }) => at)]
        : undefined;
    }
    default:
      return ['Function', 'String', 'Number', 'Boolean', 'Nil'].includes(value.kind) ? [] : undefined;
  }
}
