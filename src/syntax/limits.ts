/** The limits on size, nesting and memory. docs/input-and-limits.md states them. */
import { getHeapStatistics } from 'node:v8';
import { SyntaxProblem } from './problem';
import { codeStart, isWordPart, skipTrivia, stringEnd } from './tokens';

export const MAX_FILE_BYTES = 32 * 1024 * 1024;
export const TOO_LARGE = `this file is too large: the limit is ${MAX_FILE_BYTES / 1024 / 1024} MiB; leave it out with --exclude`;

/** Counted as Lua counts, which stops at 200. Code may recurse over nesting, but not over the length of a chain. */
export const MAX_NESTING = 250;

export function tooDeep(offset: number): SyntaxProblem {
  return new SyntaxProblem(`nested too deeply: the limit is ${MAX_NESTING} levels, and Lua stops at 200`, offset);
}

/** A smaller file is parsed, or found too deep, in a moment. A larger one is measured first. */
const LARGE_FILE_BYTES = 1024 * 1024;

/** The heap that a token takes: in the tree, in the facts about it, and in the tree of the result. */
const HEAP_BYTES_PER_TOKEN = 200;
const HEAP_BYTES = getHeapStatistics().heap_size_limit;

const WORD_DEPTHS = new Map(Object.entries({ do: 1, if: 1, function: 1, repeat: 1, end: -1, until: -1 }));

/** Counts tokens up to the first that is nested too deeply. It makes no objects, as it has 32 MiB to pass in a second. */
export function measure(text: string): { tokens: number; problem?: SyntaxProblem } {
  let [tokens, depth, prefixes, powers] = [0, 0, 0, 0];
  for (let start = skipTrivia(text, codeStart(text)); start < text.length; tokens += 1) {
    let end = start + 1;
    let isPrefix: boolean;
    if (isWordPart(text.charCodeAt(start))) {
      while (isWordPart(text.charCodeAt(end))) end += 1;
      const word = text.charCodeAt(start) >= 97 && end - start <= 'function'.length ? text.slice(start, end) : '';
      if (word) depth += WORD_DEPTHS.get(word) ?? 0;
      isPrefix = word === 'not';
    } else {
      const symbol = text[start];
      const literalEnd = stringEnd(text, start);
      if (literalEnd !== undefined) end = literalEnd;
      else if (symbol === '(' || symbol === '[' || symbol === '{') depth += 1;
      else if (symbol === ')' || symbol === ']' || symbol === '}') depth -= 1;
      isPrefix = symbol === '-' || symbol === '#' || symbol === '~';
      powers = symbol === '^' ? powers + 1 : 0;
    }
    prefixes = isPrefix ? prefixes + 1 : 0;
    if (depth + prefixes + powers > MAX_NESTING) return { tokens, problem: tooDeep(start) };
    start = skipTrivia(text, end);
  }
  return { tokens };
}

/** Refuses a large file that is beyond a limit, without parsing it. */
export function findExcess(text: string): SyntaxProblem | undefined {
  if (text.length > MAX_FILE_BYTES) return new SyntaxProblem(TOO_LARGE, 0);
  return text.length > LARGE_FILE_BYTES ? measure(text).problem : undefined;
}

/** Node ends a process that runs out of heap, with no error to catch. So that is foreseen. */
export function findHeapShortage(text: string, heapBytes = HEAP_BYTES): SyntaxProblem | undefined {
  if (text.length * HEAP_BYTES_PER_TOKEN <= heapBytes) return undefined;
  const needed = measure(text).tokens * HEAP_BYTES_PER_TOKEN;
  if (needed <= heapBytes) return undefined;
  const flag = `--max-old-space-size=${Math.ceil(needed / 2 ** 30) * 1024}`;
  return new SyntaxProblem(`this file needs more memory: set NODE_OPTIONS=${flag}, or leave it out with --exclude`, 0);
}
