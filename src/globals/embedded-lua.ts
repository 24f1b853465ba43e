/** Uses of globals that no edit can follow: strings, templates, C, files that do not parse, and `__index = _G`. */
import { mediumAt } from '../syntax/media';
import type { Expression, Span, StringLiteral } from '../syntax/nodes';
import { countWhile } from '../syntax/search';
import { SourceFile } from '../syntax/source-file';
import { enclosingFunction, findAll, textOf } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { assignedValue, definitionOf, stringPieces } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { fieldChain, usesOfValues, type ValueUse } from '../semantic/value-uses';
import { memoized } from '../util/memo';
import { codeTest, escapeRegExp, isVariableAt, type Mention, mentionsOf } from '../program/mentions';
import { dependenciesOf, loadsIn } from '../program/module-graph';
import { isRelated } from '../program/programs';
import type { Project } from '../program/project';

export interface EmbeddedUse {
  /** The global and the fields, or the method, that follow it. */
  readonly path: readonly string[];
  readonly at: Span;
  /** Completes "FILE:LINE ". */
  readonly reason: string;
}

const IN_OTHER_FILE = 'uses it, and cannot be edited as Lua';

const PROSE =
  /\.(?:md|markdown|mkd|txt|text|rst|adoc|asciidoc|org|pod|tex|texi|textile|wiki|rockspec|ld|luadoc|css|svg|po|pot|log|diff|patch|lock|pdf|ps|rtf|docx?|csv|\d)$|(?:^|\/)(?:[A-Z][A-Z_-]+(?:\.\w+)?|[Cc]hange[Ll]og|copyright|control|\.luacheckrc|luashift\.json|\.git\w+)$/;
const MARKUP = /\.x?html?$/;
const TEMPLATE_TAG =
  /<%[^]*?%>|<\?(?:lua|lsp|=)[^]*?\?>|\{\{[^]*?\}\}|\{[%*][^]*?[%*]\}|\$\{[^}]*\}|\$\([^\n]*\)|<lua>[^]*?<\/lua>/g;
const C_SOURCE = /\.(?:c|cc|cpp|cxx|h|hpp|m|mm|cs|go|rs|java|py|js|ts)$/;
const FILE_EXTENSION = /^\.(?:lua|luac|[choa]|cpp|so|dll|html?|md|txt|lp|log|conf|json|org|com|net)$/;
const LONGEST_LINE = 2000;
const COMPILERS = ['loadstring', 'load', 'dostring'];

/** Each place where a name stands as a variable would, with its fields and what follows them. */
function* occurrences(text: string, name: string): Generator<{ index: number; path: string[]; isCode: boolean }> {
  const pattern = new RegExp(
    `(?:(?<![\\w./\\\\:@-])|(?<=_G\\.|\\.\\.))${escapeRegExp(name)}((?:\\.[A-Za-z_]\\w*)*)(?![\\w/-])`,
    'g',
  );
  for (const { index, 0: whole, 1: fields = '' } of text.matchAll(pattern)) {
    const before = text.slice(Math.max(0, index - 16), index);
    const after = text.slice(index + whole.length, index + whole.length + 64);
    if (/(?:require|module)\s*\(?\s*\\?["']$/.test(before)) continue;
    const isCalled = /^(?::\w+)?(?:\(|\[\S)/.test(after) || (fields !== '' && /^(?: ?[({]| ["']| ?=[^=])/.test(after));
    if (FILE_EXTENSION.test(fields) && !isCalled) continue;
    const isCode = isCalled || (fields !== '' && /(?:\b(?:return|if|not)\s+|[(=,]\s*)$/.test(before));
    const method = /^:(\w+)\(/.exec(after)?.slice(1) ?? [];
    yield { index, path: [...whole.split('.'), ...method], isCode };
  }
}

/** The parts of a file in which any mention counts, as they are known to be code. */
const codeRangesOf = memoized((file: SourceFile): [number, number][] =>
  C_SOURCE.test(file.path) || /(?:^|\/)[Mm]akefile[^/]*$|\.(?:sh|mk)$/.test(file.path)
    ? []
    : Array.from(file.text.matchAll(TEMPLATE_TAG), ({ index, 0: tag }) => [index, index + tag.length]),
);

function* usesInOtherFile(file: SourceFile, name: string): Generator<EmbeddedUse> {
  const { text, path: filePath } = file;
  if (text.includes('\0')) return;
  const word = escapeRegExp(name);
  const fetched = new RegExp(`(?:getglobal\\s*\\(\\s*(?:\\w+\\s*,\\s*)?|GLOBALSINDEX\\s*,\\s*)"${word}"`, 'i').exec(
    text,
  );
  if (fetched) yield { path: [name], at: file.span(fetched.index), reason: IN_OTHER_FILE };
  if (new RegExp(`\\blocal\\s+${word}\\s*=\\s*require\\b`).test(text)) return;
  const isOtherLanguage = C_SOURCE.test(filePath);
  const isMarkup = MARKUP.test(filePath);
  // In another language, Lua stands between quotes.
  const hasRawStrings = isOtherLanguage && text.includes('R"');
  const isQuoted = (index: number): boolean => {
    const line = text.slice(Math.max(0, index - LONGEST_LINE), index).replace(/^[^]*\n/, '');
    return hasRawStrings || line.split('"').length % 2 === 0 || line.split("'").length % 2 === 0;
  };
  const ranges = codeRangesOf(file);
  const paths = new Set<string>();
  for (const { index, path, isCode } of occurrences(text, name)) {
    const isInTag = index < (ranges[countWhile(ranges, ([start]) => start < index) - 1]?.[1] ?? 0);
    const counts = isOtherLanguage ? isCode && isQuoted(index) : isInTag || (isCode && !isMarkup);
    if (!counts || paths.has(path.join('.'))) continue;
    paths.add(path.join('.'));
    yield { path, at: file.span(index), reason: IN_OTHER_FILE };
  }
}

/** The literals that are compiled in their own file, whole or as part of a longer text. */
const compiledStringsIn = memoized((file: SourceFile): ReadonlySet<string> => {
  // Many a script has a `load` of its own.
  const hasOwnLoad = file.nodes('FunctionStatement').some(({ target }) => textOf(target) === 'load');
  const sources = file.nodes('Call').flatMap(({ callee, arguments: [source] }) => {
    const value = definitionOf(callee);
    const name = qualifiedName(value.kind === 'Binary' && value.operator === 'or' ? value.left : value) ?? '';
    return source && COMPILERS.includes(name) && !(hasOwnLoad && name === 'load') ? stringPieces(source) : [];
  });
  return new Set(
    sources.flatMap((piece) =>
      typeof piece === 'string' ? piece : findAll(piece, 'String').map(({ value }) => value),
    ),
  );
});

function isMessage(literal: StringLiteral): boolean {
  let { parent } = literal;
  while (parent?.kind === 'Binary' || parent?.kind === 'Paren') ({ parent } = parent);
  return (
    parent?.kind === 'Call' &&
    /^(?:error|assert|print|require|module|io\.write)$/.test(qualifiedName(parent.callee) ?? '')
  );
}

const parses = (text: string): boolean => new SourceFile('', text).problem === undefined;

/** A text of several lines that stands alone is prose, unless it is Lua once its blanks are filled, or a template. */
const isProse = memoized(({ value, parent }: StringLiteral): boolean => {
  if (!value.trim().includes('\n') || parent?.kind === 'Binary' || value.search(TEMPLATE_TAG) >= 0) return false;
  const filled = value.replace(/%[sdqf]|[$@]\w+/g, 'x');
  const startsAsLua = /^\s*(?:local|function|return|if|for|while)\b/.test(value);
  return !startsAsLua && !parses(filled) && !parses(`return ${filled}`) && !parses(`return {${filled}}`);
});

const mayShowGlobals = codeTest(/__index\b[^\r\n]*\b_G\b|return\s+_G\[/g);

/** The reads of fields of the file's own tables that have a metatable, except of the functions that it gives them. */
const readsThroughTablesIn = memoized((file: SourceFile) => {
  const tables = callsIn(file, 'setmetatable').flatMap((call) => {
    const [table] = call.arguments;
    const declared = table?.kind === 'Name' ? bindingOf(table) : undefined;
    return enclosingFunction(call) ? [] : [call, ...(declared?.references ?? [])];
  });
  const fields = usesOfValues(tables).filter((use) => use.kind === 'field');
  const functions = new Set(fields.flatMap(({ node, name }) => (assignedValue(node)?.kind === 'Function' ? name : [])));
  return groupBy(
    fields.filter(({ isWrite, isRaw, name }) => !isWrite && !isRaw && !functions.has(name)),
    ({ name }) => name,
  );
});

/** The reads of a field of the modules that a file requires, where they show the globals and have no such field. */
function readsThroughModules(project: Project, file: SourceFile, name: string): ValueUse[] {
  const field = new RegExp(`[.:]${escapeRegExp(name)}\\b`);
  const open = dependenciesOf(project, file).filter((other) => mayShowGlobals(other) && !field.test(other.text));
  const loads = open.length > 0 ? loadsIn(project, file).filter(({ target }) => target && open.includes(target)) : [];
  return usesOfValues(loads.map(({ call }) => call)).filter(
    (use) => use.kind === 'field' && use.name === name && !use.isWrite && !use.isRaw,
  );
}

/** `M.name`, where the globals show through M. */
function usesThroughTables(project: Project, file: SourceFile, name: string): EmbeddedUse[] {
  const own = mayShowGlobals(file) ? (readsThroughTablesIn(file).get(name) ?? []) : [];
  return [...own, ...readsThroughModules(project, file, name)].map(({ node }) => ({
    path: [name, ...fieldChain(node as Expression).map((field) => field.name)],
    at: node,
    reason: 'may read it through a table that shows the globals',
  }));
}

const loadingFiles = memoized(({ files }: Project) =>
  files.filter(({ text }) => text.includes('load') || text.includes('dostring')),
);
const compilesCode = codeTest(/load(?<![\w.:]load|function\s+load)\s*\(|(?:loadstring|dostring|loadin)\b/g);

function* usesInLuaFile(project: Project, { file, offsets }: Mention, name: string): Generator<EmbeddedUse> {
  const { text } = file;
  if (offsets.some((offset) => isVariableAt(file, offset)) && file.problem) return yield* usesInOtherFile(file, name);
  if (offsets.some((offset) => /[."']/.test(text.charAt(offset - 1)))) yield* usesThroughTables(project, file, name);
  const inStrings = offsets.filter((offset) => mediumAt(file, offset) === 'string');
  const isFollowed = inStrings.some((offset) => /[.:([]/.test(text.charAt(offset + name.length)));
  const mayBeCompiled =
    isFollowed && loadingFiles(project).some((other) => isRelated(project, file, other) && compilesCode(other));
  if (!mayBeCompiled && !(inStrings.length > 0 && compilesCode(file))) return;
  for (const literal of file.nodes('String')) {
    if (!literal.value.includes(name) || new RegExp(`\\blocal\\s+${escapeRegExp(name)}\\b`).test(literal.value))
      continue;
    for (const { path, isCode } of occurrences(literal.value, name)) {
      const counts =
        compiledStringsIn(file).has(literal.value) ||
        (isCode && mayBeCompiled && !isMessage(literal) && !isProse(literal));
      if (counts) yield { path, at: literal, reason: 'uses it in a string of Lua' };
    }
  }
}

/** The embedded uses of each global. A mention in prose is none. */
export function embeddedUses(
  project: Project,
  names: readonly string[],
  inLua = mentionsOf(project.files, names),
): Map<string, EmbeddedUse[]> {
  const inOthers = mentionsOf(
    project.otherFiles.filter(({ path }) => !PROSE.test(path)),
    names,
  );
  const uses = names.flatMap((name) => [
    ...(inOthers.get(name) ?? []).flatMap(({ file }) => [...usesInOtherFile(file, name)]),
    ...(inLua.get(name) ?? []).flatMap((mention) => [...usesInLuaFile(project, mention, name)]),
  ]);
  return groupBy(uses, ({ path: [name = ''] }) => name);
}
