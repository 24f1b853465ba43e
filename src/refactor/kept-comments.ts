import { commentsIn } from '../syntax/comments';
import { indentAt } from '../syntax/lines';
import type { Span } from '../syntax/nodes';
import { lineBreakOf } from './style';

/** Code for the place of a span, below the comments that the span holds. */
export function belowCommentsOf(span: Span, code: string): string {
  const { file, start } = span;
  return [...commentsIn(span).map(({ text }) => text), code].join(lineBreakOf(file) + indentAt(file.text, start));
}
