/** Text that leaves a function for the top level. */
import { type Edit, replace, type Span, textOf } from '../../src/refactor';
import { editedText } from '../../src/refactor/moves';
import { indentAt } from '../../src/syntax/lines';
import { countWhile } from '../../src/syntax/search';

/** The text of a span with edits made, and with its later lines indented by `indent`, but for long strings. */
export function hoistedText(span: Span, indent: string, renames: readonly Edit[]): string {
  const { file } = span;
  const inner = indentAt(file.text, span.start);
  const strings = file.nodes('String');
  const isInString = (offset: number): boolean =>
    (strings[countWhile(strings, ({ start }) => start < offset) - 1]?.end ?? 0) > offset;
  const indents = Array.from(textOf(span).matchAll(/\r\n?|\n/g), (match) => span.start + match.index + match[0].length)
    .filter((start) => file.text.startsWith(inner, start) && !isInString(start))
    .map((start) => replace(file.span(start, start + inner.length), indent));
  return editedText(span, [...indents, ...renames]);
}
