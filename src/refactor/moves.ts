/** For code that moves: its text at the new place, and the hole that it leaves at the old. */
import { commentsIn, leadingComments, trailingComment, withComments } from '../syntax/comments';
import { endsLine, indentAt, lineStart, nextLineStart, startsLine } from '../syntax/lines';
import type { Field, Span, Table } from '../syntax/nodes';
import { applyEdits } from '../syntax/printer';
import { codeStart, isSpace, skipTrivia, tokenAt } from '../syntax/tokens';
import { textOf } from '../syntax/walk';
import { withAlignment } from './alignment';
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

/** Indents every line anew, but none inside a string or a comment. */
export function reindent(code: string, from: string, to: string): string {
  const pieces = [to];
  for (let offset = 0; offset < code.length;) {
    let end = offset;
    while (isSpace(code.charCodeAt(end))) end += 1;
    const space = code.slice(offset, end);
    const indent = /[\r\n]([ \t]*)$/.exec(space)?.[1];
    // The new indent goes after tabs, which would swallow spaces before them.
    const kept = indent?.startsWith(from) ? indent.slice(from.length) : '';
    pieces.push(
      indent === undefined
        ? space
        : space.slice(0, space.length - indent.length) + kept.replace(/^\t*/, (tabs) => tabs + to),
    );
    offset = end < code.length ? tokenAt(code, end).end : end;
    pieces.push(code.slice(end, offset));
  }
  return pieces.join('');
}

/** The text of a span at another depth, after those of the edits that lie inside it. */
export function movedText(span: Span, edits: readonly Edit[], indent: string): string {
  const inside = edits.filter(({ start, end }) => start >= span.start && end <= span.end);
  return reindent(editedText(span, withAlignment(inside, span)), indentAt(span.file.text, span.start), indent);
}

/** A statement with its comments, short of the one that heads the file. */
export function extentOfStatement(statement: Span): Span {
  const { file } = statement;
  const whole = withComments(statement);
  const opensFile = file.tree.body.statements[0] === statement && whole.start === file.tree.comments[0]?.start;
  return opensFile ? file.span(statement.start, whole.end) : whole;
}

export function separatorOf({ file, end }: Field): Span | undefined {
  const next = skipTrivia(file.text, end);
  return /[,;]/.test(file.text.charAt(next)) ? file.span(next, next + 1) : undefined;
}

export function extentOfField(field: Field): Span {
  const whole = field.file.span(field.start, separatorOf(field)?.end ?? field.end);
  return field.file.span(leadingComments(field)[0]?.start ?? field.start, trailingComment(whole)?.end ?? whole.end);
}

/** Removes code and, if it has lines of its own, those and any blank line that would be one too many. */
export function removeLines({ file, start, end }: Span): Edit {
  const { text } = file;
  if (text[skipTrivia(text, end)] === '(') return replace(file.span(start, end), 'do end;');
  if (!startsLine(text, start) || !endsLine(text, end)) {
    let [from, to] = [start, end];
    while (text[to] === ' ') to += 1;
    while (endsLine(text, to) && text[from - 1] === ' ') from -= 1;
    return replace(file.span(from, to), '');
  }
  const from = lineStart(text, start);
  let to = nextLineStart(text, end);
  const above = text.slice(Math.max(0, from - 80), from).replace(/\r\n?/g, '\n');
  const followsGap = !/[\r\n]/.test(above) || /[\n{][ \t]*\n$/.test(above);
  while (followsGap && to < text.length && endsLine(text, to)) to = nextLineStart(text, to);
  return replace(file.span(from, to), '');
}

/** Joins spans between which there is nothing but blank space and, if `withLoose`, comments. */
export function joinAdjacent(spans: readonly Span[], withLoose: boolean): Span[] {
  const joined: Span[] = [];
  for (const span of spans) {
    const last = joined.at(-1);
    const { file } = span;
    const isAdjacent =
      last &&
      (withLoose ? skipTrivia(file.text, last.end) >= span.start : file.text.slice(last.end, span.start).trim() === '');
    if (isAdjacent) joined[joined.length - 1] = file.span(last.start, span.end);
    else joined.push(span);
  }
  return joined;
}

export function removeFields(table: Table, fields: readonly Field[]): Edit[] {
  const { file } = table;
  const runs = joinAdjacent(fields.map(extentOfField), false);
  const isEmptied =
    fields.length === table.fields.length && commentsIn(table).length === runs.flatMap(commentsIn).length;
  if (isEmptied && fields.length > 0) return [replace(file.span(table.start + 1, table.end - 1), '')];
  return runs.map((run) => {
    const previous = table.fields.findLast(({ end }) => end <= run.start);
    const endsOneLine =
      previous &&
      /^[,;] *$/.test(file.text.slice(previous.end, run.start)) &&
      /^ *\}$/.test(file.text.slice(run.end, table.end));
    return endsOneLine ? replace(file.span(previous.end, run.end), '') : removeLines(run);
  });
}
