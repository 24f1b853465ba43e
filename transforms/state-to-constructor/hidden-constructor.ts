/** Where code lists the module's members, the constructor is offered through `__index`, so the list stays the same. */
import { isArgumentOf } from '../../src/semantic/qualified-names';
import { pointsToOf } from '../../src/pointsto/solver';
import {
  bindingOf,
  type Edit,
  type Expression,
  insertBefore,
  type Node,
  statementOf,
  type Table,
  textOf,
} from '../../src/refactor';
import { isTopLevel } from '../../src/syntax/walk';
import type { Plan, Subject } from './plan';

export interface Hiding {
  readonly listing: Expression;
  /** The module's own metatable, if it has one. */
  readonly metatable: Expression | undefined;
}

function isPath(expression: Expression): boolean {
  if (expression.kind === 'Member') return isPath(expression.object);
  return expression.kind === 'Name' && bindingOf(expression)?.writes.length === 0;
}

function isGivenAsMetatable(expression: Expression): boolean {
  return isArgumentOf(expression, 'setmetatable', 1);
}

/** Whether the metatable is set once, serves no other table, and has no `__index` yet. */
function canTakeIndex({ project, module: { shape, uses } }: Subject, metatable: Expression): boolean {
  const pointsTo = pointsToOf(project);
  const statement = statementOf(metatable);
  const [table, other] = pointsTo.valuesOf(metatable).filter(({ kind }) => kind !== 'unknown');
  if (table?.kind !== 'table' || other || table.node?.file !== shape.file) return false;
  if (pointsTo.ownField(table, '__index').length > 0 || table === uses.table || !isTopLevel(statement)) return false;
  const isShared = pointsTo.expressionsOf(table).some((use) => use !== metatable && isGivenAsMetatable(use));
  return !isShared && (metatable.kind === 'Table' ? statement === shape.returned : isPath(metatable));
}

export function findHiding(subject: Subject): Hiding | undefined {
  const { shape, uses } = subject.module;
  const listing = uses.listing;
  const [metatable] = shape.metatables;
  const isOwn = (write: Node): boolean => write === metatable?.parent;
  if (!listing || !uses.table.metatableWrites.every(isOwn)) return undefined;
  return !metatable || canTakeIndex(subject, metatable) ? { listing, metatable } : undefined;
}

function handlerOf({ names }: Plan): string {
  return `{ ${names.constructorName} = ${names.constructorFunction} }`;
}

/** The lines that end the default instance. None where the metatable is written out in the `return`. */
export function hidingLines(plan: Plan, standard: (name: string) => string): string[] {
  const { hiding, names } = plan;
  if (!hiding || hiding.metatable?.kind === 'Table') return [];
  return [
    '-- Not a member, so that code which lists the members does not find it.',
    hiding.metatable
      ? `${textOf(hiding.metatable)}.__index = ${handlerOf(plan)}`
      : `${standard('setmetatable')}(${names.module}, { __index = ${handlerOf(plan)} })`,
  ];
}

export function hidingEdits(plan: Plan): Edit[] {
  const metatable = plan.hiding?.metatable;
  return metatable?.kind === 'Table' ? [prependField(metatable, `__index = ${handlerOf(plan)}`)] : [];
}

function prependField(table: Table, field: string): Edit {
  const [first] = table.fields;
  return first ? insertBefore(first, `${field}, `) : insertBefore(table.file.span(table.end - 1), ` ${field} `);
}
