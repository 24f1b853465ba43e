/** Locals that a rewrite needs near the top of a file. Each is added once, however many changes use it. */
import { isHidden, shortName } from '../globals/library-uses';
import { docCommentOf } from '../semantic/comments/doc-comments';
import { assignmentsToGlobal, topLevelLocalsOf } from '../semantic/definitions';
import { environmentOf } from '../semantic/environments';
import { callsIn, isCallOf } from '../semantic/qualified-names';
import { type Binding, globalsIn, lookup } from '../semantic/scopes';
import { isVersionDependent, versionsWith } from '../stdlib/library-versions';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { leadingComments, withComments } from '../syntax/comments';
import { endsLine, nextLineStart, startsLine } from '../syntax/lines';
import type { Expression, Name, Span, Statement } from '../syntax/nodes';
import { applyEdits, mapBack } from '../syntax/printer';
import { SourceFile } from '../syntax/source-file';
import { tokensOf } from '../syntax/tokens';
import { enclosingFunction, textOf } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import { type Edit, insertLinesAfter, insertLinesBefore, replace } from './edits';
import { freeName } from './names';
import { insertAtTop } from './requires';
import { lineBreakOf, quoted } from './style';

export interface Helper {
  /** Names for the local, best first. */
  readonly names: readonly string[];
  /**
   * One `local` statement, with any comment above it. It stands where the globals that it names are the true ones.
   * Write strings in double quotes and without escapes: they take the file's own quotes.
   */
  define(name: string): readonly string[];
}

export interface HelperUse {
  readonly name: string;
  /** Belongs in every change that uses the name. Empty if the file has the helper already. */
  readonly edits: readonly Edit[];
}

/** A local that takes a standard name before the file can hide it. */
export const captureOf = memoizedByKey((name: string): Helper => ({
  names: [name === '_G' ? 'globals' : `lua_${shortName(name)}`],
  define: (local) => [`local ${local} = ${name}`],
}));

/** Whether the file replaces its `_ENV`, which from Lua 5.2 on the functions above that place share. */
export function replacesSharedEnvironment(file: SourceFile): boolean {
  return assignmentsToGlobal(file, '_ENV').length + callsIn(file, 'debug.setupvalue').length > 0;
}

/** The same for a helper in any layout and quotes, and whether or not it reaches the globals through captures. */
export function codeOf(text: string): string {
  const plain = (token: string): string =>
    token.replace(/^lua_([a-z]+)\d*$|^globals\d*$/, (_, name = '_G') => name as string).replaceAll("'", '"');
  return Array.from(tokensOf(text), (token) => plain(token.text)).join(' ');
}

function findDefinitions(file: SourceFile, helper: Helper): Binding[] {
  return topLevelLocalsOf(file).filter(
    ({ name, declaration, writes }) =>
      writes.length === 0 &&
      helper.names.some((candidate) => name.startsWith(candidate)) &&
      codeOf(textOf(declaration?.parent as Statement)) === codeOf(helper.define(name).join('\n')),
  );
}

/** The lines of a helper, in the file's quotes. */
export function helperLines(file: SourceFile, helper: Helper, name: string): string[] {
  const requote = (line: string): string => line.replace(/"([^"\\]*)"/g, (_, value: string) => quoted(file, value));
  return helper.define(name).map((line) => (/^\s*--/.test(line) ? line : requote(line)));
}

/** For an example: a file that starts with a helper. */
export function withHelper(helper: Helper, code: string): string {
  const lines = helper.define(helper.names[0] as string);
  return `${lines.join('\n').replaceAll('\t', '  ')}\n\n${code}`;
}

const parsed = memoizedByKey((code: string) => new SourceFile('helper.lua', code));

/** `require`: it only loads modules, and may name parts of them. `alias`: it only names things. `table`: `local M = {}`. */
type Opening = 'require' | 'alias' | 'table';

function openingOf(value: Expression): Opening | undefined {
  if (value.kind === 'Member') return openingOf(value.object);
  if (value.kind === 'Paren') return openingOf(value.expression);
  if (value.kind === 'Binary')
    return value.operator === 'or' ? openingOf(value.left) && openingOf(value.right) : undefined;
  if (value.kind === 'Table') return value.fields.length === 0 ? 'table' : undefined;
  if (isCallOf(value, 'require')) return value.arguments[0]?.kind === 'String' ? 'require' : undefined;
  return value.kind === 'Name' ? 'alias' : undefined;
}

/** The statements that open a file, each on a line of its own. */
const openingsIn = memoized((file: SourceFile) => {
  const found: { statement: Statement; kind: Opening }[] = [];
  for (const statement of file.tree.body.statements) {
    const values =
      statement.kind === 'Local' ? statement.values : statement.kind === 'CallStatement' ? [statement.call] : [];
    const kinds = values.map(openingOf);
    const isAlone = startsLine(file.text, statement.start) && endsLine(file.text, withComments(statement).end);
    if (!kinds[0] || kinds.includes(undefined) || !isAlone) break;
    found.push({ statement, kind: kinds.includes('require') ? 'require' : kinds[0] });
  }
  return found;
});

function lineBelow(statement: Statement): Span {
  return statement.file.span(nextLineStart(statement.file.text, withComments(statement).end));
}

const isDocComment = ({ text }: { text: string }): boolean => /^--(?:-|\[=*\[-)/.test(text);

/**
 * The statement below which a helper goes: the last require, or a first statement that a doc comment holds on to, and
 * then the aliases right below that. It comes before the first use, and before the file hides a name of the helper.
 */
function anchorFor(firstUse: Span, names: readonly string[]): Statement | undefined {
  const { file } = firstUse;
  let anchor: Statement | undefined;
  let aboveAliases: Statement | undefined;
  for (const [index, { statement, kind }] of openingsIn(file).entries()) {
    const below = lineBelow(statement);
    // An alias of a name that some version lacks has to stay free to go.
    const isTaken = (name: string): boolean =>
      isVersionDependent(name) ? !!lookup(name, below) : isHidden(name, below);
    const isDocumented = index === 0 && leadingComments(statement).some(isDocComment);
    const isNext = kind === 'alias' && (anchor ? lineBelow(anchor).start === statement.start : isNewCode(statement));
    if (below.start > firstUse.start || ['_ENV', ...names].some(isTaken)) return isNext ? aboveAliases : anchor;
    if (kind === 'require' || isDocumented || isNext) anchor = statement;
    if (anchor === statement && (!isNext || isNewCode(statement))) aboveAliases = statement;
  }
  return anchor;
}

const isInner = (line: string): boolean => line.startsWith('\t');

/** Helpers at one place come in the order of their names, with one-line ones first, whichever change brings them. */
function ranked(edit: Edit, name: string, isLong: boolean): Edit {
  const order = [...name.slice(0, 6)].reduce(
    (sum, letter, index) => sum + letter.charCodeAt(0) / 256 ** (index + 1),
    0,
  );
  return { ...edit, rank: edit.rank + (Number(isLong) + order) / 4 - 0.5 };
}

export function isNewCode({ file, start }: Span): boolean {
  return mapBack(file.regions, start).intoNewCode !== undefined;
}

/** A comment above a helper of this run is the file's heading, and stays on top. An annotation stays with its code. */
function insertFirst(file: SourceFile, lines: readonly string[]): Edit {
  const [first] = file.tree.body.statements;
  if (first && isNewCode(first))
    return insertLinesBefore(leadingComments(first).find(isNewCode) ?? first, lines, { belowComments: true });
  const isAnnotated =
    first && docCommentOf(first).tags.some(({ name }) => /^(?:class|type|enum|param|return)$/.test(name));
  return isAnnotated ? insertLinesBefore(first, lines) : insertAtTop(file, lines);
}

/** Adds a helper above all code, under a name that the caller has chosen. */
export function declareHelper(file: SourceFile, helper: Helper, name: string): Edit {
  const lines = helperLines(file, helper, name);
  const isLong = lines.some(isInner);
  const isAboveComment = file.text.startsWith('--', insertFirst(file, lines).start);
  return ranked(insertFirst(file, isLong || isAboveComment ? [...lines, ''] : lines), name, isLong);
}

/** A blank line, which all helpers at one place share, keeps them apart from the file's own comment or code. */
function placeHelper(file: SourceFile, anchor: Statement | undefined, helper: Helper, name: string): Edit[] {
  const lines = helperLines(file, helper, name);
  const isLong = lines.some(isInner);
  if (anchor) {
    const edit = insertLinesAfter(anchor, isLong ? ['', ...lines] : lines);
    const isTight = isLong && !endsLine(file.text, nextLineStart(file.text, edit.start));
    return [ranked(edit, name, isLong), ...(isTight ? [{ ...edit, text: lineBreakOf(file) }] : [])];
  }
  const edit = declareHelper(file, helper, name);
  const above = startsLine(file.text, edit.start) ? leadingComments(file.span(edit.start)) : [];
  const isGlued = above.some((comment) => isLong || isDocComment(comment));
  return isGlued ? [{ ...edit, text: lineBreakOf(file), rank: -0.75 }, edit] : [edit];
}

/** The helper with a captured local for each standard name that its functions would lose, and the edits for those. */
function shielded(place: Span, source: SourceFile): { lines: readonly string[]; edits: readonly Edit[] } {
  const { file } = place;
  const isLost = (global: Name): boolean =>
    !!enclosingFunction(global) &&
    STANDARD_GLOBALS.has(global.name) &&
    (assignmentsToGlobal(file, global.name).some((write) => !environmentOf(write)) ||
      (replacesSharedEnvironment(file) && versionsWith(global.name).includes('5.2')));
  const lost = groupBy([...globalsIn(source).values()].flat().filter(isLost), (global) => global.name);
  const captures = [...lost].map(([global, reads]) => ({ reads, ...useHelper(place, captureOf(global)) }));
  const renames = captures.flatMap((capture) => capture.reads.map((read) => replace(read, capture.name)));
  const lines = applyEdits(source.text, renames).text.split('\n');
  return { lines, edits: captures.flatMap(({ edits }) => edits) };
}

/** Adds a helper under a name that the caller has chosen, such as that of the global which it stands in for. */
export function addHelper(firstUse: Span, helper: Helper, name: string): Edit[] {
  const source = parsed(helper.define(name).join('\n'));
  const anchor = anchorFor(firstUse, [...globalsIn(source).keys()]);
  const safe = shielded(anchor ? lineBelow(anchor) : firstUse.file.span(0), source);
  return [...safe.edits, ...placeHelper(firstUse.file, anchor, { ...helper, define: () => safe.lines }, name)];
}

const plansOf = memoized((file: SourceFile) =>
  memoized((helper: Helper) => {
    const name = freeName(file, helper.names);
    return {
      existing: findDefinitions(file, helper),
      name,
      edits: addHelper(file.span(file.text.length), helper, name),
    };
  }),
);

/** The name under which code at a place can use a helper, and the edits that add it if it is not there yet. */
export function useHelper(at: Span, helper: Helper): HelperUse {
  const { existing, name, edits } = plansOf(at.file)(helper);
  const visible = existing.find((binding) => lookup(binding.name, at) === binding);
  if (visible) return { name: visible.name, edits: [] };
  return { name, edits: edits.every(({ start }) => start <= at.start) ? edits : addHelper(at, helper, name) };
}
