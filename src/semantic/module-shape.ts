/** What a file exports: the table that it returns, and where that table's members are defined. */
import type { Call, Expression, Field, FunctionNode, Index, Member, Return, Table } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { withoutParentheses } from '../syntax/walk';
import { groupBy, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { onlyValueOf } from './definitions';
import { aliasDeclaredWith, assignedValue, definitionOf, fieldName, isSamePlace, keyNameOf } from './expressions';
import { isArgumentOf } from './qualified-names';
import { type Binding, bindingOf, globalsIn, isAssigned } from './scopes';

/** One place in the module's own file that gives a member a value. */
export interface MemberDefinition {
  readonly name: string;
  /** The field of the table constructor, or the `M.name` that is assigned. */
  readonly at: Field | Member | Index;
  /** Undefined where the value is a later result of a call, or is left out. */
  readonly value: Expression | undefined;
  /** The function that the value is, also behind a local: `M.get = get`. */
  readonly function: FunctionNode | undefined;
}

export interface ModuleShape {
  readonly file: SourceFile;
  /** The statement that ends the file. */
  readonly returned: Return;
  /** The constructor that makes the table. */
  readonly table: Table;
  /** The local that is declared with the table; undefined for `return { ... }` and for a table in a global. */
  readonly binding: Binding | undefined;
  /** The global that holds the table, in `M = {} ... return M`. */
  readonly global: string | undefined;
  /** Every variable reference in the file that is the table: of `binding`, its aliases (`local _M = M`) or `global`. */
  readonly references: readonly Expression[];
  /** The second arguments of the `setmetatable` calls on the table. */
  readonly metatables: readonly Expression[];
  /** By name, each in source order. */
  readonly members: ReadonlyMap<string, readonly MemberDefinition[]>;
}

/** The metatable that a call gives to this expression, its first argument. */
function metatableGivenTo(expression: Expression): Expression | undefined {
  return isArgumentOf(expression, 'setmetatable') ? (expression.parent as Call).arguments[1] : undefined;
}

/** The expressions through which a value reaches this one, from it to the source. */
function trail(expression: Expression): Expression[] {
  const steps = new Set([withoutParentheses(expression)]);
  for (const step of steps) {
    const [first] = step.kind === 'Call' ? step.arguments : [];
    // `M = M or {}` is how a file makes a global table.
    const isDefault =
      step.kind === 'Binary' && step.operator === 'or' && step.left.kind === 'Name' && !bindingOf(step.left);
    const isOwnDefault = isDefault && [...steps].some((seen) => isSamePlace(seen, step.left));
    const source = isOwnDefault ? step.right : first && metatableGivenTo(first) ? first : onlyValueOf(step);
    if (source) steps.add(withoutParentheses(source));
  }
  return [...steps];
}

function define(name: string, at: MemberDefinition['at'], value: Expression | undefined): MemberDefinition {
  const defined = value && (onlyValueOf(definitionOf(value)) ?? definitionOf(value));
  return { name, at, value, function: defined?.kind === 'Function' ? defined : undefined };
}

function definitionsOf(table: Table, references: readonly Expression[]): MemberDefinition[] {
  const inTable = table.fields.flatMap((field) => {
    const name = keyNameOf(field);
    return name === undefined ? [] : [define(name, field, field.value)];
  });
  const assigned = references.flatMap((reference) => {
    const target = reference.parent;
    if (target?.kind !== 'Member' && target?.kind !== 'Index') return [];
    const name = target.object === reference && isAssigned(target) ? fieldName(target) : undefined;
    return name === undefined ? [] : [define(name, target, assignedValue(target))];
  });
  return [...inTable, ...assigned].sort((a, b) => a.at.start - b.at.start);
}

/**
 * The shape of a file that ends by returning a table of its own making: `local M = {} ... return M`,
 * `return { f = f }`, `M = {} ... return M`, and each of them through aliases and `setmetatable`.
 * Undefined for a script, for a file that returns something else, and for one that uses `module()`.
 */
export const moduleShapeOf = memoized((file: SourceFile): ModuleShape | undefined => {
  const returned = file.tree.body.statements.at(-1);
  const [value] = returned?.kind === 'Return' ? returned.values : [];
  if (returned?.kind !== 'Return' || !value) return undefined;
  const steps = trail(value);
  const table = steps.at(-1);
  if (table?.kind !== 'Table') return undefined;
  const names = steps.filter((step) => step.kind === 'Name');
  const holder = names.at(-1);
  const global = names.findLast((name) => !bindingOf(name))?.name;
  const variables = names.flatMap((name) => bindingOf(name)?.references ?? globalsIn(file).get(name.name) ?? []);
  const references = [...reachable(variables, (name) => aliasDeclaredWith(name)?.references ?? [])]
    .filter((name) => !isAssigned(name))
    .sort((a, b) => a.start - b.start);
  return {
    file,
    returned,
    table,
    binding: holder && bindingOf(holder),
    global,
    references,
    metatables: [table, ...references].flatMap((expression) => metatableGivenTo(expression) ?? []),
    members: groupBy(definitionsOf(table, references), ({ name }) => name),
  };
});
