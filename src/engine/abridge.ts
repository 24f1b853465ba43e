/**
 * Where no later step needs the tree of a result, it is enough to validate the result without the bodies of the top-level
 * functions that no edit touches. Such a body reads as before if it still is a top-level function's, and sees the same locals.
 */
import { bindingsIn, selfOf } from '../semantic/scopes';
import type { FunctionNode } from '../syntax/nodes';
import { mapForward, type Region, type TextEdit } from '../syntax/printer';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, textOf } from '../syntax/walk';

const topLevelFunctionsIn = (file: SourceFile): FunctionNode[] =>
  [...file.scopes.frames.keys()].filter(
    (node): node is FunctionNode => node.kind === 'Function' && !enclosingFunction(node),
  );

/** The names of the main chunk's locals that are new, gone, or visible in another range. */
function changedLocals(before: SourceFile, after: SourceFile, regions: readonly Region[]): string[] {
  const localsOf = (file: SourceFile, moved: readonly Region[]): Map<string, string> =>
    new Map(
      bindingsIn(file)
        .filter(({ owner }) => owner === file.tree)
        .map(({ name, scope }) => [`${name} ${mapForward(moved, scope.start)} ${mapForward(moved, scope.end)}`, name]),
    );
  const [old, now] = [localsOf(before, regions), localsOf(after, [])];
  return [...old, ...now].flatMap(([key, name]) => (old.has(key) && now.has(key) ? [] : name));
}

/** The next version without those bodies. Undefined if it cannot stand for the whole. */
export function abridgedResult(
  before: SourceFile,
  edits: readonly TextEdit[],
): { file: SourceFile; regions: Region[] } | undefined {
  // Which versions accept a file is a matter of all its parts together.
  if (before.features.length > 0) return undefined;
  const ordered = edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
  const untouched = topLevelFunctionsIn(before).filter(({ parametersStart, end }) => {
    const next = ordered[countWhile(ordered, (edit) => edit.end <= parametersStart)];
    return !next || next.start > end;
  });
  const cuts = untouched.map(({ body: { start, end } }) => ({ start, end, text: ' ', rank: 0 }));
  const result = before.edited([...ordered, ...cuts]);
  const { file: after, regions } = result;
  if (after.problem || after.features.length > 0) return undefined;
  const byStart = new Map(topLevelFunctionsIn(after).map((node) => [node.parametersStart, node]));
  const locals = changedLocals(before, after, regions);
  const readsAsBefore = (old: FunctionNode): boolean => {
    const now = byStart.get(mapForward(regions, old.parametersStart) ?? -1);
    return !!now && !selfOf(now) === !selfOf(old) && !locals.some((name) => textOf(old.body).includes(name));
  };
  return untouched.every(readsAsBefore) ? result : undefined;
}
