/** Forward declarations: which of them a run is free to drop or move, and the edits for that. */
import { groupBy } from '../../src/util/collections';
import { movingComments } from '../../src/semantic/comments/moving-comments';
import { type Definition, isAmbiguous } from '../../src/semantic/definitions';
import { memoized } from '../../src/util/memo';
import { type Binding, bindingOf, type Edit, insertBefore, type Local, replace } from '../../src/refactor';
import type { Context, FunctionNode, SourceFile, Span } from '../../src/refactor';
import { belowCommentsOf } from '../../src/refactor/kept-comments';
import { withComments } from '../../src/syntax/comments';
import { skipTrivia } from '../../src/syntax/tokens';
import { forwardedTo, hasOwnLines, type Unit } from './runs';

/** A `local a, b` from which some names can go. */
export interface Declaration {
  readonly statement: Local;
  /** With its comments. */
  readonly span: Span;
  readonly loose: readonly Binding[];
  /** No name is left in it. */
  readonly isEmptied: boolean;
}

/** `goto` may not jump into the scope of a local. */
const hasLabels = memoized((file: SourceFile) => file.tree.body.statements.some(({ kind }) => kind === 'Label'));

/** The local function that a unit defines, by whichever statement it is declared. */
export function localDefinedBy({ definition }: Unit): Binding | undefined {
  return definition?.target.kind === 'Name' ? bindingOf(definition.target) : undefined;
}

/** Whether the declaration of a unit's function can be joined to it or parted from it. */
export function canRedeclare(unit: Unit): boolean {
  const binding = localDefinedBy(unit);
  const declaration = binding?.declaration?.parent;
  if (!binding || !unit.definition || isAmbiguous(binding) || hasLabels(unit.span.file)) return false;
  return declaration?.kind !== 'Local' || !declaration.attributes.some(Boolean);
}

/** The forward declarations of functions that nothing above the run mentions. */
export function looseDeclarationsOf(run: readonly Unit[], { canEdit }: Context): Declaration[] {
  const start = run[0]?.span.start ?? 0;
  const loose = run.filter(canRedeclare).flatMap((unit) => {
    const binding = localDefinedBy(unit) as Binding;
    return forwardedTo(binding) && binding.references.every((name) => name.start >= start) ? [binding] : [];
  });
  return [...groupBy(loose, ({ declaration }) => declaration?.parent as Local)].flatMap(([statement, bindings]) => {
    const span = statement.file.span((movingComments(statement)[0] ?? statement).start, withComments(statement).end);
    const isEmptied = bindings.length === statement.names.length;
    return hasOwnLines(span) && canEdit(span) ? [{ statement, span, loose: bindings, isEmptied }] : [];
  });
}

/** Takes the loose names out of a declaration that keeps others. */
export function dropLooseNames({ statement, loose }: Declaration): Edit {
  const kept = statement.names.filter((name) => !loose.includes(bindingOf(name) as Binding));
  return replace(statement, belowCommentsOf(statement, `local ${kept.map(({ name }) => name).join(', ')}`));
}

/** Makes a definition declare its local, or leave that to a forward declaration. */
export function redeclare({ statement, target, value }: Definition<FunctionNode>, declares: boolean): Edit[] {
  const { file, start, kind } = statement;
  const doesDeclare = kind === 'Local' || kind === 'LocalFunction';
  if (declares === doesDeclare || target.kind !== 'Name') return [];
  if (kind === 'FunctionStatement') return [insertBefore(statement, 'local ')];
  const head = file.span(start, doesDeclare ? skipTrivia(file.text, start + 'local'.length) : value.parametersStart);
  // `local f = function` would not see itself.
  return [replace(head, belowCommentsOf(head, doesDeclare ? '' : `local function ${target.name}`))];
}
