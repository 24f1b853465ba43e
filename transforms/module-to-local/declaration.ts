/** The lines that take the place of a `module()` call. */
import { commentsIn } from '../../src/syntax/comments';
import { indentAt } from '../../src/syntax/lines';
import { siblingsOf } from '../../src/syntax/walk';
import { type ModuleCall, unconditionalStatement } from '../../src/semantic/environments';
import { isPrefixExpression } from '../../src/semantic/expressions';
import { isLoadOf } from '../../src/program/load-order';
import { switchAliasesOf } from '../../src/globals/modules/spellings';
import type { SPECIAL_FIELDS } from '../../src/globals/modules/table-facts';
import { maySetMetatable } from '../../src/globals/openings';
import {
  bindingOf,
  type Edit,
  insertLinesBefore,
  loadAt,
  type Project,
  quoted,
  removeStatement,
  replace,
  replaceWithLines,
  requireCall,
  type Statement,
  textOf,
} from '../../src/refactor';
import { globalLines, loadedEntry } from '../../src/refactor/callers/exports';
import { globalSpelling } from '../../src/refactor/callers/local-names';
import { formatLines } from '../../src/refactor/edits';
import { lineBreakOf } from '../../src/refactor/style';
import type { PartConversion } from './plan';

/** What of the old behaviour is written out. */
export interface Extras {
  /** `shared`: other code may have made the global first. */
  readonly global: 'none' | 'own' | 'shared';
  readonly registeredAs: readonly string[];
  readonly keepsSeeall: boolean;
  /** An environment that the file was given is its table. */
  readonly takesEnvironment: boolean;
  /** It gets a `local _`. */
  readonly hasPlaceholder: boolean;
  readonly fields: readonly (typeof SPECIAL_FIELDS)[number][];
}

function creationLines(
  project: Project,
  { part, origin, tableName }: PartConversion,
  extras: Extras,
  declare: string,
  key: (name: string) => string,
): string[] {
  const { file, name } = part;
  const { statement } = part.calls[0];
  const global = globalLines(project, file, name);
  const entry = loadedEntry(statement, name, key(name));
  if (origin.kind === 'library' && tableName === name) return [];
  if (origin.kind === 'library' || origin.kind === 'required') return [`${declare} = ${requireCall(file, name)}`];
  const registrations = extras.registeredAs.map(
    (registered) => `${loadedEntry(statement, registered, key(registered))} = ${tableName}`,
  );
  const isMissing = `${globalSpelling('type', statement)}(${tableName}) ~= ${quoted(file, 'table')}`;
  // module() sets no global for a table that it finds in package.loaded.
  if (extras.global !== 'none' && origin.kind === 'marked' && origin.mayLackGlobal) {
    const making = [...global.namespaces, `${tableName} = ${global.existing} or {}`, global.assign(tableName)];
    return [
      `${declare} = ${entry}`,
      `if ${isMissing} then`,
      ...making.map((line) => `\t${line}`),
      'end',
      ...registrations,
    ];
  }
  const isShared = extras.global === 'shared' || (extras.global === 'own' && origin.kind !== 'new');
  const creation = isShared
    ? [...global.namespaces, `${declare} = ${global.existing} or {}`]
    : origin.kind === 'loaded'
      ? [`${declare} = ${entry} or {}`]
      : origin.kind === 'marked'
        ? [`${declare} = ${entry}`, `if ${isMissing} then ${tableName} = {} end`]
        : [`${declare} = {}`, ...(extras.global === 'none' ? [] : global.namespaces)];
  return [...creation, ...(extras.global === 'none' ? [] : [global.assign(tableName)]), ...registrations];
}

function unlessGivenEnvironment(at: Statement, tableName: string, lines: readonly string[]): string[] {
  const getfenv = globalSpelling('getfenv', at);
  const test = `if ${tableName} == ${getfenv}(0) then`;
  const making =
    lines.length === 1 ? [`${test} ${lines.join('')} end`] : [test, ...lines.map((line) => `\t${line}`), 'end'];
  return [`local ${tableName} = ${getfenv}(1)`, ...making];
}

/** Keeps the option functions where they stand, so that other changes can edit inside them. */
function replaceCall(
  { statement, options }: ModuleCall,
  tableName: string,
  before: readonly string[],
  after: readonly string[],
): Edit[] {
  if (options.length === 0)
    return [
      before.length + after.length > 0
        ? replaceWithLines(statement, [...before, ...after])
        : removeStatement(statement),
    ];
  const { file } = statement;
  const indent = indentAt(file.text, statement.start);
  return [...options, undefined].map((option, index) => {
    const previous = options[index - 1];
    const gap = file.span(previous?.end ?? statement.start, option?.start ?? statement.end);
    const lines = previous ? [`${isPrefixExpression(previous) ? '' : ')'}(${tableName})`] : before;
    const code = [
      formatLines(file, [...lines, ...(option ? [] : after)], indent).slice(indent.length),
      ...commentsIn(gap).map(({ text }) => text),
    ];
    if (option && (!isPrefixExpression(option) || textOf(option).startsWith('('))) code[0] += code[0] ? ';' : '';
    if (option || code.length > 1) code.push(option && !isPrefixExpression(option) ? '(' : '');
    return replace(gap, code.filter((piece, position) => piece || position > 0).join(lineBreakOf(file) + indent));
  });
}

/** The statement before the call, if the declaration takes its place: `local M`, or the `require` that gives the table. */
function absorbedBy(
  project: Project,
  { part, tableName, origin }: PartConversion,
  aliases: readonly string[],
): Statement | undefined {
  const { statement } = part.calls[0];
  const siblings = siblingsOf(statement);
  const previous = siblings[siblings.indexOf(statement) - 1];
  if (previous?.kind === 'Local' && aliases.includes(tableName))
    return previous.values.length === 0 && textOf(previous) === `local ${tableName}` ? previous : undefined;
  const load = previous?.kind === 'CallStatement' && loadAt(project, previous.call);
  return origin.kind === 'required' && load && isLoadOf(load, part.name) && !load.isProtected ? previous : undefined;
}

export function declarationEdits(project: Project, converted: PartConversion, extras: Extras): Edit[] {
  const { part, tableName, origin, attachment } = converted;
  const { file, calls } = part;
  const [first, ...later] = calls;
  const { statement, node, options } = first;
  const [nameArgument] = node.arguments;
  const ownName =
    part.isNamedByLoader && nameArgument && nameArgument.kind !== 'Binary'
      ? textOf(nameArgument)
      : quoted(file, part.name);
  const key = (name: string): string => (name === part.name ? ownName : quoted(file, name));

  const aliases = switchAliasesOf(first).map(({ name }) => name);
  const outer = unconditionalStatement(statement) ?? statement;
  const absorbed = outer === statement ? absorbedBy(project, converted, aliases) : undefined;
  const isDeclared =
    (aliases.includes(tableName) && !absorbed) || (origin.kind === 'library' && tableName === part.name);
  const declare = isDeclared || outer !== statement || extras.takesEnvironment ? tableName : `local ${tableName}`;
  const lines = creationLines(project, converted, extras, declare, key);

  const setMetatable = globalSpelling('setmetatable', statement);
  const getMetatable = `${globalSpelling('getmetatable', statement)}(${tableName})`;
  // package.seeall adds to a metatable that other code or an earlier option has set.
  const addsToMetatable =
    extras.keepsSeeall &&
    (lines[0] !== `${declare} = {}` ||
      options.some((option) => option !== node.arguments.at(-1) && maySetMetatable(project, option)));
  if (extras.keepsSeeall && !addsToMetatable) lines[0] = `${declare} = ${setMetatable}({}, { __index = _G })`;
  const values = {
    _M: tableName,
    _NAME: ownName,
    _PACKAGE:
      ownName === quoted(file, part.name)
        ? quoted(file, part.name.replace(/[^.]*$/, ''))
        : `${ownName === '...' ? '(...)' : ownName}:match(${quoted(file, '^(.-)[^.]*$')})`,
  };
  lines.push(...extras.fields.map((field) => `${tableName}.${field} = ${values[field]}`));
  const seeall = addsToMetatable
    ? [`${setMetatable}(${tableName}, ${getMetatable} or {})`, `${getMetatable}.__index = _G`]
    : [];
  const before = extras.takesEnvironment ? unlessGivenEnvironment(statement, tableName, [...lines, ...seeall]) : lines;
  const last = [
    ...(extras.takesEnvironment ? [] : seeall),
    ...aliases.filter((alias) => alias !== tableName).map((alias) => `${alias} = ${tableName}`),
    ...(extras.hasPlaceholder ? ['local _'] : []),
  ];
  const moduleAlias = node.callee.kind === 'Name' ? bindingOf(node.callee) : undefined;
  const aliasStatement = moduleAlias?.references.length === 1 ? moduleAlias.declaration?.parent : undefined;
  return [
    ...(absorbed ? [removeStatement(absorbed)] : []),
    ...(!isDeclared && outer !== statement ? [insertLinesBefore(outer, [`local ${tableName}`])] : []),
    ...(aliasStatement?.kind === 'Local' && aliasStatement.names.length === 1 ? [removeStatement(aliasStatement)] : []),
    ...replaceCall(first, tableName, [...before, ...attachment], last),
    ...later.flatMap((call) =>
      replaceCall(
        call,
        tableName,
        [],
        switchAliasesOf(call).map(({ name }) => `${name} = ${tableName}`),
      ),
    ),
  ];
}
