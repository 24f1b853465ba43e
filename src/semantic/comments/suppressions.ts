/** `-- luashift: ignore` and `-- luashift: ignore-file`, each optionally followed by the names of transforms. */
import { lineStart, startsLine } from '../../syntax/lines';
import type { Comment, Node, Span, Statement } from '../../syntax/nodes';
import { countWhile } from '../../syntax/search';
import type { SourceFile } from '../../syntax/source-file';
import { skipTrivia } from '../../syntax/tokens';
import { ancestorsOf } from '../../syntax/walk';
import { addTo } from '../../util/collections';
import { memoized } from '../../util/memo';

const SUPPRESSING = ['ignore', 'ignore-file'];
export const DIRECTIVES = [...SUPPRESSING, 'assume'];

/** A comment that is addressed to us. */
export interface Directive {
  readonly comment: Comment;
  /** One of `DIRECTIVES`, unless it is mistyped. */
  readonly word: string;
  /** The assumptions made, or the transforms and presets to ignore: none means all. */
  readonly names: readonly string[];
}

export interface Suppression extends Directive {
  /** Holds the comment too, as code put between it and its statement would take its protection. */
  readonly span: Span;
  readonly isWholeFile: boolean;
}

/** The names end where a reason starts, at `--`, `:` or any other mark. */
const DIRECTIVE = /^--+(?:\[=*\[)?\s*luashift:[ \t]*([\w-]+)[ \t]*((?:\w[\w-]*(?:[ \t,]+|(?![\w-])))*)/;

export const directivesIn = memoized((file: SourceFile): readonly Directive[] => {
  if (!file.text.includes('luashift:')) return [];
  return file.tree.comments.flatMap((comment) => {
    const [, word, names = ''] = DIRECTIVE.exec(comment.text) ?? [];
    return word === undefined ? [] : [{ comment, word, names: names.match(/[\w-]+/g) ?? [] }];
  });
});

const statementsIn = memoized((file: SourceFile) => {
  const all = file.nodes('Block').flatMap((block) => block.statements);
  return { byStart: all.toSorted((a, b) => a.start - b.start), byEnd: all.toSorted((a, b) => a.end - b.end) };
});

function between(sorted: readonly Statement[], edge: 'start' | 'end', from: number, to: number): Statement[] {
  return sorted.slice(
    countWhile(sorted, (statement) => statement[edge] < from),
    countWhile(sorted, (statement) => statement[edge] <= to),
  );
}

/** A comment before code covers the next statement; one after code, those that start or end on its line. */
function statementsCoveredBy({ file, start, end }: Comment): Node[] {
  const { byStart, byEnd } = statementsIn(file);
  const line = lineStart(file.text, start);
  const next = skipTrivia(file.text, end);
  const adjacent = startsLine(file.text, start)
    ? between(byStart, 'start', next, next)
    : [...between(byStart, 'start', line, start), ...between(byEnd, 'end', line + 1, start)];
  if (adjacent.length > 0) return adjacent;
  // Inside a table or a list of arguments, it covers the statement around it.
  const previous = byStart[countWhile(byStart, (statement) => statement.start < start) - 1];
  const candidates = previous ? [previous, ...ancestorsOf(previous)] : [];
  return candidates.filter((node) => node.parent?.kind === 'Block' && end < node.end).slice(0, 1);
}

export function spanCoveredBy(comment: Comment): Span {
  const spans = [comment, ...statementsCoveredBy(comment)];
  return comment.file.span(
    spans.reduce((first, { start }) => Math.min(first, start), comment.start),
    spans.reduce((last, { end }) => Math.max(last, end), comment.end),
  );
}

export const suppressionsIn = memoized((file: SourceFile): readonly Suppression[] =>
  directivesIn(file)
    .filter(({ word }) => SUPPRESSING.includes(word))
    .map((directive) => {
      const isWholeFile = directive.word === 'ignore-file';
      const span = isWholeFile ? file.span(-1, file.text.length + 1) : spanCoveredBy(directive.comment);
      return { ...directive, span, isWholeFile };
    }),
);

const ALL_TRANSFORMS = '*';

/** For each name, the suppressions that reach further than all that start before them. They are sorted at both ends. */
const outermostByName = memoized((file: SourceFile) => {
  const lists = new Map<string, Suppression[]>();
  for (const suppression of suppressionsIn(file).toSorted((a, b) => a.span.start - b.span.start)) {
    for (const name of suppression.names.length > 0 ? suppression.names : [ALL_TRANSFORMS])
      if (suppression.span.end > (lists.get(name)?.at(-1)?.span.end ?? -1)) addTo(lists, name, suppression);
  }
  return lists;
});

/** The suppression that covers a place. An empty span at the edge of a statement lies outside it. */
export function suppressionAt(
  { file, start, end }: Span,
  transform: string,
  presets: readonly string[] = [],
): Suppression | undefined {
  const lists = outermostByName(file);
  if (lists.size === 0) return undefined;
  return [ALL_TRANSFORMS, transform, ...presets]
    .map((name) => lists.get(name) ?? [])
    .map((list) => list[countWhile(list, ({ span }) => span.end <= start)])
    .find((suppression) => suppression && suppression.span.start < end);
}
