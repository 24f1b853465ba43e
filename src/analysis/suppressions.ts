/** `-- luashift: ignore` and `-- luashift: ignore-file`, each optionally followed by the names of transforms. */
import { startsLine } from '../syntax/lines';
import type { Comment, Span, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { skipTrivia } from '../syntax/tokens';
import { memoized } from './memo';

export interface Suppression {
  readonly comment: Comment;
  readonly span: Span;
  /** Empty for all transforms. */
  readonly transforms: readonly string[];
}

const DIRECTIVE = /^--+(?:\[=*\[)?\s*luashift:\s*ignore(-file)?(?![\w-])[ \t]*((?:\w[\w-]*[ \t,]*)*)/;

/** A comment on its own line covers the next statement; one after code covers the statements that start on its line. */
function spanCoveredBy(comment: Comment): Span {
  const { file } = comment;
  const statements = file.nodes('Block').flatMap((block) => block.statements);
  const next = skipTrivia(file.text, comment.end);
  const startsOnLine = ({ start }: Statement): boolean =>
    start < comment.start && !/[\r\n]/.test(file.text.slice(start, comment.start));
  const endsOnLine = ({ end }: Statement): boolean =>
    end <= comment.start && /^[ \t;]*$/.test(file.text.slice(end, comment.start));
  const covered = startsLine(file.text, comment.start)
    ? statements.filter(({ start }) => start === next)
    : statements.filter((statement) => startsOnLine(statement) || endsOnLine(statement));
  // Inside a table or a list of arguments, it covers the statement around it.
  const spans =
    covered.length > 0
      ? covered
      : statements.filter(({ start, end }) => start < comment.start && comment.end < end).slice(-1);
  if (spans.length === 0) return comment;
  return file.span(Math.min(...spans.map(({ start }) => start)), Math.max(...spans.map(({ end }) => end)));
}

export const suppressionsIn = memoized((file: SourceFile): readonly Suppression[] => {
  if (!file.text.includes('luashift:')) return [];
  return file.tree.comments.flatMap((comment) => {
    const match = DIRECTIVE.exec(comment.text);
    if (!match) return [];
    const span = match[1] ? file.span(-1, file.text.length + 1) : spanCoveredBy(comment);
    return [{ comment, span, transforms: match[2]?.match(/[\w-]+/g) ?? [] }];
  });
});

/** The suppression that covers a place. An empty span at the edge of a statement lies outside it. */
export function suppressionAt({ file, start, end }: Span, transform: string): Suppression | undefined {
  return suppressionsIn(file).find(
    ({ span, transforms }) =>
      start < span.end && span.start < end && (transforms.length === 0 || transforms.includes(transform)),
  );
}
