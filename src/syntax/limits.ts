/** The limits on size and nesting. docs/input-and-limits.md states them. */
import { SyntaxProblem } from './problem';
import { tokensOf } from './tokens';

export const MAX_FILE_BYTES = 32 * 1024 * 1024;
export const TOO_LARGE = `this file is too large: the limit is ${MAX_FILE_BYTES / 1024 / 1024} MiB; leave it out with --exclude`;

/** Counted as Lua counts, which stops at 200. Code may recurse over nesting, but not over the length of a chain. */
export const MAX_NESTING = 250;

export function tooDeep(offset: number): SyntaxProblem {
  return new SyntaxProblem(`nested too deeply: the limit is ${MAX_NESTING} levels, and Lua stops at 200`, offset);
}

const OPENERS = new Set(['(', '[', '{', 'do', 'if', 'function', 'repeat']);
const CLOSERS = new Set([')', ']', '}', 'end', 'until']);
const PREFIXES = new Set(['not', '-', '#', '~']);

/** Finds the place for a file on which the parser ran out of stack. */
export function findExcessNesting(text: string): SyntaxProblem | undefined {
  let depth = 0;
  let prefixes = 0;
  for (const token of tokensOf(text)) {
    if (OPENERS.has(token.text)) depth += 1;
    else if (CLOSERS.has(token.text)) depth -= 1;
    prefixes = PREFIXES.has(token.text) ? prefixes + 1 : 0;
    if (depth + prefixes > MAX_NESTING) return tooDeep(token.start);
  }
  return undefined;
}
