/** Builders for edits. In `lines`, each leading tab stands for one level of the file's own indentation. */
import { suppressionsIn } from '../semantic/comments/suppressions';
import { commentsIn, endWithSemicolon, leadingComments, trailingComment } from '../syntax/comments';
import { endsLine, indentAt, lineEnd, lineStart, nextLineStart, startsLine } from '../syntax/lines';
import type { Span, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { isWordPart, skipTrivia } from '../syntax/tokens';
import { siblingsOf } from '../syntax/walk';
import { indentUnitOf, lineBreakOf } from './style';

export interface Edit extends Span {
  readonly text: string;
  /** Orders insertions at one offset, lowest first. */
  readonly rank: number;
}

// At one offset: what closes the code before, inner first; then whole lines; then what opens the code after, outer first.
const RANK = { after: -(2 ** 40), linesAfter: -2, linesAtEnd: -1, linesBefore: 0, before: 2 ** 40 } as const;

function insertion(file: SourceFile, offset: number, text: string, rank: number): Edit {
  return { file, start: offset, end: offset, text, rank };
}

export function replace({ file, start, end }: Span, text: string): Edit {
  // In minified code, a quote or a bracket that goes may be all that keeps two words apart.
  const gap = (own: number, kept: number, added: number): string => {
    const isWordAt = (offset: number): boolean => isWordPart(file.text.charCodeAt(offset));
    return start < end && !isWordAt(own) && isWordAt(kept) && isWordPart(text.charCodeAt(added)) ? ' ' : '';
  };
  return { file, start, end, text: gap(start, start - 1, 0) + text + gap(end - 1, end, text.length - 1), rank: 0 };
}

/** With `insertAfter` it wraps code and leaves the inside open to other edits. */
export function insertBefore({ file, start, end }: Span, text: string): Edit {
  return insertion(file, start, text, RANK.before - (end - start));
}

export function insertAfter({ file, start, end }: Span, text: string): Edit {
  return insertion(file, end, text, RANK.after + (end - start));
}

/** Whether an edit is one half of a wrapping, from `insertBefore` or `insertAfter`. */
export function isWrapping({ rank }: Edit): boolean {
  return Math.abs(rank) > RANK.before / 2;
}

/** Lines of new code, indented and joined in the file's style. */
export function formatLines(file: SourceFile, lines: readonly string[], indent = ''): string {
  const indented = (line: string): string =>
    indent + line.replace(/^\t+/, (tabs) => indentUnitOf(file).repeat(tabs.length));
  return lines.map((line) => line && indented(line)).join(lineBreakOf(file));
}

function onOneLine(lines: readonly string[]): string {
  return lines
    .filter((line) => !/^\s*(?:--|$)/.test(line))
    .map((line) => line.trim())
    .join(' ');
}

/** Lua would read a statement that starts with `(` as a call of what stands before it. */
function separatorBefore({ text }: SourceFile, offset: number): string {
  return text[skipTrivia(text, offset)] === '(' ? ';' : '';
}

function endedBy(lines: readonly string[], separator: string): readonly string[] {
  const last = lines.findLastIndex((line) => !/^\s*(?:--|$)/.test(line));
  return lines.map((line, index) => (index === last ? line + separator : line));
}

/** New lines above a statement and above the comments on it, unless `belowComments` is set. */
export function insertLinesBefore(statement: Span, lines: readonly string[], { belowComments = false } = {}): Edit {
  const { file, start } = statement;
  if (!startsLine(file.text, start)) return insertion(file, start, `${onOneLine(lines)}; `, RANK.linesBefore);
  // An ignore comment must stay with the statement that it is about.
  const ignored = suppressionsIn(file).find(
    ({ span, isWholeFile }) => !isWholeFile && span.start < start && start < span.end,
  );
  const top = (belowComments ? ignored?.span : leadingComments(statement)[0])?.start ?? start;
  const text = formatLines(file, endedBy(lines, separatorBefore(file, start)), indentAt(file.text, start));
  return insertion(file, lineStart(file.text, top), text + lineBreakOf(file), RANK.linesBefore);
}

/** New lines below a statement and the comment beside it. */
export function insertLinesAfter(statement: Span, lines: readonly string[]): Edit {
  const { file } = statement;
  const end = trailingComment(statement)?.end ?? endWithSemicolon(statement);
  const ended = endedBy(lines, separatorBefore(file, end));
  if (!endsLine(file.text, end)) {
    const hasSemicolon = file.text[end - 1] === ';';
    return insertion(file, end, hasSemicolon ? ` ${onOneLine(lines)};` : `; ${onOneLine(ended)}`, RANK.linesAfter);
  }
  const text = lineBreakOf(file) + formatLines(file, ended, indentAt(file.text, statement.start));
  return insertion(file, lineEnd(file.text, end), text, RANK.linesAfter);
}

/** Puts lines in the place of a statement. Comments inside it are kept, above. */
export function replaceWithLines(statement: Span, lines: readonly string[]): Edit {
  const { file, start, end } = statement;
  const comments = commentsIn(statement).map(({ text }) => text);
  const indent = indentAt(file.text, start);
  const ended = endedBy(lines, separatorBefore(file, end));
  const code = startsLine(file.text, start) ? formatLines(file, ended, indent).slice(indent.length) : onOneLine(ended);
  return replace(statement, [...comments, code].join(lineBreakOf(file) + indent));
}

/** Removes a statement, and its line if nothing else is on it. Comments in it and around it stay. */
export function removeStatement(statement: Statement): Edit {
  const { file, start } = statement;
  const { text } = file;
  if (separatorBefore(file, endWithSemicolon(statement)) && siblingsOf(statement)[0] !== statement) {
    return replaceWithLines(statement, ['do end']);
  }
  let end = endWithSemicolon(statement);
  if (text[skipTrivia(text, end)] === ';') return replaceWithLines(statement, ['do end']);
  const kept = commentsIn(statement).map((comment) => comment.text + lineBreakOf(file) + indentAt(text, start));
  if (kept.length === 0 && startsLine(text, start) && endsLine(text, end)) {
    return replace(file.span(lineStart(text, start), nextLineStart(text, end)), '');
  }
  while (text[end] === ' ' || text[end] === '\t') end += 1;
  return replace(file.span(start, end), endsLine(text, end) ? kept.join('').trimEnd() : kept.join(''));
}

/** New lines at the end of a file, after a blank one. A file without a final line break stays without. */
export function appendLines(file: SourceFile, lines: readonly string[]): Edit {
  const { text } = file;
  const lineBreak = lineBreakOf(file);
  const code = formatLines(file, lines);
  const trailing = /[ \t\r\n]*$/.exec(text.slice(-256))?.[0] ?? '';
  const breaks = trailing.match(/\r\n?|\n/g)?.length ?? 0;
  if (breaks === 0) return insertion(file, text.length, lineBreak + lineBreak + code, RANK.linesAtEnd);
  const end = lineStart(text, text.length);
  return insertion(file, end, (breaks === 1 ? lineBreak : '') + code + lineBreak, RANK.linesAtEnd);
}
