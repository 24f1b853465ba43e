/** How a file is written, so that new code looks like the old. */
import { groupBy } from '../util/collections';
import { callsIn } from '../semantic/qualified-names';
import { memoized } from '../util/memo';
import { indentAt, startsLine } from '../syntax/lines';
import { encodeString } from '../syntax/literals';
import type { SourceFile } from '../syntax/source-file';

function commonest(values: readonly string[]): string | undefined {
  return [...groupBy(values, (value) => value)].sort((a, b) => b[1].length - a[1].length)[0]?.[0];
}

export const lineBreakOf = memoized((file: SourceFile): string =>
  file.text.includes('\r') ? (commonest(file.text.slice(0, 65536).match(/\r\n?|\n/g) ?? []) ?? '\n') : '\n',
);

/** One level of indentation. */
export const indentUnitOf = memoized((file: SourceFile): string => {
  const steps = file.nodes('Block').flatMap(({ parent, statements: [first] }) => {
    if (!first || !parent || parent.kind === 'Chunk' || !startsLine(file.text, first.start)) return [];
    const outer = indentAt(file.text, parent.start);
    const inner = indentAt(file.text, first.start);
    return inner.length > outer.length && inner.startsWith(outer) ? [inner.slice(outer.length)] : [];
  });
  return commonest(steps) ?? '  ';
});

const quoteOf = memoized((file: SourceFile): string => {
  const quotes = file.nodes('String').map(({ start }) => file.text.charAt(start));
  return commonest(quotes.filter((quote) => quote !== '[')) ?? '"';
});

/** A string literal, in the quotes that the file prefers. */
export function quoted(file: SourceFile, value: string): string {
  return encodeString(value, quoteOf(file));
}

const requireFormOf = memoized((file: SourceFile): string | undefined => {
  const forms = callsIn(file, 'require').flatMap(({ callee, arguments: [name], end }) => {
    if (name?.kind !== 'String') return [];
    return file.text.slice(callee.end, name.start + 1) + file.text.slice(name.end - 1, end);
  });
  return commonest(forms.filter((form) => /^[ (]*(?:""|'')[ )]*$/.test(form)));
});

/** A call to `require`, spelled as the file spells its others. */
export function requireCall(file: SourceFile, name: string): string {
  const form = requireFormOf(file);
  if (form === undefined) return `require ${quoted(file, name)}`;
  return `require${form.replace(/""|''/, (quotes) => encodeString(name, quotes.charAt(0)))}`;
}
