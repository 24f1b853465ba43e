/** Which comments belong to which code. */
import { endsLine, startsLine } from './lines';
import type { Comment, Span } from './nodes';
import { countWhile } from './search';
import { skipTrivia } from './tokens';

export function commentsIn({ file, start, end }: Span): Comment[] {
  const { comments } = file.tree;
  return comments.slice(
    countWhile(comments, (comment) => comment.start < start),
    countWhile(comments, (comment) => comment.end <= end),
  );
}

/** The comments on the lines right above, up to a blank line or other code. */
export function leadingComments({ file, start }: Span): Comment[] {
  const { comments } = file.tree;
  const end = countWhile(comments, (comment) => comment.end <= start);
  let first = end;
  for (let below = start; first > 0; first -= 1) {
    const comment = comments[first - 1] as Comment;
    const isAdjacent = /^[ \t]*(?:\r\n?|\n)?[ \t]*$/.test(file.text.slice(comment.end, below));
    if (!isAdjacent || !startsLine(file.text, comment.start)) break;
    below = comment.start;
  }
  return comments.slice(first, end);
}

/** Where a statement ends, with its `;`. */
export function endWithSemicolon({ file: { text }, end }: Span): number {
  const next = skipTrivia(text, end);
  return text[next] === ';' && text.slice(end, next).trim() === '' ? next + 1 : end;
}

/** Where a statement ends, with a `;` that only comments and space keep apart from it. */
function endOfStatement({ file: { text }, end }: Span): number {
  const next = skipTrivia(text, end);
  return text[next] === ';' ? next + 1 : end;
}

/** The comment that ends the line of a statement, if only other comments stand between them. */
export function trailingComment(statement: Span): Comment | undefined {
  const { text, tree } = statement.file;
  let end = endOfStatement(statement);
  for (let index = countWhile(tree.comments, ({ start }) => start < end); ; index += 1) {
    const comment = tree.comments[index];
    if (!comment || !/^[ \t]*$/.test(text.slice(end, comment.start))) return undefined;
    if (endsLine(text, comment.end)) return comment;
    end = comment.end;
  }
}

/** A statement with its `;` and the comments above and beside it: what moves when it moves. */
export function withComments(statement: Span): Span {
  const start = leadingComments(statement)[0]?.start ?? statement.start;
  return statement.file.span(start, trailingComment(statement)?.end ?? endOfStatement(statement));
}
