/** Who uses a module's table, and how: its own file, the files that load it, and code that it reaches otherwise. */
import type { Chunk, Expression, FunctionNode, Index, Member, MethodCall, Name } from '../syntax/nodes';
import { reachable, unique } from '../util/collections';
import { aliasDeclaredWith, fieldName, nameGivenTo, targetOf } from '../semantic/expressions';
import type { ModuleShape } from '../semantic/module-shape';
import { functionGivenFirst, isArgumentOf } from '../semantic/qualified-names';
import { bindingOf, isAssigned } from '../semantic/scopes';
import { type PointsTo, pointsToOf, parametersOf, type TableValue, writesTo } from '../pointsto/solver';
import { type Load, loadsOf } from '../program/module-graph';
import type { Project } from '../program/project';

/** `M.name`, `M["name"]` or `M:name()`. */
export interface MemberUse {
  readonly name: string;
  readonly node: Member | Index | MethodCall;
  readonly object: Expression;
}

/** Expressions that are certainly the module, by what is done with them. */
interface Uses {
  readonly members: readonly MemberUse[];
  /** The table itself is passed on, stored, compared or indexed with a computed key. */
  readonly whole: readonly Expression[];
}

export interface Caller extends Uses {
  readonly load: Load;
  /** The variable that is given the result and nothing else: a local, or a global that other files may read. */
  readonly holder: Name | undefined;
}

export interface ModuleUses {
  readonly table: TableValue;
  readonly own: Uses;
  /** The module's functions whose `self` is always the module. */
  readonly receivers: ReadonlySet<FunctionNode>;
  /** The functions that a call of the module itself may run. */
  readonly called: readonly (FunctionNode | Chunk)[];
  readonly callers: readonly Caller[];
  /** Every other expression that may be the module, such as a parameter or a field. */
  readonly strays: readonly Expression[];
  /** The members that are named through those. */
  readonly strayMembers: readonly MemberUse[];
  /** The expressions that may be the module, other than those known to name one of its members. */
  readonly whole: readonly Expression[];
  /** Where code goes through its members. */
  readonly listing: Expression | undefined;
  /** Where its members are listed, or reached without regard to a metatable. */
  readonly raw: readonly Expression[];
  /** `M[key]`, where the key may be a name. */
  readonly computed: readonly Index[];
}

export function memberUseOf(object: Expression): MemberUse | undefined {
  const node = object.parent;
  if (node?.kind === 'MethodCall')
    return node.receiver === object ? { name: node.method.name, node, object } : undefined;
  if ((node?.kind !== 'Member' && node?.kind !== 'Index') || node.object !== object) return undefined;
  const name = fieldName(node);
  return name === undefined ? undefined : { name, node, object };
}

function withAliases(expressions: readonly Expression[]): Set<Expression> {
  return reachable(expressions, (expression) =>
    expression.parent?.kind === 'Paren' ? [expression.parent] : (aliasDeclaredWith(expression)?.references ?? []),
  );
}

function classify(expressions: Iterable<Expression>): Uses {
  const used = [...expressions].filter(
    (expression) =>
      !aliasDeclaredWith(expression) && !['Paren', 'CallStatement'].includes(expression.parent?.kind ?? ''),
  );
  return { members: used.flatMap((use) => memberUseOf(use) ?? []), whole: used.filter((use) => !memberUseOf(use)) };
}

/** The reads of a function's first parameter, if that is always the module. */
function selfReadsOf(pointsTo: PointsTo, definition: FunctionNode, table: TableValue): readonly Name[] | undefined {
  const [self] = parametersOf(definition);
  if (!self || self.writes.length > 0) return undefined;
  const values = pointsTo.valuesOf(self);
  const isMethod =
    self.kind === 'self' ||
    nameGivenTo(definition) === '__call' ||
    pointsTo.callersOf(definition).some(({ kind }) => kind === 'MethodCall');
  // Once the table has escaped, unseen callers make `self` unknown; they are taken to write `M:f()`.
  const isModule = values.every((value) => value === table || (value.kind === 'unknown' && table.escape && isMethod));
  return isModule && (isMethod || values.length > 0) ? self.references : undefined;
}

/** Whether an expression is the value of an `__index` field. */
export function isIndexHandler(expression: Expression): boolean {
  return nameGivenTo(expression) === '__index' && targetOf(expression)?.kind !== 'Name';
}

/** The reads of the variable that a load is assigned to, if nothing else ever is. */
function readsOfAssigned(pointsTo: PointsTo, table: TableValue, holder: Name): Name[] | undefined {
  const binding = bindingOf(holder);
  if (binding) {
    const isOnly = binding.kind === 'local' && !binding.value && binding.writes.length === 1;
    return isOnly ? binding.references.filter((name) => name !== holder) : undefined;
  }
  const writes = writesTo(pointsTo.library('_G'), holder.name);
  if (writes.length !== 1 || writes[0]?.at !== holder) return undefined;
  const names = pointsTo.expressionsOf(table).filter((expression) => expression.kind === 'Name');
  return names.filter((name) => name.name === holder.name && !bindingOf(name) && !isAssigned(name));
}

/** Undefined where the table's constructor is dead code. */
export function moduleUsesOf(project: Project, shape: ModuleShape): ModuleUses | undefined {
  const pointsTo = pointsToOf(project);
  const [table] = pointsTo.tablesOf(shape.table);
  if (!table) return undefined;
  const everywhere = pointsTo.expressionsOf(table);
  const receivers = new Set<FunctionNode>();
  const references = [...shape.references];
  const called = pointsTo
    .metamethodsOf(table, '__call')
    .flatMap((handler) => (handler.kind === 'function' ? handler.node : []));
  const functions = [...[...shape.members.values()].flat().map(({ value }) => value), ...called];
  for (const value of everywhere.some(isIndexHandler) ? [] : unique(functions)) {
    const reads = value?.kind === 'Function' && value.file === shape.file && selfReadsOf(pointsTo, value, table);
    if (!reads) continue;
    receivers.add(value);
    references.push(...reads);
  }
  const own = withAliases(references);
  const known = new Set([shape.table, ...own]);
  const callers = loadsOf(project, shape.file).map((load): Caller => {
    const target = targetOf(load.call);
    const variable = target?.kind === 'Name' ? target : undefined;
    const reads = variable && isAssigned(variable) ? readsOfAssigned(pointsTo, table, variable) : undefined;
    const isPlain = load.loader === 'require' && load.target === shape.file && !load.isProtected;
    const expressions = isPlain ? withAliases(reads ?? [load.call]) : [];
    for (const expression of [load.call, ...expressions]) known.add(expression);
    return { load, holder: reads || aliasDeclaredWith(load.call) ? variable : undefined, ...classify(expressions) };
  });
  const strays = [...new Set(everywhere)]
    .filter((expression) => !known.has(expression) && !isAssigned(expression))
    .sort((a, b) => a.file.path.localeCompare(b.file.path) || a.start - b.start);
  const ownUses = classify(own);
  const whole = [...ownUses.whole, ...callers.flatMap((caller) => caller.whole), ...strays];
  const isListed = (use: Expression): boolean =>
    ['pairs', 'next', 'table.foreach'].includes(functionGivenFirst(use) ?? '');
  const raw = whole.filter((use) => isListed(use) || isArgumentOf(use, 'rawget') || isArgumentOf(use, 'rawset'));
  const computed = whole
    .flatMap((use) =>
      use.parent?.kind === 'Index' && use.parent.object === use && !memberUseOf(use) ? use.parent : [],
    )
    .filter(({ index }) => pointsTo.valuesOf(index).some(({ kind }) => kind === 'string' || kind === 'unknown'));
  const [strayMembers, listing] = [classify(strays).members, raw.find(isListed)];
  return { table, own: ownUses, receivers, called, callers, strays, strayMembers, whole, listing, raw, computed };
}
