/** Finds the functions that set a metatable, and what is known of the class that they belong to. */
import { groupBy } from '../../src/util/collections';
import { callsIn, firstNameIn } from '../../src/semantic/qualified-names';
import { selfOf } from '../../src/semantic/scopes';
import { type Flow, flowOf, type TableValue } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { hasFunction, heirsIn } from '../../src/pointsto/objects/inheritance';
import { holdingsIn, onlyTable, pathTo } from '../../src/pointsto/objects/table-names';
import {
  type Binding,
  bindingOf,
  type Call,
  enclosingFunction,
  type FunctionNode,
  lookup,
  type Node,
  type Project,
  type SourceFile,
  where,
} from '../../src/refactor';

export interface Constructor {
  readonly node: FunctionNode;
  /** Its own calls of `setmetatable`. */
  readonly calls: readonly Call[];
  /** Its first parameter, if that is `self`. */
  readonly self: Binding | undefined;
}

export function constructorsIn(file: SourceFile): Constructor[] {
  const calls = callsIn(file, 'setmetatable').filter((call) => call.arguments.length === 2);
  return [...groupBy(calls, enclosingFunction)].flatMap(([node, own]) => {
    if (!node) return [];
    const [first] = node.parameters;
    return { node, calls: own, self: selfOf(node) ?? (first?.name === 'self' ? bindingOf(first) : undefined) };
  });
}

/** The one table that `self` always is, and what to write for it. */
export interface OwnClass {
  readonly table: TableValue;
  readonly name: string;
  readonly self: Binding;
  /** The assignments after which `name` is the table. */
  readonly sources: readonly Node[];
}

/** The table in which the constructor is defined. */
export function definingTableOf(project: Project, { node: { parent }, self }: Constructor): TableValue | undefined {
  const target =
    parent?.kind === 'FunctionStatement' ? parent.target : parent?.kind === 'Assignment' && parent.targets[0];
  if (target && target.kind === 'Name' && self) {
    // After `module()`, a bare name is a field.
    return flowOf(project)
      .tablesOf(self)
      .find(({ node, writes }) => node?.kind === 'Call' && writes.some(({ at }) => at === target));
  }
  const holder = parent?.kind === 'Field' ? parent.parent : target && target.kind === 'Member' && target.object;
  return holder && (holder.kind === 'Table' || holder.kind === 'Name' || holder.kind === 'Member')
    ? onlyTable(flowOf(project).valuesOf(holder))
    : undefined;
}

const subclassFinder = memoized((flow: Flow) =>
  memoized((table: TableValue): TableValue | undefined => {
    const hasMethods = (heir: TableValue): boolean =>
      flow.fieldNames(heir).some((name) => hasFunction(flow, heir, name));
    return heirsIn(flow)
      .get(table)
      ?.find((heir) => heirsIn(flow).has(heir) || (flow.isSingle(heir) && hasMethods(heir)));
  }),
);

/** Gives the reason if `self` can be anything but the table that defines the constructor. */
export function classOf(project: Project, constructor: Constructor): OwnClass | string {
  const flow = flowOf(project);
  const { node, self } = constructor;
  const table = definingTableOf(project, constructor);
  if (!table || !self || self.writes.length > 0) return "'self' is not always its class";
  const subclass = subclassFinder(flow)(table);
  if (subclass) return `the table at ${where(subclass.metatableWrites[0] ?? node)} inherits from its class`;
  const escape = flow.valuesOf(node).flatMap((value) => (value.kind === 'function' && value.escape) || [])[0];
  if (escape) return `code that cannot be seen may call it on a subclass, through ${where(escape.at)}`;
  if (self.references.length > 0 && onlyTable(flow.valuesOf(self)) !== table)
    return 'it is also called on other tables than its class';
  const names = new Set([node.body, ...self.references].map((at) => pathTo(project, table, at)));
  const [name] = names;
  if (name === undefined || names.size > 1) return 'its class has no name that it could use';
  const variable = lookup(firstNameIn(name), node.body);
  const holdings = name.includes('.') || !variable ? (holdingsIn(flow).get(table) ?? []) : [];
  const declaration = variable?.writes[0] ?? variable?.declaration ?? (name === '_M' ? table.node : undefined);
  return {
    table,
    name,
    self,
    sources: [...(declaration ? [declaration] : []), ...holdings.slice(0, 1).map(({ at }) => at)],
  };
}
