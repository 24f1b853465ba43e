/**
 * How a method of an escaped object could be overridden out of the analysis's sight. The function that overrides it
 * must get its name from somewhere: a table that may be mixed in, an assignment, a string, or code that does not parse.
 */
import type { Call, Member, MethodCall, Node, Span } from '../../syntax/nodes';
import { enclosingFunction, findAll } from '../../syntax/walk';
import { addTo, reachable } from '../../util/collections';
import { bindingOf } from '../../semantic/scopes';
import {
  argumentsOf,
  fitsShape,
  stringShapesOf,
  type PointsTo,
  pointsToOf,
  type TableValue,
  unparsedCode,
  type Value,
  writesTo,
} from '../solver';
import { memoized } from '../../util/memo';
import type { Project } from '../../program/project';
import { ancestorsOfTable, hasFunction, heirsIn, holdersByName, isTable, parentsOf } from './inheritance';

const DEFINITION = /(\w+)["'\]]*\s*=(?!=)|\bfunction\s+[\w.]+[.:](\w+)/g;

const isUnknown = ({ kind }: Value): boolean => kind === 'unknown';
const mayBeFunction = ({ kind }: Value): boolean => kind === 'function' || kind === 'unknown';

/** A test for the names that the key of an assignment can be, if any part of it is constant. */
export function keyTestOf(pointsTo: PointsTo, target: Node): ((name: string) => boolean) | undefined {
  if (target.kind !== 'Index') return undefined;
  const shapes = stringShapesOf(target.index, pointsTo);
  const isOpen = shapes.some(({ prefix, gap, suffix }) => gap && !prefix && !suffix);
  return isOpen ? undefined : (name) => shapes.some((shape) => fitsShape(name, shape));
}

const unseenCallsIn = memoized((project: Project): (Call | MethodCall)[] =>
  project.files
    .flatMap((file) => [...file.nodes('Call'), ...file.nodes('MethodCall')])
    .filter((call) => pointsToOf(project).calleesOf(call).some(isUnknown)),
);

/** What calls hand to unseen code: their arguments, and what is written inside those that are table constructors. */
function valuesGivenBy(pointsTo: PointsTo, calls: readonly (Call | MethodCall)[]): Set<Value> {
  const given = reachable(calls.flatMap(argumentsOf), (value) =>
    value.kind === 'Table' ? value.fields.map((field) => field.value) : [],
  );
  return new Set([...given].flatMap((value) => pointsTo.valuesOf(value)));
}

/** The tables that unknown objects are made to inherit from, or are given copies of. */
const strayAncestors = memoized((pointsTo: PointsTo): ReadonlySet<TableValue> => {
  const parents = pointsTo.strayChanges.flatMap(({ kind, values, source }) => {
    if (kind === 'field') return source ? pointsTo.tablesOf(source) : [];
    return values.filter(isTable).flatMap((metatable) => pointsTo.ownField(metatable, '__index').filter(isTable));
  });
  return reachable(parents, (table) => parentsOf(pointsTo, table));
});

function isDefinitionOnOne(pointsTo: PointsTo, at: Node): at is Member {
  return at.kind === 'Member' && at.parent?.kind === 'FunctionStatement' && pointsTo.tablesOf(at.object).length === 1;
}

/** The tables that unseen means could mix into an object, or make the subclass of a type. */
function looseTables(project: Project, given: ReadonlySet<Value>): Set<TableValue> {
  const pointsTo = pointsToOf(project);
  const calls = unseenCallsIn(project);
  const hasUnknownParent = (table: TableValue): boolean =>
    pointsTo
      .metatablesSetOn(table)
      .some(
        (metatable) =>
          isUnknown(metatable) || (isTable(metatable) && !pointsTo.ownField(metatable, '__index').every(isTable)),
      );
  const strays = reachable(pointsTo.tables.filter(hasUnknownParent), (table) => heirsIn(pointsTo).get(table) ?? []);
  // `Base.update(self)` may run a method on an object of another type.
  const borrowers = calls.flatMap((call) => {
    const [first] = call.arguments;
    const isLent =
      call.kind === 'Call' && call.callee.kind === 'Member' && holdersByName(pointsTo).has(call.callee.key.name);
    return isLent && first ? pointsTo.tablesOf(first) : [];
  });
  return new Set([
    ...strays,
    ...reachable(borrowers, (table) => parentsOf(pointsTo, table)),
    ...strayAncestors(pointsTo),
    // What is defined on a table that may also be unknown counts as that table's own.
    ...pointsTo.strayChanges.flatMap(({ at }) => (isDefinitionOnOne(pointsTo, at) ? pointsTo.tablesOf(at.object) : [])),
    ...[...given].filter(isTable),
  ]);
}

/** A call that sets the metatable of an object that it is given, and not of one that it has just made. */
function changesParameter(call: Node): boolean {
  const [object] = call.kind === 'Call' ? call.arguments : [];
  const binding = object?.kind === 'Name' ? bindingOf(object) : undefined;
  return binding?.kind === 'parameter' && binding.writes.length === 0;
}

/** The places that spell out a name under which unseen means could store a function. */
function namesAtLarge(project: Project): Map<string, Span> {
  const pointsTo = pointsToOf(project);
  const named = new Map<string, Span>();
  for (const [at, code] of unparsedCode(project)) {
    for (const [, field, method] of code.matchAll(DEFINITION)) named.set(field ?? method ?? '', at);
  }
  // As in `stub(door, "open")`: an object, then a name.
  const hasObject = (values: readonly Value[]): boolean => values.some((value) => isTable(value) || isUnknown(value));
  const setters = new Set(
    pointsTo.strayChanges.flatMap(({ kind, name, at, values }) =>
      kind === 'field' && name === undefined && values.some(mayBeFunction) ? (enclosingFunction(at) ?? []) : [],
    ),
  );
  const calls = [...unseenCallsIn(project), ...[...setters].flatMap((setter) => pointsTo.callersOf(setter))];
  for (const call of calls) {
    const [object, ...rest] = call.kind === 'Call' || call.kind === 'MethodCall' ? call.arguments : [];
    if (!object || !hasObject(pointsTo.valuesOf(object))) continue;
    for (const value of rest) if (value.kind === 'String') named.set(value.value, value);
  }
  for (const setter of setters) for (const string of findAll(setter, 'String')) named.set(string.value, string);
  for (const { name, at, values } of pointsTo.strayChanges) {
    if (name !== undefined && values.some(mayBeFunction) && !isDefinitionOnOne(pointsTo, at)) named.set(name, at);
  }
  return named;
}

const sourcesIn = memoized((project: Project) => {
  const pointsTo = pointsToOf(project);
  const given = valuesGivenBy(pointsTo, unseenCallsIn(project));
  const loose = new Map<string, TableValue[]>();
  for (const table of looseTables(project, given)) {
    for (const name of pointsTo.fieldNames(table)) if (hasFunction(pointsTo, table, name)) addTo(loose, name, table);
  }
  const patterns = pointsTo.strayChanges.flatMap(({ at, name, values }) => {
    const test = name === undefined && values.some(mayBeFunction) && keyTestOf(pointsTo, at);
    return test ? { at, test } : [];
  });
  const hasLookup = (metatable: Value): boolean => isTable(metatable) && hasFunction(pointsTo, metatable, '__index');
  const lookups = pointsTo.strayChanges.filter(
    ({ kind, at, values }) => kind === 'metatable' && changesParameter(at) && values.some(hasLookup),
  );
  // A method that is handed over alone can be called on any object.
  const lendsMethods = memoized((holder: TableValue): boolean =>
    [holder, ...ancestorsOfTable(pointsTo, holder)].some((table) =>
      pointsTo.contentsOf(table).some((value) => value.kind === 'function' && given.has(value)),
    ),
  );
  return { loose, named: namesAtLarge(project), patterns, lookups, lendsMethods };
});

/** A place that could give escaped objects another function than `holder` has under that name. */
export function hiddenOverrideOf(project: Project, holder: TableValue, name: string, escape: Span): Span | undefined {
  const pointsTo = pointsToOf(project);
  const { loose, named, patterns, lookups, lendsMethods } = sourcesIn(project);
  const own = pointsTo.ownField(holder, name);
  const ancestors = ancestorsOfTable(pointsTo, holder);
  const isOpen = lendsMethods(holder) || strayAncestors(pointsTo).has(holder);
  const others = isOpen ? (holdersByName(pointsTo).get(name) ?? []).filter(({ exposure }) => exposure) : [];
  const rival = [...(loose.get(name) ?? []), ...others].find(
    (table) => !ancestors.has(table) && pointsTo.ownField(table, name).some((value) => !own.includes(value)),
  );
  return (
    (rival && (writesTo(rival, name)[0]?.at ?? rival.node)) ??
    named.get(name) ??
    patterns.find(({ test }) => test(name))?.at ??
    lookups.find(({ at }) => at.file === escape.file || at.file === holder.node?.file)?.at
  );
}
