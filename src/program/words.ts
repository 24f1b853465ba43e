/** Which files have a word, in code, strings or comments. It can only rule a file out: the tree says what a word means. */
import type { SourceFile } from '../syntax/source-file';
import { memoized, memoizedByKey } from '../util/memo';
import type { Project } from './project';

const WORD_CHARACTER = /\w/;
const IS_WORD_CODE = Uint8Array.from({ length: 256 }, (_, code) => +WORD_CHARACTER.test(String.fromCharCode(code)));
const BACKSLASH = '\\'.charCodeAt(0);

/** Whether a piece of a text is a whole word. In a string, a word may follow an escape such as `\n`. */
function isWhole(text: string, start: number, length: number): boolean {
  const startsWord = !WORD_CHARACTER.test(text.charAt(start - 1)) || text.charAt(start - 2) === '\\';
  return startsWord && !WORD_CHARACTER.test(text.charAt(start + length));
}

export function hasWord({ text }: SourceFile, word: string): boolean {
  for (let start = text.indexOf(word); start >= 0 && start < text.length; start = text.indexOf(word, start + 1))
    if (isWhole(text, start, word.length)) return true;
  return false;
}

const BUCKETS = 2 ** 16;

/** Hashes each word, last word first, without making a string of it. Hashing backwards gives `\nword` both its words. */
function eachHash(text: string, visit: (hash: number, start: number) => void): void {
  for (let at = text.length - 1; at >= 0; at -= 1) {
    if (!IS_WORD_CODE[text.charCodeAt(at)]) continue;
    let hash = 0;
    let withoutFirst: number;
    do {
      withoutFirst = hash;
      hash = (Math.imul(hash, 131) + text.charCodeAt(at)) | 0;
    } while (--at >= 0 && IS_WORD_CODE[text.charCodeAt(at)]);
    visit(hash, at + 1);
    if (at >= 0 && text.charCodeAt(at) === BACKSLASH) visit(withoutFirst, at + 2);
  }
}

const bucketOf = (hash: number): number => hash & (BUCKETS - 1);

/** For each bucket, the hash that the file at hand last put there; 0 between files. */
const listed = new Int32Array(BUCKETS);

const hashed = new WeakSet<SourceFile>();

/** The hashes of a file's words, each with one offset at which it stands. */
const wordsOf = memoized((file: SourceFile) => {
  hashed.add(file);
  const hashes: number[] = [];
  const starts: number[] = [];
  eachHash(file.text, (hash, start) => {
    if (hash !== 0 && listed[bucketOf(hash)] === hash) return;
    listed[bucketOf(hash)] = hash;
    hashes.push(hash);
    starts.push(start);
  });
  for (const hash of hashes) listed[bucketOf(hash)] = 0;
  return { hashes: new Int32Array(hashes), starts: new Uint32Array(starts) };
});

/** A hash table from words to the files that have them, chained in typed arrays. Entry 0 ends a chain. */
const indexOf = memoized((files: readonly SourceFile[]) => {
  const words = files.map(wordsOf);
  const size = words.reduce((sum, { hashes }) => sum + hashes.length, 1);
  const [heads, nexts, owners] = [new Uint32Array(BUCKETS), new Uint32Array(size), new Uint32Array(size)];
  let free = 1;
  const firstEntries = words.map(({ hashes }, position) => {
    for (let index = 0; index < hashes.length; index += 1) {
      const bucket = bucketOf(hashes[index] as number);
      nexts[free] = heads[bucket] as number;
      owners[free] = position;
      heads[bucket] = free++;
    }
    return free - hashes.length;
  });
  return (word: string): readonly SourceFile[] => {
    let wanted: number | undefined;
    eachHash(word, (hash) => (wanted ??= hash));
    if (wanted === undefined) return files.filter((file) => hasWord(file, word));
    const found: SourceFile[] = [];
    let last: number | undefined;
    for (let entry = heads[bucketOf(wanted)]; entry; entry = nexts[entry]) {
      const position = owners[entry] as number;
      const { hashes, starts } = words[position] as (typeof words)[number];
      const index = entry - (firstEntries[position] as number);
      if (position === last || hashes[index] !== wanted) continue;
      last = position;
      const file = files[position] as SourceFile;
      const start = starts[index] as number;
      const isThere = file.text.startsWith(word, start) && isWhole(file.text, start, word.length);
      if (isThere || hasWord(file, word)) found.push(file);
    }
    return found.reverse();
  };
});

/** Hashing a file costs about as much as this many searches of its text. */
const SEARCHES_PER_HASH = 12;

const wordFinder = memoized((files: readonly SourceFile[]) => {
  let searches = (SEARCHES_PER_HASH * files.filter((file) => !hashed.has(file)).length) / files.length;
  return memoizedByKey((word: string): readonly SourceFile[] =>
    --searches >= 0 ? files.filter((file) => hasWord(file, word)) : indexOf(files)(word),
  );
});

/** The Lua files that have a word, in the project's order. */
export function filesWithWord({ files }: Pick<Project, 'files'>, word: string): readonly SourceFile[] {
  return wordFinder(files)(word);
}

/** The same for templates, C sources and all else that is no Lua. */
export function otherFilesWithWord({ otherFiles }: Project, word: string): readonly SourceFile[] {
  return wordFinder(otherFiles)(word);
}
