/**
 * A class or a table of handlers whose functions use state moves into the constructor whole. It stays a local there, so
 * that its code reads as before, and is also stored in the instance for the functions outside.
 */
import { groupBy } from '../../src/util/collections';
import type { Variable } from '../../src/effects/module-state';
import { type Node, statementOf } from '../../src/refactor';
import { isTopLevel } from '../../src/syntax/walk';
import { isInBlock } from './partition';
import type { Subject } from './plan';

/** Below this many uses in the set-up, one line more costs more than it saves. */
const MANY_USES = 3;

export function isUsedOutsideSetUp({ partition: { parts, moved } }: Subject, variable: Variable): boolean {
  return parts.mentioning(variable).some((part) => !moved.has(part));
}

/** The local and the field stay equal if only plain statements of the set-up assign to it. */
function canMirror({ partition: { parts, moved } }: Subject, { binding, assignments }: Variable): boolean {
  const declaration = binding?.declaration;
  const statement = declaration?.parent;
  const movesWhole = statement?.kind !== 'Local' || statement.names.every((name) => moved.has(parts.at(name)));
  const isPlain = (at: Node): boolean => isTopLevel(statementOf(at)) && moved.has(parts.at(at));
  return !isInBlock(declaration) && movesWhole && assignments.every(isPlain);
}

function isWorthMirroring({ partition: { parts, moved }, module }: Subject, variable: Variable): boolean {
  const inSetUp = variable.mentions.filter((mention) => moved.has(parts.at(mention)));
  return !module.changes.has(variable) && inSetUp.length > MANY_USES;
}

/** Names that are declared together stay together. */
export function mirroredAmong(subject: Subject, locals: readonly Variable[]): Set<Variable> {
  const groups = [...groupBy(locals, ({ binding }) => binding?.declaration?.parent).values()];
  const isMirrored = (group: readonly Variable[]): boolean =>
    group.every((variable) => canMirror(subject, variable)) &&
    group.some((variable) => isWorthMirroring(subject, variable));
  return new Set(groups.filter(isMirrored).flat());
}
