/**
 * A class that uses the state stays at the top level. Each of its objects is given the instance that made it, in one
 * more field, and its methods find the state there.
 */
import { unique } from '../../src/util/collections';
import { indentAt, startsLine } from '../../src/syntax/lines';
import { contains } from '../../src/syntax/walk';
import { definitionIn } from '../../src/semantic/definitions';
import { parametersOf, pointsToOf, type TableValue } from '../../src/pointsto/solver';
import type { Node, Statement, Table } from '../../src/syntax/nodes';
import { bindingOf, type Edit, enclosingFunction, insertBefore, lookup, replace } from '../../src/refactor';
import { lineBreakOf } from '../../src/refactor/style';
import type { Part, Parts } from './parts';
import type { Module } from './plan';

export interface ClassMethod {
  /** The name of its first parameter, which is always one of the objects. */
  readonly receiver: string;
  /** The table constructors that make them. */
  readonly objects: readonly Table[];
}

/** Whether code could tell that a table has one more field, or could lose that field. */
function isInspected({ project }: Module, table: TableValue): boolean {
  const pointsTo = pointsToOf(project);
  return (
    table.escape !== undefined || pointsTo.isEnumerated(table) || pointsTo.metamethodsOf(table, '__mode').length > 0
  );
}

function isOwnReceiver(value: Node | undefined): boolean {
  const binding = value?.kind === 'Name' ? bindingOf(value) : undefined;
  return binding?.kind === 'self' && binding.writes.length === 0;
}

/** Set for `function Class:name()` or `local function name(self)`, where only functions of this module make the objects, and none is inspected. */
export function classMethodIn(module: Module, parts: Parts, part: Part): ClassMethod | undefined {
  const { project, file, uses, style } = module;
  const { target, value: method } = (part.node.parent?.kind === 'Block' && definitionIn(part.node as Statement)) || {};
  if (style === 'closure' || !target || method?.kind !== 'Function') return undefined;
  const [self] = parametersOf(method);
  const member = target.kind === 'Member' ? target : undefined;
  if (!self || self.writes.length > 0 || (!member && self.name !== 'self')) return undefined;
  const pointsTo = pointsToOf(project);
  const isMadeHere = (table: Table): boolean =>
    enclosingFunction(table) !== undefined && !(parts.call && contains(parts.call.node, table));
  const hasMethod = (table: TableValue): boolean =>
    member
      ? pointsTo.fieldOf(table, member.key.name).some((held) => held.kind === 'function' && held.node === method)
      : table.metatableWrites.length > 0 && pointsTo.tablesOf(self).includes(table);
  const objects = file.nodes('Table').filter((table) => isMadeHere(table) && pointsTo.tablesOf(table).some(hasMethod));
  const tables = objects.flatMap((table) => pointsTo.tablesOf(table));
  // A call with a dot may pass nil, which the method never had to index.
  const givesObject = (caller: Node): boolean =>
    caller.kind !== 'Call' ||
    pointsTo.valuesOf(caller.callee).every(({ kind }) => kind === 'table') ||
    (!member && pointsTo.callsDirectly(caller) && isOwnReceiver(caller.arguments[0]));
  const inBody = [...part.mentions.keys(), ...part.wholeUses, ...objects].filter((use) => contains(method.body, use));
  const isSafe =
    objects.length > 0 &&
    !(member && pointsTo.tablesOf(member.object).includes(uses.table)) &&
    !tables.some((table) => isInspected(module, table)) &&
    pointsTo.valuesOf(self).every((value) => value.kind === 'table' && tables.includes(value)) &&
    !pointsTo.escapeOf(method) &&
    pointsTo.callersOf(method).every(givesObject) &&
    inBody.every((use) => lookup(self.name, use) === self);
  return isSafe ? { receiver: self.name, objects } : undefined;
}

/** The names that the new field cannot have. */
export function fieldNamesOf({ project }: Module, objects: readonly Table[]): string[] {
  const pointsTo = pointsToOf(project);
  const tables = objects.flatMap((table) => pointsTo.tablesOf(table));
  const classes = tables
    .flatMap((table) => pointsTo.metamethodsOf(table, '__index'))
    .filter((one) => one.kind === 'table');
  return unique(
    [...tables, ...classes].flatMap((table) => [...pointsTo.fieldNames(table), ...pointsTo.namesRead(table)]),
  );
}

/** It goes first, as the last field may give several values. */
export function prependField({ file, start, end, fields }: Table, field: string): Edit {
  const [first, last] = [fields[0], fields.at(-1)];
  if (!first || !last) return replace(file.span(start + 1), end === start + 2 ? ` ${field} ` : ` ${field}`);
  const gap = startsLine(file.text, last.start) ? lineBreakOf(file) + indentAt(file.text, last.start) : ' ';
  return insertBefore(first, `${field},${gap}`);
}
