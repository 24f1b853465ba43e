import { unique } from '../util/collections';
import { lineStart, nextLineStart } from '../syntax/lines';
import type { Statement } from '../syntax/nodes';
import { type Edit, removeStatement, replace } from './edits';

/** Removes statements. Where a whole paragraph goes, so does the blank line below it. */
export function removeParagraphs(statements: readonly Statement[]): Edit[] {
  const edits = unique(statements).map(removeStatement);
  const byEnd = new Map(edits.filter(({ text }) => text === '').map((edit) => [`${edit.end} ${edit.file.path}`, edit]));
  const endingAt = ({ file }: Edit, offset: number): Edit | undefined => byEnd.get(`${offset} ${file.path}`);
  return edits.map((edit) => {
    const { file, end } = edit;
    const { text } = file;
    if (edit.text !== '' || lineStart(text, end) !== end) return edit;
    const below = nextLineStart(text, end);
    if (text.slice(end, below).trim() !== '') return edit;
    let { start } = edit;
    for (let above = endingAt(edit, start); above; above = endingAt(edit, start)) ({ start } = above);
    const isBlankAbove =
      start === 0 || /(?:\n[ \t]*\r?\n|\r[ \t]*\r)$/.test(text.slice(Math.max(0, start - 200), start));
    return isBlankAbove ? replace(file.span(edit.start, below), '') : edit;
  });
}
