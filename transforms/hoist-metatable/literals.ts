/** A metatable that is written as a table constructor inside a function. */
import { memoized } from '../../src/util/memo';
import { endWithSemicolon, leadingComments, trailingComment } from '../../src/syntax/comments';
import { indentAt } from '../../src/syntax/lines';
import type { Key } from '../../src/syntax/nodes';
import { contains, enclosingFunction, siblingsOf, statementOf, topStatementOf } from '../../src/syntax/walk';
import { definitionIn } from '../../src/semantic/definitions';
import { environmentOf } from '../../src/semantic/environments';
import { assignedValue, definitionOf, keyNameOf } from '../../src/semantic/expressions';
import type { OwnClass } from '../../src/pointsto/objects/constructors';
import { usersIn } from '../../src/pointsto/objects/inheritance';
import { assignmentsBehind } from '../../src/pointsto/objects/table-names';
import { type PointsTo, pointsToOf } from '../../src/pointsto/solver';
import {
  type Binding,
  bindingOf,
  type Call,
  type Edit,
  type Expression,
  findAll,
  type Local,
  lookup,
  type Member,
  type Name,
  type Node,
  type Project,
  qualifiedName,
  replace,
  type Table,
  textOf,
  where,
} from '../../src/refactor';
import { declareOnce } from '../../src/refactor/metatables';
import { movedText, removeLines } from '../../src/refactor/moves';

export interface Literal {
  readonly call: Call;
  readonly table: Table;
  /** `local mt = { ... }`, where the call names that local. */
  readonly statement: Local | undefined;
  /** The `mt.field` of each statement that directly follows that one and fills the table. */
  readonly fills: readonly Member[];
}

function fillsAfter(declaration: Local, binding: Binding): Member[] {
  const siblings = siblingsOf(declaration);
  const fills: Member[] = [];
  for (let index = siblings.indexOf(declaration) + 1; ; index += 1) {
    const next = siblings[index];
    const target = next && definitionIn(next)?.target;
    if (target?.kind !== 'Member' || target.object.kind !== 'Name' || bindingOf(target.object) !== binding)
      return fills;
    fills.push(target);
  }
}

export function literalOf(call: Call): Literal | undefined {
  const metatable = call.arguments[1];
  if (metatable?.kind === 'Table') return { call, table: metatable, statement: undefined, fills: [] };
  const binding = metatable?.kind === 'Name' ? bindingOf(metatable) : undefined;
  const statement = binding?.declaration?.parent;
  const isOwn =
    binding?.value?.kind === 'Table' && binding.owner === enclosingFunction(call) && binding.writes.length === 0;
  return isOwn && statement?.kind === 'Local'
    ? { call, table: binding.value as Table, statement, fills: fillsAfter(statement, binding) }
    : undefined;
}

interface Entry {
  readonly name: string | undefined;
  readonly key?: Expression | Key | undefined;
  readonly value: Expression;
}

function entriesOf(table: Table, fills: readonly Member[] = []): Entry[] {
  return [
    ...table.fields.map((field) => ({ name: keyNameOf(field), key: field.key, value: field.value })),
    ...fills.map((fill) => ({ name: fill.key.name, value: assignedValue(fill) as Expression })),
  ];
}

/** The values that are evaluated as the metatable is built, with those of a table of methods that is written in it. */
function partsOf(entries: readonly Entry[]): Expression[] {
  return entries.flatMap(({ name, key, value }) => [
    ...(key && key.kind !== 'Key' ? [key] : []),
    ...(name === '__index' && value.kind === 'Table' ? partsOf(entriesOf(value)) : [value]),
  ]);
}

/** An assignment to the metatable of an object that is unknown. */
const strayMetatableWrite = memoized(
  (pointsTo: PointsTo): Node | undefined =>
    pointsTo.strayChanges.find(({ at }) => {
      const changed = at.kind === 'Member' || at.kind === 'Index' ? definitionOf(at.object) : undefined;
      if (changed?.kind !== 'Call' || !/getmetatable$/.test(qualifiedName(changed.callee) ?? '')) return false;
      return changed.arguments.some((object) => pointsTo.valuesOf(object).some(({ kind }) => kind === 'unknown'));
    })?.at,
);

/** Why one table could not stand for all those that the calls make. */
function whyNotShared(project: Project, { call, table, statement, fills }: Literal): string | undefined {
  const pointsTo = pointsToOf(project);
  const entries = entriesOf(table, fills);
  const tables = [table, ...entries.map(({ value }) => value).filter(({ kind }) => kind === 'Table')].flatMap((one) =>
    pointsTo.tablesOf(one),
  );
  const write =
    tables.flatMap(({ writes }) => writes).find(({ at }) => at.kind !== 'Field' && !fills.includes(at as Member))?.at ??
    tables.flatMap(({ metatableWrites }) => metatableWrites)[0];
  if (write) return `it is changed at ${where(write)}`;
  const strayWrite = tables.some(({ escape }) => escape) && strayMetatableWrite(pointsTo);
  if (strayWrite) return `it may be changed at ${where(strayWrite)}`;
  const uses = statement ? (bindingOf(call.arguments[1] as Name)?.references ?? []) : [];
  if (uses.length > 1 + fills.length || (statement && statement.names.length + statement.values.length > 2))
    return 'its variable is used for more than this call';
  const comparison = entries.find(({ name = '', value }) => /^__(?:eq|lt|le)$/.test(name) && value.kind === 'Function');
  if (comparison)
    return `Lua 5.1 uses '${comparison.name}' only between objects that share it, which they would then do`;
  const reads = pointsTo
    .tablesOf(table)
    .flatMap((one) => usersIn(pointsTo).get(one) ?? [])
    .flatMap(({ metatableReads }) => metatableReads);
  const read = reads.find(({ parent }) => parent?.kind !== 'Member');
  if (read) return `'getmetatable' at ${where(read)} could tell that objects share it`;
  const hasOtherGlobals =
    pointsTo.hasOtherGlobals(table.file) || environmentOf(table) !== environmentOf(topStatementOf(table));
  return hasOtherGlobals && entries.some(({ value }) => findAll(value, 'Name').some((name) => !bindingOf(name)))
    ? "'setfenv' gives it other globals"
    : undefined;
}

export interface Hoisting {
  /** Those of the edits that declare a literal. */
  readonly declaration?: readonly Edit[];
  readonly edits: readonly Edit[];
  /** The code that leaves the constructor. */
  readonly moved: readonly Node[];
}

export function hoistLiteral(
  project: Project,
  literal: Literal,
  name: string,
  ownClass: OwnClass | undefined,
): Hoisting | string {
  const { call, table, statement, fills } = literal;
  const moved = [table, ...fills.map(statementOf)];
  const last = moved.at(-1) as Node;
  const home = topStatementOf(table);
  const outer = moved.flatMap((part) =>
    findAll(part, 'Name').filter((use) => {
      const binding = bindingOf(use);
      return binding && !contains(part, binding.scope) && !fills.some(({ object }) => object === use);
    }),
  );
  const selves = ownClass ? outer.filter((use) => bindingOf(use) === ownClass.self) : [];
  const captured = outer.find((use) => !selves.includes(use) && lookup(use.name, home) !== bindingOf(use));
  if (captured)
    return `it uses '${captured.name}', which ${bindingOf(captured)?.owner.kind === 'Chunk' ? 'is not declared above the function' : 'differs from call to call'}`;
  const objection = whyNotShared(project, literal);
  if (objection !== undefined) return objection;
  const parts = partsOf(entriesOf(table, fills)).filter((part) => !selves.includes(part as Name));
  const sources = parts.map((part) => assignmentsBehind(project, part));
  const changing = parts[sources.indexOf(undefined)];
  if (changing) return `'${textOf(changing).slice(0, 40)}' may differ from call to call`;
  const all = [...sources.flatMap((source) => source ?? []), ...(selves.length > 0 ? (ownClass?.sources ?? []) : [])];
  const { file } = table;
  const above = statement ? leadingComments(statement) : [];
  const end = statement ? (trailingComment(statementOf(last))?.end ?? endWithSemicolon(statementOf(last))) : table.end;
  const renames = [
    ...selves.map((self) => replace(self, ownClass?.name ?? '')),
    ...fills.map(({ object }) => replace(object, name)),
  ];
  const text = movedText(file.span(table.start, end), renames, indentAt(file.text, home.start)).trimStart();
  const declaration = declareOnce(project, name, table, all, text, above.map(textOf));
  if (!declaration) return 'its parts are not all defined before the function can run';
  const removal = statement ? [removeLines(file.span((above[0] ?? statement).start, end))] : [];
  return { declaration, edits: [...declaration, replace(call.arguments[1] as Expression, name), ...removal], moved };
}
