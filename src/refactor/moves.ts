/** For code that moves: its text at the new place, and the hole that it leaves at the old. */
import type { Span } from '../syntax/nodes';
import { applyEdits } from '../syntax/printer';
import { codeStart, isSpace } from '../syntax/tokens';
import { textOf } from '../syntax/walk';
import { type Edit, replace } from './edits';

/** The text of a span, after edits that lie inside it. */
export function editedText(span: Span, edits: readonly Edit[]): string {
  const shifted = edits.map((edit) => ({ ...edit, start: edit.start - span.start, end: edit.end - span.start }));
  return applyEdits(textOf(span), shifted).text;
}

export function lineBreaksIn(span: Span): number {
  return textOf(span).match(/\r\n?|\n/g)?.length ?? 0;
}

/** Removes a span and the blank space on one side of it, so that the wider of the two gaps is left. */
export function removeWithSpace({ file, start, end }: Span): Edit {
  const top = codeStart(file.text);
  let [above, below] = [start, end];
  while (above > top && isSpace(file.text.charCodeAt(above - 1))) above -= 1;
  while (isSpace(file.text.charCodeAt(below))) below += 1;
  const isWiderAbove = lineBreaksIn(file.span(above, start)) >= lineBreaksIn(file.span(end, below));
  const keepsAbove = above === top || (below < file.text.length && isWiderAbove);
  return replace(keepsAbove ? file.span(start, below) : file.span(above, end), '');
}
