/** Finds words in text without parsing it, to rule out files that cannot matter. */
import { matchesInCode, mediumAt } from '../syntax/media';
import type { SourceFile } from '../syntax/source-file';
import { addTo } from '../util/collections';
import { memoized } from '../util/memo';

/** Above this, testing every word of the text against a set beats one pattern with an alternative per word. */
const MOST_ALTERNATIVES = 300;

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** The places in one file where an identifier stands as a whole word. */
export interface Mention {
  readonly file: SourceFile;
  readonly offsets: readonly number[];
}

/** Each call reads all the text: ask for all words at once. */
export function mentionsOf(files: readonly SourceFile[], words: Iterable<string>): Map<string, Mention[]> {
  const wanted = new Set(words);
  const found = new Map<string, Mention[]>();
  if (wanted.size === 0) return found;
  // LuaJIT takes bytes beyond ASCII in names.
  const isMany = wanted.size > MOST_ALTERNATIVES;
  const spelled = [...wanted].filter((word) => !isMany || /[\x80-\xff]/.test(word)).map(escapeRegExp);
  const end = spelled.some((word) => /\W$/.test(word)) ? '(?!\\w)' : '\\b';
  const pattern = new RegExp(`(?:${[...spelled, ...(isMany ? ['\\w+'] : [])].join('|')})${end}`, 'g');
  for (const file of files) {
    const { text } = file;
    const own = new Map<string, number[]>();
    for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
      // In a string, a word may follow an escape such as `\n`.
      const skipped = text[match.index - 1] === '\\' ? 1 : 0;
      const start = match.index + skipped;
      const word = match[0].slice(skipped);
      const startsWord = !/\w/.test(text.charAt(start - 1)) || text[start - 2] === '\\';
      if (startsWord && wanted.has(word)) addTo(own, word, start);
    }
    for (const [word, offsets] of own) addTo(found, word, { file, offsets });
  }
  return found;
}

const FIELD = /(?<=\w[.:])/y;
/** `word =` where only a table's key can stand, with the space before it. */
const KEY = /(?<=(?:\{|(?:["'}]|=[ \t]*[\w.-]+)[ \t]*,)(\s*))\w+\s*=(?!=)/y;

/** Whether a word stands in code, and may be a variable there. */
export function isVariableAt(file: SourceFile, offset: number): boolean {
  FIELD.lastIndex = KEY.lastIndex = offset;
  if (FIELD.test(file.text) || mediumAt(file, offset) !== 'code') return false;
  const space = KEY.exec(file.text)?.[1];
  return space === undefined || mediumAt(file, offset - space.length - 1) !== 'code';
}

/** Makes a test for a global pattern in a file's code, which is run once per file. */
export function codeTest(pattern: RegExp): (file: SourceFile) => boolean {
  return memoized((file: SourceFile) => matchesInCode(file, pattern).length > 0);
}

/** Whether a file may reach the table of globals, and so a global as a field. */
export const mayUseGlobalTable = codeTest(/_G\b|_ENV\b|getfenv|require\W+_G\b/g);
