/** Statements that give one name or one field its value. */
import type { Expression, FunctionNode, Index, Member, Name, Node, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { isTopLevel, statementOf } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { assignedValue, fieldName } from './expressions';
import { type Binding, bindingOf, bindingsIn, globalsIn, isAssigned } from './scopes';

/** A local, or the name of a global. */
export type Variable = Binding | string;

export interface Definition<Value extends Expression = Expression> {
  readonly statement: Statement;
  readonly target: Name | Member | Index;
  readonly value: Value;
}

export function variableOf(name: Name): Variable {
  return bindingOf(name) ?? name.name;
}

/** The one target and the one value of a declaration, an assignment or a function statement. */
export function definitionIn(statement: Statement): Definition | undefined {
  if (statement.kind === 'LocalFunction') return { statement, target: statement.name, value: statement.function };
  if (statement.kind === 'FunctionStatement') return { statement, target: statement.target, value: statement.function };
  if (statement.kind !== 'Local' && statement.kind !== 'Assignment') return undefined;
  const targets = statement.kind === 'Local' ? statement.names : statement.targets;
  const [[target], [value]] = [targets, statement.values];
  return target && value && targets.length + statement.values.length === 2 ? { statement, target, value } : undefined;
}

export function functionDefinitionIn(statement: Statement): Definition<FunctionNode> | undefined {
  const definition = definitionIn(statement);
  return definition?.value.kind === 'Function' ? (definition as Definition<FunctionNode>) : undefined;
}

/** The variable at the start of `a.b[c]`. */
export function rootNameOf(expression: Node): Name | undefined {
  let root = expression;
  while (root.kind === 'Member' || root.kind === 'Index') root = root.object;
  return root.kind === 'Name' ? root : undefined;
}

/** The names in `a.b["c"]`; undefined if a key is computed. */
export function pathOf(expression: Expression): string[] | undefined {
  const path: string[] = [];
  let current = expression;
  for (; current.kind === 'Member' || current.kind === 'Index'; current = current.object) {
    const key = fieldName(current);
    if (key === undefined) return undefined;
    path.push(key);
  }
  return current.kind === 'Name' ? [current.name, ...path.reverse()] : undefined;
}

const globalWritesIn = memoized(
  (file: SourceFile) => new Map([...globalsIn(file)].map(([name, uses]) => [name, uses.filter(isAssigned)])),
);

/** The places in one file that assign to a global by its bare name. */
export function assignmentsToGlobal(file: SourceFile, name: string): readonly Name[] {
  return globalWritesIn(file).get(name) ?? [];
}

/** Whether this is the only place in its file that gives the variable a value, and runs once as the file loads. */
export function isOnlyValue(target: Name): boolean {
  const binding = bindingOf(target);
  if (!isTopLevel(statementOf(target))) return false;
  if (binding?.declaration === target) return binding.writes.length === 0;
  if (!binding) return assignmentsToGlobal(target.file, target.name).length === 1;
  return binding.writes.length === 1 && isDeclaredEmpty(binding);
}

/** The one value that a variable ever has: of its declaration, or of a single assignment at the top level. */
export function onlyValueOf(name: Expression): Expression | undefined {
  if (name.kind !== 'Name') return undefined;
  const binding = bindingOf(name);
  const writes = binding?.writes ?? assignmentsToGlobal(name.file, name.name);
  if (binding?.value) return writes.length === 0 ? binding.value : undefined;
  const [write] = writes;
  return write && writes.length === 1 && isTopLevel(statementOf(write)) ? assignedValue(write) : undefined;
}

/** `local x` or `local x = nil`. */
export function isDeclaredEmpty({ declaration }: Binding): boolean {
  const statement = declaration?.parent;
  return statement?.kind === 'Local' && statement.values.every(({ kind }) => kind === 'Nil');
}

export function isTopLevelLocal({ kind, declaration }: Binding): boolean {
  return (kind === 'local' || kind === 'function') && isTopLevel(declaration?.parent as Statement);
}

/** The locals that the top-level statements of a file declare, in order. */
export const topLevelLocalsOf = memoized((file: SourceFile) => bindingsIn(file).filter(isTopLevelLocal));

const topLevelLocalsByName = memoized((file: SourceFile) => groupBy(topLevelLocalsOf(file), ({ name }) => name));

/** Whether a global or another top-level local has the name of this one, so that it matters where it is declared. */
export function isAmbiguous({ name, scope: { file } }: Binding): boolean {
  return globalsIn(file).has(name) || (topLevelLocalsByName(file).get(name)?.length ?? 0) > 1;
}
