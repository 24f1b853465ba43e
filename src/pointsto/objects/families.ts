/** What a type needs its metatable for. */
import { groupBy, reachable, unique } from '../../util/collections';
import { memoized, memoizedByKey } from '../../util/memo';
import type { Call, Expression, MethodCall, Node } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import { type SourceFile, where } from '../../syntax/source-file';
import { findAll } from '../../syntax/walk';
import { environmentsIn, isModuleCall } from '../../semantic/environments';
import { fieldName, hasCall } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { globalsIn } from '../../semantic/scopes';
import { loadsOf } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { filesWithWord } from '../../program/words';
import { causeOf, type Escape, type PointsTo, pointsToOf, type TableValue } from '../solver';
import { ancestorsOfTable, heirsIn, isEvent, isTable, parentsOf } from './inheritance';
import { holdingsIn } from './table-names';

/** The tables that inherit directly from one table of methods, and how they come to. */
export interface Family {
  readonly methods: TableValue;
  readonly instances: readonly TableValue[];
  readonly metatables: readonly TableValue[];
  readonly calls: readonly Node[];
}

export const familiesIn = memoized((pointsTo: PointsTo): Family[] =>
  [...heirsIn(pointsTo)]
    .filter(([methods]) => !methods.library)
    .map(([methods, instances]) => ({
      methods,
      instances,
      metatables: unique(instances.flatMap((instance) => pointsTo.metatablesOf(instance).filter(isTable))),
      calls: unique(instances.flatMap(({ metatableWrites }) => metatableWrites)),
    })),
);

function isPlainValue(value: Expression): boolean {
  return !hasCall(value) && findAll(value, 'Function').length === 0;
}

function isRemovable(pointsTo: PointsTo, call: Node, instances: ReadonlySet<unknown>): call is Call {
  if (call.kind !== 'Call' || qualifiedName(call.callee) !== 'setmetatable') return false;
  const [object, metatable, extra] = call.arguments;
  if (!object || !metatable || extra || !isPlainValue(metatable)) return false;
  return pointsTo.valuesOf(object).every((value) => instances.has(value));
}

export function escapeOfFamily(pointsTo: PointsTo, { methods, instances, metatables }: Family): Escape | undefined {
  return [...instances, ...metatables, methods, ...ancestorsOfTable(pointsTo, methods)].find(({ escape }) => escape)
    ?.escape;
}

/** Why the metatables are needed for more than finding fields; undefined if they are not. */
export function otherNeedOf(project: Project, family: Family): string | undefined {
  const { methods, instances, metatables, calls } = family;
  const pointsTo = pointsToOf(project);
  const ancestors = [methods, ...ancestorsOfTable(pointsTo, methods)];
  const escaped = escapeOfFamily(pointsTo, family);
  if (escaped) return `at ${where(escaped.at)} ${causeOf(escaped).message}`;
  const event = metatables.flatMap((table) => pointsTo.fieldNames(table)).find((name) => isEvent(name));
  if (event) return `it defines '${event}'`;
  const [inspection] = instances.flatMap(({ metatableReads }) => metatableReads);
  if (inspection) return `'getmetatable' reads it at ${where(inspection)}`;
  const isPlain = (table: TableValue): boolean =>
    pointsTo
      .metatablesOf(table)
      .every(
        (metatable) =>
          isTable(metatable) &&
          pointsTo.computedFields(metatable).length === 0 &&
          pointsTo.ownField(metatable, '__index').every(isTable),
      );
  if (![...instances, ...ancestors].every(isPlain)) return 'its fields are computed';
  const members = new Set(instances);
  const isShared = instances.some((instance) => parentsOf(pointsTo, instance).length > 1);
  const odd = calls.find((call) => isShared || !isRemovable(pointsTo, call, members));
  if (odd) return `the call at ${where(odd)} cannot simply be left out`;
  if (
    holdingsIn(pointsTo)
      .get(methods)
      ?.every(({ name }) => name === '__index')
  )
    return 'its methods are defined inside it';
  const home = methods.node?.file;
  const isForHost = home?.tree.body.statements.at(-1)?.kind === 'Return' && loadsOf(project, home).length === 0;
  return isForHost ? 'nothing under the root loads its module, so its users are unknown' : undefined;
}

const lookupsByName = memoized(({ files }: Project) =>
  groupBy(
    files.flatMap((file) => [...file.nodes('MethodCall'), ...file.nodes('Member'), ...file.nodes('Index')]),
    (node) => (node.kind === 'MethodCall' ? node.method.name : isAssigned(node) ? undefined : fieldName(node)),
  ),
);

/** The colon calls that find their method through the family's metatables; undefined if other code finds something too. */
export function callsThrough(project: Project, { methods, instances }: Family): MethodCall[] | undefined {
  const pointsTo = pointsToOf(project);
  const lineage = reachable(instances, (table) => heirsIn(pointsTo).get(table) ?? []);
  // The table of a `module` call is read by bare names.
  const isReadOtherwise = [...lineage].some((table) => pointsTo.isReadByKey(table) || table.node?.kind === 'Call');
  const calls: MethodCall[] = [];
  const isOnlyCalled = memoizedByKey((name: string): boolean => {
    // One of the tables may be the environment of some code.
    const mayNameIt = (file: SourceFile): boolean =>
      globalsIn(file).has(name) && (pointsTo.hasOtherGlobals(file) || !environmentsIn(file).every(isModuleCall));
    const lookups = (lookupsByName(project).get(name) ?? []).filter((node) =>
      pointsTo.tablesOf(node.kind === 'MethodCall' ? node.receiver : node.object).some((table) => lineage.has(table)),
    );
    if (isReadOtherwise || lookups.length === 0 || filesWithWord(project, name).some(mayNameIt)) return false;
    for (const lookup of lookups) if (lookup.kind === 'MethodCall') calls.push(lookup);
    return lookups.every(({ kind }) => kind === 'MethodCall');
  });
  const ancestors = [methods, ...ancestorsOfTable(pointsTo, methods)];
  const isInherited = (instance: TableValue): boolean =>
    ancestors.some((ancestor) => pointsTo.readsFrom(instance, ancestor, isOnlyCalled));
  return instances.some(isInherited) ? undefined : calls;
}
