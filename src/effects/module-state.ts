/** The variables of a module, locals and members alike, and which of them change after it has loaded. */
import { leadingComments } from '../syntax/comments';
import type { Expression, Field, FunctionNode, Name, Node, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, isTopLevel, withoutParentheses } from '../syntax/walk';
import { groupBy, reachable, unique } from '../util/collections';
import { hasEffect, standardFunction } from '../stdlib/library';
import { isAlwaysEvaluated } from '../semantic/control-flow/paths';
import { assignedValue, hasCall, keyNameOf } from '../semantic/expressions';
import { mayRunAfterLoad } from '../semantic/load-time';
import { type ModuleShape, moduleShapeOf } from '../semantic/module-shape';
import { isCallOf, qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf, bindingsIn, isAssigned } from '../semantic/scopes';
import { pointsToOf, type TableValue, type Value } from '../pointsto/solver';
import type { Project } from '../program/project';
import { type MemberUse, memberUseOf, type ModuleUses, moduleUsesOf } from './module-uses';
import { closureMutationsThrough, functionsRunBy, isChangedOnTheSpot, isWiring, mutationsThrough } from './mutations';

/** Where a variable is named: a local, a use of a member, or a field of the module's table constructor. */
export type Mention = Name | MemberUse['node'] | Field;

export interface Variable {
  readonly name: string;
  /** Undefined for a member. */
  readonly binding: Binding | undefined;
  /** In the module's own file and in source order, with the declaration. */
  readonly mentions: readonly Mention[];
  /** The uses of a member by the files that load the module. */
  readonly outside: readonly Mention[];
  /** Every place that may give it a value, in any file. A declaration without a value is none. */
  readonly assignments: readonly Node[];
}

export interface ModuleState {
  readonly shape: ModuleShape | undefined;
  readonly uses: ModuleUses | undefined;
  readonly variables: readonly Variable[];
  /** The variables that change after load. */
  readonly changing: ReadonlySet<Variable>;
}

/** The value that a declaration, an assignment's target or a constructor's field is given. */
export function valueGivenAt(at: Node): Expression | undefined {
  if (at.kind === 'Field') return at.value;
  return at.kind === 'Name' && bindingOf(at)?.declaration === at ? bindingOf(at)?.value : assignedValue(at);
}

function localsOf(file: SourceFile, shape: ModuleShape | undefined): Variable[] {
  const isModule = new Set(shape?.references.map((name) => name.kind === 'Name' && bindingOf(name)));
  return bindingsIn(file).flatMap((binding) => {
    const { name, declaration, owner, kind, value } = binding;
    if (!declaration || owner.kind !== 'Chunk' || kind === 'loop' || name === '_ENV' || isModule.has(binding))
      return [];
    const statement = declaration.parent as Statement;
    if (!isTopLevel(statement) && !isAlwaysEvaluated(statement) && !binding.references.some(mayRunAfterLoad)) return [];
    const last = statement.kind === 'Local' ? statement.values.at(-1) : undefined;
    const hasValue = value ? value.kind !== 'Nil' : last?.kind === 'Call' || last?.kind === 'MethodCall';
    const assignments = [...(hasValue ? [declaration] : []), ...binding.writes];
    return [{ name, binding, mentions: [declaration, ...binding.references], outside: [], assignments }];
  });
}

function membersOf(shape: ModuleShape, uses: ModuleUses): Variable[] {
  const fields = [...shape.members.values()].flat().filter(({ at }) => at.kind === 'Field');
  const own = groupBy([...fields.map(({ name, at }) => ({ name, node: at })), ...uses.own.members], ({ name }) => name);
  const outside = groupBy(
    uses.callers.flatMap(({ members }) => members),
    ({ name }) => name,
  );
  const writes = groupBy(uses.table.writes, ({ name }) => name);
  return [...own].map(([name, found]) => {
    const mentions = found.map(({ node }): Mention => node).sort((a, b) => a.start - b.start);
    const others = outside.get(name)?.map(({ node }) => node) ?? [];
    const named = [...mentions, ...others].filter((node) => node.kind === 'Field' || isAssigned(node));
    const assignments = unique([...named, ...(writes.get(name) ?? []).map(({ at }) => at)]);
    return { name, binding: undefined, mentions, outside: others, assignments };
  });
}

/** Whether a value is made for the variable that gets it, and is not another's that it merely refers to. */
export function isFresh(expression: Expression): boolean {
  const value = withoutParentheses(expression);
  if (value.kind === 'Binary') return ['and', 'or'].includes(value.operator) && isFresh(value.right);
  if (value.kind !== 'Call') return value.kind === 'Table' || value.kind === 'MethodCall';
  const called = standardFunction(qualifiedName(value.callee));
  const from = called?.results[0]?.from;
  const given = from && !from.isPart ? value.arguments[from.position] : undefined;
  if (given) return isFresh(given);
  return !from && called?.name !== 'pcall' && !hasEffect(called?.name, 'runs', 'environment');
}

/** Stands above a constructor into which a module's state has been moved. */
export const CONSTRUCTOR_COMMENT = '-- Creates an instance with its own state.';

export function isStateConstructor(definition: FunctionNode): boolean {
  return leadingComments(definition).some(({ text }) => text === CONSTRUCTOR_COMMENT);
}

/** Such an instance stands in for what was a required module, so it is no more its holder's state than that was. */
function isModuleInstance(project: Project, value: Expression): boolean {
  return value.kind === 'Call' && functionsRunBy(project, value).some(isStateConstructor);
}

export function holdsFreshValue(project: Project, { assignments }: Variable): boolean {
  const values = assignments.flatMap((at) => valueGivenAt(at) ?? []);
  return values.some((value) => isFresh(value) && !isModuleInstance(project, value));
}

/** Whether a member is given a value by other code than its module's, or through another name for the module. */
export function isAssignedElsewhere({ binding, assignments, mentions }: Variable): boolean {
  return !binding && assignments.some((at) => !(mentions as readonly Node[]).includes(at));
}

/** The mentions that read the variable. */
export function readsIn(mentions: readonly Mention[]): Expression[] {
  return mentions.filter(
    (node): node is Name | MemberUse['node'] =>
      node.kind !== 'Field' &&
      node.kind !== 'MethodCall' &&
      !isAssigned(node) &&
      !(node.kind === 'Name' && bindingOf(node)?.declaration === node),
  );
}

/** `require "m"`, or a field of it. */
function isImport(expression: Expression | undefined): boolean {
  let value = expression;
  while (value?.kind === 'Member') value = value.object;
  return isCallOf(value, 'require') && value.arguments[0]?.kind === 'String';
}

/** `json = json or require "json"` only puts off a load. */
function isImportedLazily({ binding, assignments }: Variable): boolean {
  const imports = assignments.filter((at) => {
    const value = valueGivenAt(at);
    if (value?.kind !== 'Binary' || value.operator !== 'or') return isImport(value);
    return value.left.kind === 'Name' && bindingOf(value.left) === binding && isImport(value.right);
  });
  const late = assignments.filter(mayRunAfterLoad);
  return imports.length === 1 && late.length === 1 && imports[0] === late[0];
}

/** In `local api = { screen = screen }`, the fields that only refer to a global or to a module. */
function borrowedFieldsOf({ assignments }: Variable): Set<string> {
  const [only, other] = assignments.map(valueGivenAt);
  if (only?.kind !== 'Table' || other) return new Set();
  const borrowed = only.fields.filter(({ value }) => isImport(value) || qualifiedName(value) !== undefined);
  return new Set(borrowed.flatMap((field) => keyNameOf(field) ?? []));
}

function objectWrittenAt(at: Node): Expression | undefined {
  return at.kind === 'Member' || at.kind === 'Index' ? at.object : at.kind === 'Call' ? at.arguments[0] : undefined;
}

/** A write straight to a parameter happens when its function is given the table, which may be at load. */
function isOfParameter(at: Node): boolean {
  const object = objectWrittenAt(at);
  return object?.kind === 'Name' && ['parameter', 'self'].includes(bindingOf(object)?.kind ?? '');
}

/** Whether a write is to one of these very tables, where a helper that writes to all sorts might only be. */
function writesOnlyTo(project: Project, at: Node, tables: readonly (TableValue | undefined)[]): boolean {
  const object = objectWrittenAt(at);
  const values = object ? pointsToOf(project).valuesOf(object) : [];
  return values.length > 0 && values.every((value) => value.kind !== 'table' || tables.includes(value));
}

/** Whether a write is to the `self` of a method, which may be other tables too, and such a call gives it this one. */
function writesThroughSelf(
  project: Project,
  at: Node,
  table: TableValue | undefined,
  counts: (call: Node) => boolean,
): boolean {
  const pointsTo = pointsToOf(project);
  const object = objectWrittenAt(at);
  const self = object?.kind === 'Name' ? bindingOf(object) : undefined;
  const isOnTable = (call: Node): boolean =>
    call.kind === 'MethodCall' && pointsTo.valuesOf(call.receiver).every((value) => value === table);
  return (
    self?.kind === 'self' && self.writes.length === 0 && pointsTo.callersOf(self.owner).filter(isOnTable).some(counts)
  );
}

function isMadeByCall(value: Expression): boolean {
  return hasCall(value.kind === 'Binary' ? value.right : value);
}

/** Whether one of these tables, or one that they lead to, has such a write. */
function holdsWrittenTable(project: Project, tables: readonly TableValue[], counts: (at: Node) => boolean): boolean {
  const own = (values: readonly Value[]): TableValue[] =>
    values.filter((value) => value.kind === 'table').filter(({ node }) => node);
  const held = reachable(own(tables), (table) => own(pointsToOf(project).contentsOf(table)));
  return [...held].some(({ writes }) => writes.some(({ at }) => at.kind !== 'Field' && counts(at)));
}

function changes(project: Project, file: SourceFile, variable: Variable, uses: ModuleUses | undefined): boolean {
  const { binding, name, assignments } = variable;
  if (binding && isImportedLazily(variable)) return false;
  const isLate = (node: Node): boolean => node.file !== file || mayRunAfterLoad(node);
  // A function that another file replaces is patched, and `self.__index = self` is wiring: neither is state.
  const isFunction = assignments.some((at) => !isLate(at) && valueGivenAt(at)?.kind === 'Function');
  const replacesMember = (at: Node): boolean =>
    !(isFunction && at.file !== file) &&
    !name.startsWith('__') &&
    (writesOnlyTo(project, at, [uses?.table]) || writesThroughSelf(project, at, uses?.table, isLate));
  if (assignments.some((at) => isLate(at) && (binding || replacesMember(at)))) return true;
  if (!holdsFreshValue(project, variable)) return false;

  const strays = binding ? [] : (uses?.strayMembers ?? []);
  const others = strays.filter((use) => use.name === name).map(({ node }) => node);
  const isMade = assignments.some((at) => valueGivenAt(at)?.kind !== 'Table');
  const borrowed = borrowedFieldsOf(variable);
  const values = assignments.flatMap((at) => valueGivenAt(at) ?? []).filter(isFresh);
  const tables = values.flatMap((value) => pointsToOf(project).tablesOf(value));
  // A function that changes some of the things that it is given may only read this one.
  const isWritten = (): boolean => values.some(isMadeByCall) || holdsWrittenTable(project, tables, isLate);
  const isReal = (holder: Expression): boolean => isChangedOnTheSpot(holder) || isWritten();
  for (const read of readsIn([...variable.mentions, ...variable.outside, ...others])) {
    const field = memberUseOf(read);
    if (field && field.node.kind !== 'MethodCall' && borrowed.has(field.name) && !isAssigned(field.node)) continue;
    const closures = isMade ? closureMutationsThrough(project, read) : [];
    if (closures.some(isLate) || mutationsThrough(project, read).filter(isLate).some(isReal)) return true;
  }

  // A write may also reach its table by a way that passes no mention: a result, or another table.
  return tables
    .filter(({ node }) => node?.file === file && !enclosingFunction(node))
    .flatMap(({ writes }) => writes.map(({ at }) => at))
    .some((at) => isLate(at) && !isWiring(at) && !isOfParameter(at) && writesOnlyTo(project, at, tables));
}

/** For a file that returns no table of its own, only the locals are listed. */
export function moduleStateOf(project: Project, file: SourceFile): ModuleState {
  const shape = moduleShapeOf(file);
  const uses = shape && moduleUsesOf(project, shape);
  const variables = [...localsOf(file, shape), ...(shape && uses ? membersOf(shape, uses) : [])];
  return { shape, uses, variables, changing: new Set(variables.filter((one) => changes(project, file, one, uses))) };
}
