/** Finds words in text without parsing it, to rule out files that cannot matter. */
import type { SourceFile } from '../syntax/source-file';
import { addTo, unique } from './collections';

/** Above this, testing every word of the text against a set beats one pattern with an alternative per word. */
const MOST_ALTERNATIVES = 300;

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** The files that hold each identifier as a whole word. Each call reads all the text: ask for all words at once. */
export function filesMentioning(files: readonly SourceFile[], words: Iterable<string>): Map<string, SourceFile[]> {
  const wanted = new Set(words);
  const found = new Map<string, SourceFile[]>();
  if (wanted.size === 0) return found;
  const alternatives = wanted.size > MOST_ALTERNATIVES ? '\\w+' : [...wanted].map(escapeRegExp).join('|');
  const pattern = new RegExp(`\\b(?:${alternatives})\\b`, 'g');
  for (const file of files) {
    for (const word of unique(file.text.match(pattern) ?? [])) if (wanted.has(word)) addTo(found, word, file);
  }
  return found;
}
