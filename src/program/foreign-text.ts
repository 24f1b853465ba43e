/** Looks for a global in text that has no tree: a piece of Lua in a string, a template, a C source. It errs towards finding one. */
import { memoized } from '../util/memo';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';

const PROSE =
  /\.(?:md|markdown|mkd|txt|text|rst|adoc|asciidoc|org|pod|tex|texi|textile|wiki|rockspec|ld|luadoc|css|svg|po|pot|log|diff|patch|lock|pdf|ps|rtf|docx?|csv|\d)$|(?:^|\/)(?:[A-Z][A-Z_-]+(?:\.\w+)?|[Cc]hange[Ll]og|copyright|control|\.luacheckrc|luashift\.json|\.git\w+)$/;
const MARKUP = /\.x?html?$/;
export const TEMPLATE_TAG =
  /<%[^]*?%>|<\?(?:lua|lsp|=)[^]*?\?>|\{\{[^]*?\}\}|\{[%*][^]*?[%*]\}|\$\{[^}]*\}|\$\([^\n]*\)|<lua>[^]*?<\/lua>/g;
const OTHER_LANGUAGE = /\.(?:c|cc|cpp|cxx|h|hpp|m|mm|cs|go|rs|java|py|js|ts)$/;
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

/** The parts of a file in which any mention counts, as they are known to be code. */
export const tagsIn = memoized(({ path, text }: SourceFile): [number, number][] =>
  OTHER_LANGUAGE.test(path) || BUILD_SCRIPT.test(path)
    ? []
    : Array.from(text.matchAll(TEMPLATE_TAG), ({ index, 0: tag }) => [index, index + tag.length]),
);

/** The globals that C code fetches by name, with the offset of the first such call. */
const fetchedBy = memoized(({ text }: SourceFile) => {
  const calls = [...text.matchAll(/(?:getglobal\s*\(\s*(?:\w+\s*,\s*)?|GLOBALSINDEX\s*,\s*)"([^"\n]+)"/gi)];
  return new Map(calls.reverse().map(({ index, 1: name }) => [name, index]));
});

const requiredBy = memoized(
  ({ text }: SourceFile) => new Set(Array.from(text.matchAll(/\blocal\s+(\w+)\s*=\s*require\b/g), ([, name]) => name)),
);

/** In another language, Lua stands between quotes. */
function isQuoted(text: string, index: number): boolean {
  const line = text.slice(text.lastIndexOf('\n', index) + 1, index);
  return line.split('"').length % 2 === 0 || line.split("'").length % 2 === 0 || text.includes('R"');
}

/** Whether a file that is no Lua can hold some: it is neither prose nor binary. */
export function mayHoldLua({ path }: SourceFile): boolean {
  return !PROSE.test(path);
}

/** The places in a template, a C source or a Lua file that does not parse; the first for each path. */
export function* occurrencesInFile(file: SourceFile, name: string): Generator<Omit<Occurrence, 'isCode'>> {
  const { text } = file;
  if (text.includes('\0')) return;
  const fetched = fetchedBy(file).get(name);
  if (fetched !== undefined) yield { path: [name], index: fetched };
  if (requiredBy(file).has(name)) return;
  const tags = tagsIn(file);
  const seen = new Set<string>();
  for (const { index, path, isCode } of occurrencesIn(text, name)) {
    if (seen.has(path.join('.'))) continue;
    const isInTag = index < (tags[countWhile(tags, ([start]) => start < index) - 1]?.[1] ?? 0);
    const counts = OTHER_LANGUAGE.test(file.path)
      ? isCode && isQuoted(text, index)
      : isInTag || (isCode && !MARKUP.test(file.path));
    if (!counts) continue;
    seen.add(path.join('.'));
    yield { path, index };
  }
}
