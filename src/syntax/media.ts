/** Tells code from strings and comments without a parse, at a fiftieth of its cost. */
import { countWhile } from './search';
import type { SourceFile } from './source-file';
import { codeStart } from './tokens';

export type Medium = 'code' | 'string' | 'comment';

const QUOTED = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"?|'[^'\\]*(?:\\[^][^'\\]*)*'?`;
const STRING_OR_COMMENT = new RegExp(String.raw`${QUOTED}|(?:--)?\[(=*)\[[^]*?(?:\]\1\]|$)|--[^\r\n]*`, 'g');

const boundsByFile = new WeakMap<SourceFile, number[]>();

/** The start and the end of each string and comment, in order, at least up to an offset. */
function boundsUpTo(file: SourceFile, offset: number): readonly number[] {
  const { text } = file;
  const bounds = boundsByFile.get(file) ?? [];
  if (bounds.length === 0) boundsByFile.set(file, bounds);
  for (let end = bounds.at(-1) ?? codeStart(text); end <= offset; end = bounds.at(-1) as number) {
    STRING_OR_COMMENT.lastIndex = end;
    const match = STRING_OR_COMMENT.exec(text);
    if (match) bounds.push(match.index, STRING_OR_COMMENT.lastIndex);
    else bounds.push(text.length + 1, text.length + 1);
  }
  return bounds;
}

export function mediumAt(file: SourceFile, offset: number): Medium {
  const bounds = boundsUpTo(file, offset);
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
