/** What a type needs its metatable for. */
import { unique } from '../../src/util/collections';
import { hasCall } from '../../src/semantic/expressions';
import { type Flow, flowOf, type TableValue } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { ancestorsOfTable, heirsIn, isEvent, isTable, parentsOf } from '../../src/pointsto/objects/inheritance';
import { holdingsIn } from '../../src/pointsto/objects/table-names';
import {
  type Call,
  type Expression,
  findAll,
  loadsOf,
  type Node,
  type Project,
  qualifiedName,
  where,
} from '../../src/refactor';
import { commentsIn } from '../../src/syntax/comments';

/** The tables that inherit directly from one table of methods, and how they come to. */
export interface Family {
  readonly methods: TableValue;
  readonly instances: readonly TableValue[];
  readonly metatables: readonly TableValue[];
  readonly calls: readonly Node[];
}

export const familiesIn = memoized((flow: Flow): Family[] =>
  [...heirsIn(flow)]
    .filter(([methods]) => !methods.library)
    .map(([methods, instances]) => ({
      methods,
      instances,
      metatables: unique(instances.flatMap((instance) => flow.metatablesOf(instance).filter(isTable))),
      calls: unique(instances.flatMap(({ metatableWrites }) => metatableWrites)),
    })),
);

function isPlainValue(value: Expression): boolean {
  return !hasCall(value) && findAll(value, 'Function').length === 0;
}

function isRemovable(flow: Flow, call: Node, instances: ReadonlySet<unknown>): call is Call {
  if (call.kind !== 'Call' || qualifiedName(call.callee) !== 'setmetatable') return false;
  const [object, metatable, extra] = call.arguments;
  if (!object || !metatable || extra || !isPlainValue(metatable)) return false;
  const hasComments = commentsIn(call).length > commentsIn(object).length;
  return !hasComments && flow.valuesOf(object).every((value) => instances.has(value));
}

/** Why the metatables are needed for more than finding fields; undefined if they are not. */
export function otherNeedOf(project: Project, { methods, instances, metatables, calls }: Family): string | undefined {
  const flow = flowOf(project);
  const ancestors = [methods, ...ancestorsOfTable(flow, methods)];
  const escaped = [...instances, ...metatables, ...ancestors].find(({ escape }) => escape)?.escape;
  if (escaped) return `code that cannot be seen may use it, through ${where(escaped.at)}`;
  const event = metatables.flatMap((table) => flow.fieldNames(table)).find((name) => isEvent(name));
  if (event) return `it defines '${event}'`;
  const [inspection] = instances.flatMap(({ metatableReads }) => metatableReads);
  if (inspection) return `'getmetatable' reads it at ${where(inspection)}`;
  const isPlain = (table: TableValue): boolean =>
    flow
      .metatablesOf(table)
      .every(
        (metatable) =>
          isTable(metatable) &&
          flow.computedFields(metatable).length === 0 &&
          flow.ownField(metatable, '__index').every(isTable),
      );
  if (![...instances, ...ancestors].every(isPlain)) return 'its fields are computed';
  const members = new Set(instances);
  const isShared = instances.some((instance) => parentsOf(flow, instance).length > 1);
  const odd = calls.find((call) => isShared || !isRemovable(flow, call, members));
  if (odd) return `the call at ${where(odd)} cannot simply be left out`;
  if (
    holdingsIn(flow)
      .get(methods)
      ?.every(({ name }) => name === '__index')
  )
    return 'its methods are defined inside it';
  const home = methods.node?.file;
  const isForHost = home?.tree.body.statements.at(-1)?.kind === 'Return' && loadsOf(project, home).length === 0;
  return isForHost ? 'nothing under the root loads its module, so its users are unknown' : undefined;
}

export function inheritsAnything(flow: Flow, { methods, instances }: Family): boolean {
  const ancestors = [methods, ...ancestorsOfTable(flow, methods)];
  return instances.some((instance) => ancestors.some((ancestor) => flow.readsFrom(instance, ancestor)));
}
