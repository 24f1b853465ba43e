import { countWhile } from './search';

export interface Position {
  readonly line: number;
  readonly column: number;
}

export function lineStartsOf(text: string): number[] {
  const starts = [0];
  for (const lineBreak = /\r\n?|\n/g; lineBreak.test(text);) starts.push(lineBreak.lastIndex);
  return starts;
}

/** Returns a function that gives the line and column of an offset, both from 1. A column counts bytes. */
export function createLocator(text: string): (offset: number) => Position {
  let starts: number[] | undefined;
  return (offset) => {
    starts ??= lineStartsOf(text);
    const line = countWhile(starts, (start) => start <= offset);
    return { line, column: offset - (starts[line - 1] ?? 0) + 1 };
  };
}

function isLineBreak(character: string | undefined): boolean {
  return character === '\n' || character === '\r';
}

/** Where the line that holds an offset starts. A byte-order mark belongs to no line. */
export function lineStart(text: string, offset: number): number {
  let start = offset;
  while (start > 0 && !isLineBreak(text[start - 1])) start -= 1;
  return start === 0 && text.startsWith('\xef\xbb\xbf') ? Math.min(3, offset) : start;
}

/** Where the line that holds an offset ends, before its line break. */
export function lineEnd(text: string, offset: number): number {
  let end = offset;
  while (end < text.length && !isLineBreak(text[end])) end += 1;
  return end;
}

export function nextLineStart(text: string, offset: number): number {
  const end = lineEnd(text, offset);
  return Math.min(text.length, end + (text.startsWith('\r\n', end) ? 2 : 1));
}

/** The indentation of the line that holds an offset. */
export function indentAt(text: string, offset: number): string {
  const indent = /[ \t]*/y;
  indent.lastIndex = lineStart(text, offset);
  return indent.exec(text)?.[0] ?? '';
}

/** Whether only indentation stands before an offset on its line. */
export function startsLine(text: string, offset: number): boolean {
  let start = offset;
  while (text[start - 1] === ' ' || text[start - 1] === '\t') start -= 1;
  return start === 0 || isLineBreak(text[start - 1]) || (start === 3 && text.startsWith('\xef\xbb\xbf'));
}

/** Whether only blank space stands after an offset on its line. */
export function endsLine(text: string, offset: number): boolean {
  const rest = /[ \t]*(?:[\r\n]|$)/y;
  rest.lastIndex = offset;
  return rest.test(text);
}
