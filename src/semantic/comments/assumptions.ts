/** `-- luashift: assume NAME`, with which the user settles what the code at one place leaves unknown. */
import type { Span } from '../../syntax/nodes';
import { contains } from '../../syntax/walk';
import { directivesIn, spanCoveredBy } from './suppressions';

/** For each name, when it may be given. */
export const ASSUMPTIONS = {
  'no-modules': 'it never names a module',
  'no-globals': 'it never names a global',
  'no-members': 'it adds no member that the module reads by a bare name',
  'usual-globals': 'the code that it runs gets the usual globals',
  'other-files': 'it runs no piece of a Lua file under the root',
} as const;

export type Assumption = keyof typeof ASSUMPTIONS;

/** Whether a comment on the statement around a place, or on the line above that, makes the assumption. */
export function isAssumed(at: Span, assumption: Assumption): boolean {
  return directivesIn(at.file).some(
    ({ comment, word, names }) =>
      word === 'assume' && names.includes(assumption) && contains(spanCoveredBy(comment), at),
  );
}

export function adviceToAssume(assumption: Assumption): string {
  return `if ${ASSUMPTIONS[assumption]}, add: -- luashift: assume ${assumption}`;
}
