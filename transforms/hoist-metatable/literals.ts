/** A metatable that is written as a table constructor inside a function. */
import { environmentOf } from '../../src/analysis/environments';
import { flowOf } from '../../src/analysis/flow';
import { keyNameOf } from '../../src/analysis/module-shape';
import { usersIn } from '../../src/analysis/receivers';
import {
  bindingOf,
  type Call,
  type Edit,
  type Expression,
  findAll,
  type Local,
  lookup,
  type Name,
  type Node,
  type Project,
  replace,
  type Table,
  textOf,
  where,
} from '../../src/authoring';
import { removeParagraphs } from '../../src/authoring/removals';
import { commentsIn } from '../../src/syntax/comments';
import { endsLine, indentAt, lineStart, nextLineStart, startsLine } from '../../src/syntax/lines';
import { contains, enclosingFunction, topStatementOf } from '../../src/syntax/walk';
import type { OwnClass } from './constructors';
import { declareOnce, sourcesOf } from './placement';

export interface Literal {
  readonly call: Call;
  readonly table: Table;
  /** `local mt = { ... }`, where the call names that local. */
  readonly statement: Local | undefined;
}

export function literalOf(call: Call): Literal | undefined {
  const metatable = call.arguments[1];
  if (metatable?.kind === 'Table') return { call, table: metatable, statement: undefined };
  const binding = metatable?.kind === 'Name' ? bindingOf(metatable) : undefined;
  const statement = binding?.declaration?.parent;
  const isOwn =
    binding?.value?.kind === 'Table' && binding.owner === enclosingFunction(call) && binding.writes.length === 0;
  return isOwn && statement?.kind === 'Local' ? { call, table: binding.value as Table, statement } : undefined;
}

/** The values that are evaluated as the metatable is built, with those of a table of methods that is written in it. */
function partsOf(table: Table): Expression[] {
  return table.fields.flatMap((field) => {
    const isMethods = keyNameOf(field) === '__index' && field.value.kind === 'Table';
    const key = field.key && field.key.kind !== 'Key' ? [field.key] : [];
    return [...key, ...(isMethods ? partsOf(field.value as Table) : [field.value])];
  });
}

/** Why one table could not stand for all those that the calls make. */
function whyNotShared(project: Project, { call, table, statement }: Literal): string | undefined {
  const flow = flowOf(project);
  const tables = [table, ...table.fields.map(({ value }) => value).filter(({ kind }) => kind === 'Table')].flatMap(
    (one) => flow.tablesOf(one),
  );
  const write =
    tables.flatMap(({ writes }) => writes).find(({ at }) => at.kind !== 'Field')?.at ??
    tables.flatMap(({ metatableWrites }) => metatableWrites)[0];
  if (write) return `it is changed at ${where(write)}`;
  const uses = statement ? (bindingOf(call.arguments[1] as Name)?.references ?? []) : [];
  if (uses.length > 1 || (statement && statement.names.length + statement.values.length > 2))
    return 'its variable is used for more than this call';
  const comparison = table.fields.find(
    (field) => /^__(?:eq|lt|le)$/.test(keyNameOf(field) ?? '') && field.value.kind === 'Function',
  );
  if (comparison)
    return `Lua 5.1 uses '${keyNameOf(comparison)}' only between objects that share it, which they would then do`;
  const reads = flow
    .tablesOf(table)
    .flatMap((one) => usersIn(flow).get(one) ?? [])
    .flatMap(({ metatableReads }) => metatableReads);
  const read = reads.find(({ parent }) => parent?.kind !== 'Member');
  if (read) return `'getmetatable' at ${where(read)} could tell that objects share it`;
  const hasOtherGlobals =
    flow.hasOtherGlobals(table.file) || environmentOf(table) !== environmentOf(topStatementOf(table));
  return hasOtherGlobals && findAll(table, 'Name').some((name) => !bindingOf(name))
    ? "'setfenv' gives it other globals"
    : undefined;
}

/** Its text for the top level: less indented, but for long strings, and with the class in place of `self`. */
function movedText(table: Table, selves: readonly Name[], className: string): string {
  const { file } = table;
  const [inner, outer] = [table, topStatementOf(table)].map(({ start }) => indentAt(file.text, start)) as [
    string,
    string,
  ];
  const verbatim = findAll(table, 'String');
  const indents = Array.from(
    textOf(table).matchAll(/\r\n?|\n/g),
    (match) => table.start + match.index + match[0].length,
  )
    .filter(
      (start) =>
        file.text.startsWith(inner, start) && !verbatim.some((string) => string.start < start && start < string.end),
    )
    .map((start) => replace(file.span(start, start + inner.length), outer));
  const edits = [...indents, ...selves.map((name) => replace(name, className))].sort(
    (a, b) => a.start - b.start || a.end - b.end,
  );
  return (
    edits.map((edit, index) => file.text.slice(edits[index - 1]?.end ?? table.start, edit.start) + edit.text).join('') +
    file.text.slice(edits.at(-1)?.end ?? table.start, table.end)
  );
}

function removeLines({ file, start, end }: Local): Edit {
  const { text } = file;
  const isAlone = startsLine(text, start) && endsLine(text, end);
  return isAlone
    ? replace(file.span(lineStart(text, start), nextLineStart(text, end)), '')
    : replace(file.span(start, end), 'do end');
}

export interface Hoisting {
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
  const { call, table, statement } = literal;
  const home = topStatementOf(table);
  const outer = findAll(table, 'Name').filter((use) => {
    const binding = bindingOf(use);
    return binding && !contains(table, binding.scope);
  });
  const selves = ownClass ? outer.filter((use) => bindingOf(use) === ownClass.self) : [];
  const captured = outer.find((use) => !selves.includes(use) && lookup(use.name, home) !== bindingOf(use));
  if (captured)
    return `it uses '${captured.name}', which ${bindingOf(captured)?.owner.kind === 'Chunk' ? 'is not declared above the function' : 'differs from call to call'}`;
  const objection = whyNotShared(project, literal);
  if (objection !== undefined) return objection;
  const parts = partsOf(table).filter((part) => !selves.includes(part as Name));
  const sources = parts.map((part) => sourcesOf(project, part));
  const changing = parts[sources.indexOf(undefined)];
  if (changing) return `'${textOf(changing).slice(0, 40)}' may differ from call to call`;
  const all = [...sources.flatMap((source) => source ?? []), ...(selves.length > 0 ? (ownClass?.sources ?? []) : [])];
  const declaration = declareOnce(project, name, table, all, movedText(table, selves, ownClass?.name ?? ''));
  if (!declaration) return 'its parts are not all defined before the function can run';
  const use = replace(call.arguments[1] as Expression, name);
  if (!statement) return { edits: [...declaration, use], moved: [table] };
  // The comments inside the table have moved with it.
  const removal = commentsIn(table).length > 0 ? [removeLines(statement)] : removeParagraphs([statement]);
  return { edits: [...declaration, use, ...removal], moved: [table] };
}
