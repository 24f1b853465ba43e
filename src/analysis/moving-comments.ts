/** Tells the comments that describe a statement from those that mark a place in the file. */
import { leadingComments } from '../syntax/comments';
import type { Comment, Statement } from '../syntax/nodes';

const FILE_HEADER =
  /@(?:module|classmod|script|file|author|copyright|license|release|meta)\b|copyright|\(c\)|licen[sc]e|\$Id|-\*-|\bvim?:|\.lua\b|luacheck:/i;
const PLACE_MARKER =
  /@section\b|@type \w+\s*$|\{\{\{|\}\}\}|#(?:end)?region|luacheck: *(?:push|pop)|@diagnostic (?:dis|en)able(?!-)|ignore (?:start|end)/;
/** `-- == Helpers ==`, `---- Helpers ----`. */
const BANNER = /^--\s*([-=*#])\1+\s*\w.*\1\1\s*$/;

/** The comments right above a statement that should go wherever it goes. */
export function movingComments(statement: Statement): Comment[] {
  const comments = leadingComments(statement);
  const opensFile =
    comments[0] === statement.file.tree.comments[0] && statement.file.tree.body.statements[0] === statement;
  const isMarker = ({ text }: Comment): boolean =>
    BANNER.test(text) || (PLACE_MARKER.test(text) && !text.startsWith('---@type'));
  if (opensFile && comments.some(({ text }) => FILE_HEADER.test(text))) {
    // A doc comment may follow the header without a blank line.
    const header = comments.findLastIndex(({ text }) => FILE_HEADER.test(text));
    const doc = comments.findIndex(({ text }, index) => index > header && /^---[^-]/.test(text));
    return doc < 0 ? [] : comments.slice(doc);
  }
  return comments.slice(comments.findLastIndex(isMarker) + 1);
}
