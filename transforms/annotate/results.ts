/** The ways in which a function can end, and what its doc comment says that it returns. */
import { groupBy } from '../../src/util/collections';
import type { DocComment } from '../../src/semantic/comments/doc-comments';
import { endsInError } from '../../src/semantic/parameter-tests';
import { type Block, findAll } from '../../src/refactor';
import { type Types, union } from './types';

/** The values of one `return`. */
export interface Results {
  readonly known: readonly Types[];
  /** Any number of unknown values follow. */
  readonly isOpen: boolean;
}

export function typesAt({ known, isOpen }: Results, position: number): Types {
  return position < known.length ? known[position] : isOpen ? undefined : ['nil'];
}

/** Whether control can reach the end of a block. */
export function fallsThrough(block: Block): boolean {
  const last = block.statements.at(-1);
  if (last?.kind === 'Return' || endsInError(block)) return false;
  if (last?.kind === 'Do') return fallsThrough(last.body);
  if (last?.kind === 'If')
    return last.clauses.at(-1)?.condition !== undefined || last.clauses.some(({ body }) => fallsThrough(body));
  const isEndless =
    (last?.kind === 'While' || last?.kind === 'Repeat') &&
    last.condition.kind === 'Boolean' &&
    last.condition.value === (last.kind === 'While');
  return !isEndless || findAll(last, 'Break').length > 0;
}

/** By position. LDoc numbers alternatives: `@treturn[1] string`, then `@treturn[2] nil` and `@treturn[2] string`. */
export function documentedResults({ returns }: DocComment): Types[] {
  const alternatives = [...groupBy(returns, ({ tag }) => /^\d+/.exec(tag.modifiers)?.[0] ?? '1').values()];
  const count = Math.max(0, ...alternatives.map((entries) => entries.length));
  return Array.from({ length: count }, (_, position) =>
    union(alternatives.map((entries) => (position < entries.length ? entries[position]?.types : ['nil']))),
  );
}
