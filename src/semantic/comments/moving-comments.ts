/** Tells the comments that describe a statement from those that mark a place in the file. */
import { commentsIn, leadingComments } from '../../syntax/comments';
import type { Comment, Span, Statement } from '../../syntax/nodes';

const FILE_HEADER =
  /@(?:module|classmod|script|file|author|copyright|license|release|meta)\b|copyright|\(c\)|licen[sc]e|\$Id|-\*-|\bvim?:|\.lua\b|luacheck:/i;
const PLACE_MARKER =
  /@section\b|@type \w+\s*$|\{\{\{|\}\}\}|#(?:end)?region|luacheck: *(?:push|pop)|@diagnostic (?:dis|en)able(?!-)|ignore (?:start|end)/;
/** `-- == Helpers ==`, `---- Helpers ----`. */
const BANNER = /^--\s*([-=*#])\1+\s*\w.*\1\1\s*$/;

const RULE = /^--\s*([-=*#])\1{4,}\s*$/;

function isMarker({ text }: Comment): boolean {
  return BANNER.test(text) || (PLACE_MARKER.test(text) && !text.startsWith('---@type'));
}

/** The comments right above a statement that should go wherever it goes. */
export function movingComments(statement: Statement): Comment[] {
  const comments = leadingComments(statement);
  const opensFile =
    comments[0] === statement.file.tree.comments[0] && statement.file.tree.body.statements[0] === statement;
  if (opensFile && comments.some(({ text }) => FILE_HEADER.test(text))) {
    // A doc comment may follow the header without a blank line.
    const header = comments.findLastIndex(({ text }) => FILE_HEADER.test(text));
    const doc = comments.findIndex(({ text }, index) => index > header && /^---[^-]/.test(text));
    return doc < 0 ? [] : comments.slice(doc);
  }
  return comments.slice(comments.findLastIndex(isMarker) + 1);
}

/** Of the comments between an offset and a statement, those up to the end of the last that heads a section. */
export function sectionHeading(statement: Statement, from: number): Span | undefined {
  const { file } = statement;
  const detached = commentsIn(file.span(from, (movingComments(statement)[0] ?? statement).start));
  const marker = detached.findLastIndex((comment) => isMarker(comment) || RULE.test(comment.text));
  const [first] = detached;
  if (!first || marker < 0 || detached.some(({ text }) => /@t?(?:param|return)\b/.test(text))) return undefined;
  const last = detached.slice(marker).find((comment, index) => {
    const next = detached[marker + index + 1];
    return !next || /\n\s*\n/.test(file.text.slice(comment.end, next.start));
  });
  return file.span(first.start, (last as Comment).end);
}
