/** Which files have a word, in code, strings or comments. It can only rule a file out: the tree says what a word means. */
import type { SourceFile } from '../syntax/source-file';
import { addTo } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import type { Project } from './project';

/** Splitting all text into words costs about as much as this many searches. The answers are the same either way. */
const SEARCHES_PER_INDEX = 40;

const WORD_CHARACTER = /\w/;

/** In a string, a word may follow an escape such as `\n`. */
export function hasWord({ text }: SourceFile, word: string): boolean {
  for (let start = text.indexOf(word); start >= 0 && start < text.length; start = text.indexOf(word, start + 1)) {
    const startsWord = !WORD_CHARACTER.test(text.charAt(start - 1)) || text[start - 2] === '\\';
    if (startsWord && !WORD_CHARACTER.test(text.charAt(start + word.length))) return true;
  }
  return false;
}

export function wordsIn({ text }: SourceFile): ReadonlySet<string> {
  const words = new Set(text.match(/\w+/g));
  for (const escaped of text.match(/\\\w\w+/g) ?? []) words.add(escaped.slice(2));
  return words;
}

const wordsOf = memoized((file: SourceFile) => [...wordsIn(file)]);

const wordFinder = memoized((files: readonly SourceFile[]) => {
  let searches = 0;
  let index: Map<string, SourceFile[]> | undefined;
  return memoizedByKey((word: string): readonly SourceFile[] => {
    if (searches++ < SEARCHES_PER_INDEX || !/^\w+$/.test(word)) return files.filter((file) => hasWord(file, word));
    if (!index) {
      index = new Map();
      for (const file of files) for (const each of wordsOf(file)) addTo(index, each, file);
    }
    return index.get(word) ?? [];
  });
});

/** The Lua files that have a word, in the project's order. */
export function filesWithWord({ files }: Project, word: string): readonly SourceFile[] {
  return wordFinder(files)(word);
}

/** The same for templates, C sources and all else that is no Lua. */
export function otherFilesWithWord({ otherFiles }: Project, word: string): readonly SourceFile[] {
  return wordFinder(otherFiles)(word);
}
