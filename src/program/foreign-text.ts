/** Looks for a global in text that has no tree: a piece of Lua in a string, a template, a C source. It errs towards finding one. */
import { memoized } from '../util/memo';
import { quotedLuaIn } from '../syntax/nginx';
import { countWhile } from '../syntax/search';
import { SourceFile } from '../syntax/source-file';
import { closingBracket, isIdentifier, tokensOf } from '../syntax/tokens';
import { blocksIn } from './nginx-blocks';

const PROSE =
  /\.(?:md|markdown|mkd|txt|text|rst|adoc|asciidoc|org|pod|tex|texi|textile|wiki|rockspec|ld|luadoc|s?css|less|svg|po|pot|log|diff|patch|lock|pdf|ps|rtf|docx?|csv|\d)$/i;
const WELL_KNOWN =
  /(?:^|\/)(?:[A-Z][A-Z_-]+|(?:README|INSTALL|LICEN[SC]E|COPYING|CHANGE(?:S|LOG)|NEWS|TODO)[^/]*|[Cc]hange[Ll]og|copyright|control|\.luacheckrc|luashift\.json|\.git\w+|\.github\/workflows\/[^/]+)$/;
/** Source maps and coverage reports, which quote code. */
const GENERATED =
  /\.(?:[cm]?[jt]s\.map|css\.map|lua\.map|lcov|gcov|gcov\.html|lua\.html)$|(?:^|\/)(?:luacov\.[^/]+|(?:lcov|coverage|cobertura|coveralls)[^/]*\.(?:info|xml|json))$|(?:^|\/)(?:lcov-report|luacov-html)\//;
/** JavaScript, Ruby and PHP. Their variables look like Lua's. */
const SCRIPT = /\.(?:[cm]?[jt]sx?|vue|svelte|rb|erb|rake|gemspec|php\d?|phtml)$|(?:^|\/)(?:Rake|Gem|Vagrant)file$/i;
const SCRIPT_HEAD = /^#!.*\b(?:node|ruby|php)\b/;
/** The libraries with which a script runs Lua. */
const LUA_BINDING = /fengari|wasmoon|lua_getglobal|luaL_dostring|rufus-lua|Rufus::Lua|new \\?Lua(?:Sandbox)?\b/;
const MARKUP = /\.x?html?$/i;
export const TEMPLATE_TAG =
  /<%[^]*?%>|<\?(?:lua|lsp|=)[^]*?\?>|\{\{[^]*?\}\}|\{[%*][^]*?[%*]\}|\$\{[^}]*\}|\$\([^\n]{0,500}\)|<lua>[^]*?<\/lua>/g;
const OTHER_LANGUAGE = /\.(?:c|cc|cpp|cxx|h|hh|hpp|m|mm|cs|go|rs|java|py|ac)$|\.[ch]\.(?:in|generic|dist|cmake)$/i;
const BUILD_SCRIPT = /(?:^|\/)[Mm]akefile[^/]*$|\.(?:sh|mk)$/;
const FILE_EXTENSION = /^\.(?:lua|luac|[choa]|cpp|so|dll|html?|md|txt|lp|log|conf|json|org|com|net)$/;

export interface Occurrence {
  readonly index: number;
  /** The name and the fields, or the method, that follow it. */
  readonly path: readonly string[];
  /** It is called, indexed or assigned, or stands where a value would. */
  readonly isCode: boolean;
}

/** Each place where a name stands as a variable would. */
export function* occurrencesIn(text: string, name: string): Generator<Occurrence> {
  for (let index = text.indexOf(name); index >= 0; index = text.indexOf(name, index + name.length)) {
    const before = text.slice(Math.max(0, index - 16), index);
    const rest = text.slice(index + name.length, index + name.length + 256);
    const fields = /^(?:\.[A-Za-z_]\w*)*/.exec(rest)?.[0] ?? '';
    const after = rest.slice(fields.length);
    const isWord = (!/[\w./\\:@-]$/.test(before) || /(?:_G\.|\.\.|\\[nt])$/.test(before)) && !/^[\w/-]/.test(after);
    if (!isWord || /(?:require|module)\s*\(?\s*\\?["']$/.test(before)) continue;
    const isCalled = /^(?::\w+)?(?:\(|\[\S)/.test(after) || (fields !== '' && /^(?: ?[({]| ["']| ?=[^=])/.test(after));
    if (FILE_EXTENSION.test(fields) && !isCalled) continue;
    const isCode = isCalled || (fields !== '' && /(?:\b(?:return|if|not)\s+|[(=,]\s*)$/.test(before));
    const method = /^:(\w+)\(/.exec(after)?.slice(1) ?? [];
    yield { index, path: [...(name + fields).split('.'), ...method], isCode };
  }
}

/** The names that a text may give to `require`. */
export function namesRequiredByText(text: string): string[] {
  return Array.from(text.matchAll(/\brequire\s*\(?\s*\\?["']([\w./-]+)/g), ([, name = '']) => name);
}

/** `nginx.conf.erb` is Ruby's only in its tags. */
const isScript = ({ path, text }: SourceFile): boolean =>
  (SCRIPT.test(path) && !text.includes('_by_lua')) || SCRIPT_HEAD.test(text);
const isOtherLanguage = (file: SourceFile): boolean => OTHER_LANGUAGE.test(file.path) || isScript(file);

type Range = readonly [start: number, end: number];

/** No Lua has three names in a row. */
export function mayBeLua(code: string): boolean {
  let names = 0;
  for (const { kind, text } of tokensOf(code)) {
    names = kind === 'word' && isIdentifier(text) ? names + 1 : 0;
    if (names === 3) return false;
  }
  return true;
}

/** Undefined for what only looks like a tag: jQuery's `$(…)`, JavaScript's `${…}`, or two signs in a file of data. */
function endOfTag({ path, text }: SourceFile, start: number, found: string): number | undefined {
  if (found.startsWith('$(')) {
    const close = closingBracket(found, 2, '(', ')');
    return close && !new SourceFile('', `return ${found.slice(2, close)}`).problem ? start + close + 1 : undefined;
  }
  const isScriptText =
    found.startsWith('$') && MARKUP.test(path) && /`[^\n]*$/.test(text.slice(Math.max(0, start - 500), start));
  return !isScriptText && mayBeLua(found.replace(/^<\?\w+/, '')) ? start + found.length : undefined;
}

function* templateTagsIn(file: SourceFile): Generator<Range> {
  const pattern = new RegExp(TEMPLATE_TAG);
  for (let match = pattern.exec(file.text); match; match = pattern.exec(file.text)) {
    const end = endOfTag(file, match.index, match[0]);
    if (end !== undefined) yield [match.index, end];
    pattern.lastIndex = end ?? match.index + 1;
  }
}

/** The Lua in nginx configuration, wherever that stands, but for the blocks that are Lua files of the project. */
const nginxCodeIn = memoized((file: SourceFile): Range[] => [
  ...blocksIn(file).flatMap(({ start, end, isFile }): Range[] => (isFile ? [] : [[start, end]])),
  ...quotedLuaIn(file.text),
]);

/** The parts of a file in which any mention counts, as they are known to be code. */
export const tagsIn = memoized((file: SourceFile): readonly Range[] => {
  const tags = isOtherLanguage(file) || BUILD_SCRIPT.test(file.path) ? [] : [...templateTagsIn(file)];
  const apart = tags.filter(([start]) => !blocksIn(file).some((block) => block.start <= start && start < block.end));
  return [...apart, ...nginxCodeIn(file)].sort((a, b) => a[0] - b[0]);
});

/** The globals that C code fetches by name, with the offset of the first such call. */
const fetchedBy = memoized(({ text }: SourceFile) => {
  const calls = [...text.matchAll(/(?:getglobal\s*\(\s*(?:\w+\s*,\s*)?|GLOBALSINDEX\s*,\s*)"([^"\n]+)"/gi)];
  return new Map(calls.reverse().map(({ index, 1: name }) => [name, index]));
});

const namesRequiredIn = (text: string): Set<string | undefined> =>
  new Set(Array.from(text.matchAll(/\blocal\s+(\w+)\s*=\s*require\b/g), ([, name]) => name));
const requiredBy = memoized(({ text }: SourceFile) => namesRequiredIn(text));

const STRING =
  /R"(\w*)\([^]*?\)\1"|r(#+)"[^]*?"\2|@"[^"]*"|("""|'''|`)[^]*?\3|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"|'(?:\\.|[^'\\\n])*'/;
const STRING_OR_COMMENT = new RegExp(`${/\/\*[^]*?\*\/|\/\/.*|^[ \t]*# .*/.source}|${STRING.source}`, 'gm');

/** In another language, Lua stands between quotes. */
const stringsIn = memoized(({ text }: SourceFile) =>
  [...text.matchAll(STRING_OR_COMMENT)].flatMap(({ index, 0: found }): Range[] =>
    /^\s*[/#]/.test(found) ? [] : [[index, index + found.length]],
  ),
);

function rangeAround(ranges: readonly Range[], index: number): Range | undefined {
  const range = ranges[countWhile(ranges, ([start]) => start <= index) - 1];
  return range && index < range[1] ? range : undefined;
}

/** Whether a file that is no Lua can hold some that runs. */
export function mayHoldLua(file: SourceFile): boolean {
  if ([PROSE, WELL_KNOWN, GENERATED].some((pattern) => pattern.test(file.path))) return false;
  return !isScript(file) || LUA_BINDING.test(file.text);
}

function isCodeOutsideTags(file: SourceFile, index: number): boolean {
  if (isOtherLanguage(file)) return rangeAround(stringsIn(file), index) !== undefined;
  return !MARKUP.test(file.path) && !blocksIn(file).some(({ isFile }) => isFile);
}

/** The places in a template, a C source or a Lua file that does not parse; the first for each path. */
export function* occurrencesInFile(file: SourceFile, name: string): Generator<Omit<Occurrence, 'isCode'>> {
  const { text } = file;
  if (text.includes('\0')) return;
  const fetched = fetchedBy(file).get(name);
  if (fetched !== undefined) yield { path: [name], index: fetched };
  // Each piece of Lua in nginx configuration has locals of its own.
  const hasChunks = blocksIn(file).length + nginxCodeIn(file).length > 0;
  if (!hasChunks && requiredBy(file).has(name)) return;
  const tags = tagsIn(file);
  const seen = new Set<string>();
  for (const { index, path, isCode } of occurrencesIn(text, name)) {
    if (seen.has(path.join('.'))) continue;
    const tag = rangeAround(tags, index);
    const isLocal = tag && hasChunks && namesRequiredIn(text.slice(...tag)).has(name);
    if (tag ? isLocal : !isCode || !isCodeOutsideTags(file, index)) continue;
    seen.add(path.join('.'));
    yield { path, index };
  }
}
