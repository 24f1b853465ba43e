/** Keeps continuation lines under their opening bracket when edits move that bracket. */
import { indentAt, lineStart } from '../syntax/lines';
import type { Span } from '../syntax/nodes';
import { applyEdits } from '../syntax/printer';
import type { SourceFile } from '../syntax/source-file';
import { codeStart, isSpace, tokenAt } from '../syntax/tokens';
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { type Edit, replace } from './edits';

/** The width at which editors that align with tabs and spaces together put a tab stop. */
const TAB = 8;
const BRACKETS = new Set(['(', '{', '[']);
const OPENERS = new Set([...BRACKETS, 'function', 'if', 'do', 'repeat']);
const CLOSERS = new Set([')', '}', ']', 'end', 'until']);

function widthOf(line: string): number {
  const [first = '', ...others] = line.split('\t');
  return others.reduce((width, piece) => width + TAB - (width % TAB) + piece.length, first.length);
}

const tabsIn = (indent: string): number => indent.lastIndexOf('\t') + 1;

interface Continuation {
  readonly indent: Span;
  /** It moves as far as this offset does: its bracket, or the start of a line that is aligned itself. */
  readonly anchor: number;
}

const continuationsIn = memoized((file: SourceFile): Continuation[] => {
  const { text } = file;
  const found: Continuation[] = [];
  const open: { at: number; column: number | undefined; alignedLine: number | undefined }[] = [];
  let alignedLine: number | undefined;
  for (let offset = codeStart(text); ;) {
    let start = offset;
    while (isSpace(text.charCodeAt(start))) start += 1;
    if (start >= text.length) return found;
    const around = open.at(-1);
    if (/[\r\n]/.test(text.slice(offset, start))) {
      const indent = file.span(lineStart(text, start), start);
      const anchor = around?.column === widthOf(indentAt(text, start)) ? around.at : around?.alignedLine;
      if (anchor !== undefined) found.push({ indent, anchor });
      alignedLine = anchor === undefined ? undefined : start;
    } else if (around?.at === offset - 1 && BRACKETS.has(text.charAt(around.at)) && !text.startsWith('--', start)) {
      around.column = widthOf(text.slice(lineStart(text, start), start));
    }
    offset = tokenAt(text, start).end;
    const token = text.slice(start, offset);
    if (OPENERS.has(token)) open.push({ at: start, column: undefined, alignedLine });
    else if (CLOSERS.has(token)) open.pop();
  }
});

/** How many columns the edits move an offset. Nothing is known of one whose surroundings they replace. */
function shiftAt({ text }: SourceFile, offset: number, edits: readonly Edit[]): number {
  const from = lineStart(text, offset);
  const near = edits.filter(({ start, end }) => start <= offset && (start >= from || end > from));
  if (near.some(({ start, end }) => start < from || end > offset)) return 0;
  const old = text.slice(from, offset);
  const shifted = near.map((edit) => ({ ...edit, start: edit.start - from, end: edit.end - from }));
  return (
    widthOf(
      applyEdits(old, shifted)
        .text.split(/[\r\n]/)
        .at(-1) as string,
    ) - widthOf(old)
  );
}

/** The edits, and those that move the aligned lines along. With `within`, no line outside that span moves. */
export function withAlignment(edits: readonly Edit[], within?: Span): Edit[] {
  return [...groupBy(edits, ({ file }) => file)].flatMap(([file, own]) => {
    const all = [...own];
    for (const { indent, anchor } of continuationsIn(file)) {
      if (within && (anchor < within.start || indent.end >= within.end)) continue;
      const shift = shiftAt(file, anchor, all);
      if (shift === 0 || own.some(({ start, end }) => start < indent.end && end >= indent.start)) continue;
      const old = indentAt(file.text, indent.end);
      const width = Math.max(0, widthOf(old) + shift);
      const alignsWithTabs = tabsIn(old) > tabsIn(indentAt(file.text, anchor));
      const tabs = Math.min(Math.floor(width / TAB), alignsWithTabs ? Infinity : tabsIn(old));
      all.push(replace(indent, '\t'.repeat(tabs) + ' '.repeat(width - tabs * TAB)));
    }
    return all;
  });
}
