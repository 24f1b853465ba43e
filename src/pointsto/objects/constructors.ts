/** Finds the functions that set a metatable, and what is known of the class that they belong to. */
import { groupBy } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Call, FunctionNode, Member, Node } from '../../syntax/nodes';
import type { Binding } from '../../syntax/resolver';
import { type SourceFile, where } from '../../syntax/source-file';
import { enclosingFunction } from '../../syntax/walk';
import { definitionIn } from '../../semantic/definitions';
import { targetOf } from '../../semantic/expressions';
import { callsIn, firstNameIn } from '../../semantic/qualified-names';
import { lookup } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { argumentsOf, firstParameterOf, type PointsTo, pointsToOf, type TableValue } from '../solver';
import { hasMethodsIn, heirsIn, isEvent } from './inheritance';
import { holdingsIn, onlyTable, pathTo, tableGiven } from './table-names';

export interface Constructor {
  readonly node: FunctionNode;
  /** Its own calls of `setmetatable`. */
  readonly calls: readonly Call[];
}

export function constructorsIn(file: SourceFile): Constructor[] {
  const calls = callsIn(file, 'setmetatable').filter((call) => call.arguments.length === 2);
  return [...groupBy(calls, enclosingFunction)].flatMap(([node, own]) => (node ? { node, calls: own } : []));
}

/** The first parameter, if the function is defined or called with a colon, or is given the table that defines it. */
export function receiverOf(project: Project, node: FunctionNode): Binding | undefined {
  const pointsTo = pointsToOf(project);
  const first = firstParameterOf(node);
  const isReceiver =
    first?.kind === 'self' ||
    pointsTo.callersOf(node).some(({ kind }) => kind === 'MethodCall') ||
    (first && pointsTo.tablesOf(first).includes(definingTableOf(project, node) as TableValue));
  return isReceiver ? first : undefined;
}

/** The one table that `self` always is, and what to write for it. */
export interface OwnClass {
  readonly table: TableValue;
  readonly name: string;
  readonly self: Binding;
  /** The assignments after which `name` is the table. */
  readonly sources: readonly Node[];
}

/** The table in which a function is defined. */
export function definingTableOf(project: Project, node: FunctionNode): TableValue | undefined {
  const self = firstParameterOf(node);
  const target = targetOf(node);
  const pointsTo = pointsToOf(project);
  // After `module()`, a bare name is a field.
  if (target?.kind === 'Name' && self)
    return pointsTo
      .tablesOf(self)
      .find(({ node, writes }) => node?.kind === 'Call' && writes.some(({ at }) => at === target));
  const holder = tableGiven(node);
  return holder && onlyTable(pointsTo.valuesOf(holder));
}

const subclassFinder = memoized((pointsTo: PointsTo) =>
  memoized((table: TableValue) =>
    heirsIn(pointsTo)
      .get(table)
      ?.find((heir) => heirsIn(pointsTo).has(heir) || (pointsTo.isSingle(heir) && hasMethodsIn(pointsTo)(heir))),
  ),
);

/** Gives the reason if the receiver can be anything but the table that defines the function. */
export function classOf(project: Project, node: FunctionNode, { mayEscape = false } = {}): OwnClass | string {
  const pointsTo = pointsToOf(project);
  const self = receiverOf(project, node);
  const table = definingTableOf(project, node);
  if (!table || !self || self.writes.length > 0) return "'self' is not always its class";
  const subclass = subclassFinder(pointsTo)(table);
  if (subclass) return `the table at ${where(subclass.metatableWrites[0] ?? node)} inherits from its class`;
  const escape = pointsTo.escapeOf(node);
  if (escape && !mayEscape)
    return `code that luashift cannot see may call it on a subclass, through ${where(escape.at)}`;
  const passed = escape
    ? pointsTo.callersOf(node).map((call) => pointsTo.callsDirectly(call) && argumentsOf(call)[0])
    : [self];
  if (self.references.length > 0 && !passed.every((one) => one && onlyTable(pointsTo.valuesOf(one)) === table))
    return 'it is also called on other tables than its class';
  const names = new Set([node.body, ...self.references].map((at) => pathTo(project, table, at)));
  const [name] = names;
  if (name === undefined || names.size > 1) return 'its class has no name that it could use';
  const variable = lookup(firstNameIn(name), node.body);
  const holdings = name.includes('.') || !variable ? (holdingsIn(pointsTo).get(table) ?? []) : [];
  const declaration = variable?.writes[0] ?? variable?.declaration ?? (name === '_M' ? table.node : undefined);
  return {
    table,
    name,
    self,
    sources: [...(declaration ? [declaration] : []), ...holdings.slice(0, 1).map(({ at }) => at)],
  };
}

/** The `x.__add` of each statement in a function's own body that sets a metamethod or `__index`. */
export function eventTargetsIn({ body }: FunctionNode): Member[] {
  return body.statements.flatMap((statement) => {
    const target = definitionIn(statement)?.target;
    const isOnName = target?.kind === 'Member' && target.object.kind === 'Name';
    return isOnName && (target.key.name === '__index' || isEvent(target.key.name)) ? target : [];
  });
}
