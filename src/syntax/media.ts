/** Tells code from strings and comments without a parse, at a fiftieth of its cost. */
import { countWhile } from './search';
import type { SourceFile } from './source-file';
import { codeStart } from './tokens';

export type Medium = 'code' | 'string' | 'comment';

const QUOTED = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"?|'[^'\\]*(?:\\[^][^'\\]*)*'?`;
const STRING_OR_COMMENT = new RegExp(String.raw`${QUOTED}|(?:--)?\[(=*)\[[^]*?(?:\]\1\]|$)|--[^\r\n]*`, 'g');

const boundsByFile = new WeakMap<SourceFile, readonly number[]>();

/** The start and the end of each string and comment, in order. */
function boundsOf(file: SourceFile): readonly number[] {
  const known = boundsByFile.get(file);
  if (known) return known;
  const { text } = file;
  const bounds: number[] = [];
  STRING_OR_COMMENT.lastIndex = codeStart(text);
  for (let match = STRING_OR_COMMENT.exec(text); match; match = STRING_OR_COMMENT.exec(text))
    bounds.push(match.index, STRING_OR_COMMENT.lastIndex);
  boundsByFile.set(file, bounds);
  return bounds;
}

export function mediumAt(file: SourceFile, offset: number): Medium {
  const bounds = boundsOf(file);
  const passed = countWhile(bounds, (bound) => bound <= offset);
  if (passed % 2 === 0) return 'code';
  return file.text[bounds[passed - 1] as number] === '-' ? 'comment' : 'string';
}

/** The matches of a global pattern that start in code. The pattern must not match an empty text. */
export function matchesInCode(file: SourceFile, pattern: RegExp): RegExpExecArray[] {
  const { text } = file;
  const matches: RegExpExecArray[] = [];
  for (let match = pattern.exec(text); match; match = pattern.exec(text))
    if (mediumAt(file, match.index) === 'code') matches.push(match);
  return matches;
}
