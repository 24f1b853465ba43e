/** The variables of a module, locals and members alike, and which of them change after it has loaded. */
import { leadingComments } from '../syntax/comments';
import type { Expression, Field, Name, Node, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, isTopLevel, withoutParentheses } from '../syntax/walk';
import { groupBy, unique } from '../util/collections';
import { hasEffect, standardFunction } from '../stdlib/library';
import { isAlwaysEvaluated } from '../semantic/control-flow/paths';
import { assignedValue, keyNameOf } from '../semantic/expressions';
import { mayRunAfterLoad } from '../semantic/load-time';
import { type ModuleShape, moduleShapeOf } from '../semantic/module-shape';
import { isCallOf, qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf, bindingsIn, isAssigned } from '../semantic/scopes';
import { pointsToOf } from '../pointsto/solver';
import { memoized } from '../util/memo';
import type { Project } from '../program/project';
import { type MemberUse, memberUseOf, type ModuleUses, moduleUsesOf } from './module-uses';
import { closureMutationsThrough, functionsRunBy, isWiring, mutationsThrough } from './mutations';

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
  /** The variables that change after load, each with one place where it does. */
  readonly changes: ReadonlyMap<Variable, Node>;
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

export function hasStateConstructor(file: SourceFile): boolean {
  return file.text.includes(CONSTRUCTOR_COMMENT);
}

/** Such an instance stands in for what was a required module, so it is no more its holder's state than that was. */
function isModuleInstance(project: Project, value: Expression): boolean {
  if (value.kind !== 'Call') return false;
  return functionsRunBy(project, value).some(
    (callee) => hasStateConstructor(callee.file) && leadingComments(callee).at(-1)?.text === CONSTRUCTOR_COMMENT,
  );
}

export function holdsFreshValue(project: Project, { assignments }: Variable): boolean {
  const values = assignments.flatMap((at) => valueGivenAt(at) ?? []);
  return values.some((value) => isFresh(value) && !isModuleInstance(project, value));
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

function isSameVariable(a: Node, b: Node): boolean {
  return a.kind === 'Name' && b.kind === 'Name' && bindingOf(a) === bindingOf(b);
}

/** `json = json or require "json"` only puts off a load. */
function isImportedLazily({ assignments }: Variable): boolean {
  const imports = assignments.filter((at) => {
    const value = valueGivenAt(at);
    const isRepeated = value?.kind === 'Binary' && value.operator === 'or' && isSameVariable(value.left, at);
    return isImport(isRepeated ? value.right : value);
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

class ChangeFinder {
  constructor(
    private readonly project: Project,
    private readonly file: SourceFile,
    private readonly uses: ModuleUses | undefined,
  ) {}

  private readonly isLate = (node: Node): boolean => node.file !== this.file || mayRunAfterLoad(node);

  /** Whether a write is to this very table, where a helper that writes to all sorts might only be. */
  private isCertain(at: Node, isTable: (value: object) => boolean): boolean {
    const object = objectWrittenAt(at);
    const values = object ? pointsToOf(this.project).valuesOf(object) : [];
    return values.length > 0 && values.every((value) => value.kind !== 'table' || isTable(value));
  }

  private reassignment({ binding, name, assignments }: Variable): Node | undefined {
    if (binding) return binding.writes.find(this.isLate);
    const isFunction = assignments.some(
      (at) => at.file === this.file && !this.isLate(at) && valueGivenAt(at)?.kind === 'Function',
    );
    // A function that another file replaces is patched, and `self.__index = self` is wiring: neither is state.
    if (name.startsWith('__')) return undefined;
    return assignments.find(
      (at) =>
        this.isLate(at) &&
        !(isFunction && at.file !== this.file) &&
        this.isCertain(at, (value) => value === this.uses?.table),
    );
  }

  /** Writes that reach a table of the variable by a way that passes no mention: a result, or another table. */
  private distantMutation(variable: Variable): Node | undefined {
    const pointsTo = pointsToOf(this.project);
    const values = variable.assignments.flatMap((at) => valueGivenAt(at) ?? []).filter(isFresh);
    const tables = values.flatMap((value) => pointsTo.tablesOf(value));
    const own = new Set<object>(tables);
    return tables
      .filter(({ node }) => node?.file === this.file && !enclosingFunction(node))
      .flatMap(({ writes }) => writes.map(({ at }) => at))
      .find(
        (at) => this.isLate(at) && !isWiring(at) && !isOfParameter(at) && this.isCertain(at, (value) => own.has(value)),
      );
  }

  changeOf(variable: Variable): Node | undefined {
    if (variable.binding && isImportedLazily(variable)) return undefined;
    const reassignment = this.reassignment(variable);
    if (reassignment || !holdsFreshValue(this.project, variable)) return reassignment;
    const strays = variable.binding ? [] : (this.uses?.strays ?? []).flatMap((stray) => memberUseOf(stray) ?? []);
    const others = strays.filter(({ name }) => name === variable.name).map(({ node }) => node);
    const isMade = variable.assignments.some((at) => valueGivenAt(at)?.kind !== 'Table');
    const borrowed = borrowedFieldsOf(variable);
    for (const read of readsIn([...variable.mentions, ...variable.outside, ...others])) {
      const field = memberUseOf(read);
      if (field && field.node.kind !== 'MethodCall' && borrowed.has(field.name) && !isAssigned(field.node)) continue;
      const closures = isMade ? closureMutationsThrough(this.project, read) : [];
      const mutation = [...mutationsThrough(this.project, read), ...closures].find(this.isLate);
      if (mutation) return mutation;
    }
    return this.distantMutation(variable);
  }
}

const stateFinder = memoized((project: Project) =>
  memoized((file: SourceFile): ModuleState => {
    const shape = moduleShapeOf(file);
    const uses = shape && moduleUsesOf(project, shape);
    const variables = [...localsOf(file, shape), ...(shape && uses ? membersOf(shape, uses) : [])];
    const finder = new ChangeFinder(project, file, uses);
    const changes = new Map<Variable, Node>();
    for (const variable of variables) {
      const change = finder.changeOf(variable);
      if (change) changes.set(variable, change);
    }
    return { shape, uses, variables, changes };
  }),
);

/** For a file that returns no table of its own, only the locals are listed. */
export function moduleStateOf(project: Project, file: SourceFile): ModuleState {
  return stateFinder(project)(file);
}
