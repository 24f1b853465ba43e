/** Which files have a word, in code, strings or comments. It can only rule a file out: the tree says what a word means. */
import type { SourceFile } from '../syntax/source-file';
import { memoized, memoizedByKey } from '../util/memo';
import type { Project } from './project';

const WORD_CHARACTER = /\w/;
const IS_WORD_CODE = Uint8Array.from({ length: 256 }, (_, code) => +WORD_CHARACTER.test(String.fromCharCode(code)));
const BACKSLASH = '\\'.charCodeAt(0);

/** In a string, a word may follow an escape such as `\n`. */
export function hasWord({ text }: SourceFile, word: string): boolean {
  for (let start = text.indexOf(word); start >= 0 && start < text.length; start = text.indexOf(word, start + 1)) {
    const startsWord = !WORD_CHARACTER.test(text.charAt(start - 1)) || text[start - 2] === '\\';
    if (startsWord && !WORD_CHARACTER.test(text.charAt(start + word.length))) return true;
  }
  return false;
}

const BUCKETS = 2 ** 16;

/** Hashes each word, last word first, without making a string of it. Hashing backwards gives `\nword` both its words. */
function eachBucket(text: string, visit: (bucket: number) => void): void {
  for (let at = text.length - 1; at >= 0; at -= 1) {
    if (!IS_WORD_CODE[text.charCodeAt(at)]) continue;
    let hash = 0;
    let withoutFirst: number;
    do {
      withoutFirst = hash;
      hash = (Math.imul(hash, 131) + text.charCodeAt(at)) & (BUCKETS - 1);
    } while (--at >= 0 && IS_WORD_CODE[text.charCodeAt(at)]);
    visit(hash);
    if (at >= 0 && text.charCodeAt(at) === BACKSLASH) visit(withoutFirst);
  }
}

const isListed = new Uint8Array(BUCKETS);

const hashed = new WeakSet<SourceFile>();

const bucketsOf = memoized((file: SourceFile): Uint16Array => {
  hashed.add(file);
  const buckets: number[] = [];
  eachBucket(file.text, (bucket) => {
    if (!isListed[bucket]) buckets.push(bucket);
    isListed[bucket] = 1;
  });
  for (const bucket of buckets) isListed[bucket] = 0;
  return Uint16Array.from(buckets);
});

/** A hash table from words to the files that may have them, chained in typed arrays. Entry 0 ends a chain. */
const indexOf = memoized((files: readonly SourceFile[]) => {
  const size = files.reduce((sum, file) => sum + bucketsOf(file).length, 1);
  const [heads, nexts, owners] = [new Uint32Array(BUCKETS), new Uint32Array(size), new Uint32Array(size)];
  let free = 1;
  files.forEach((file, position) => {
    for (const bucket of bucketsOf(file)) {
      nexts[free] = heads[bucket] as number;
      owners[free] = position;
      heads[bucket] = free++;
    }
  });
  return (word: string): readonly SourceFile[] => {
    let bucket: number | undefined;
    eachBucket(word, (found) => (bucket ??= found));
    if (bucket === undefined) return files;
    const candidates: SourceFile[] = [];
    for (let entry = heads[bucket]; entry; entry = nexts[entry])
      candidates.push(files[owners[entry] as number] as SourceFile);
    return candidates.reverse();
  };
});

/** Hashing a file costs about as much as this many searches of its text. */
const SEARCHES_PER_HASH = 12;

const wordFinder = memoized((files: readonly SourceFile[]) => {
  let searches = (SEARCHES_PER_HASH * files.filter((file) => !hashed.has(file)).length) / files.length;
  return memoizedByKey((word: string): readonly SourceFile[] =>
    (--searches >= 0 ? files : indexOf(files)(word)).filter((file) => hasWord(file, word)),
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
