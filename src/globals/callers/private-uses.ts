import { groupBy, reachable } from '../../util/collections';
import type { SourceFile } from '../../syntax/source-file';
import { contains, enclosingFunction, isTopLevel, statementOf } from '../../syntax/walk';
import { dependenciesOf, isOpaque, type Load, loadsIn, loadsOf } from '../../program/module-graph';
import type { Project } from '../../program/project';
import type { GlobalReference } from '../references';

/**
 * Groups references by file. It leaves out the uses in a script that takes a global's name for a value of its own, from there on, where no other
 * file of that program can notice.
 * @param sources The files that set the global as modules.
 */
export function withoutPrivateUses(
  project: Project,
  uses: readonly GlobalReference[],
  sources: readonly SourceFile[],
): GlobalReference[][] {
  const byFile = groupBy(uses, ({ node }) => node.file);
  const loadedBy = (loads: readonly Load[]): Set<SourceFile> =>
    reachable(
      loads.flatMap(({ candidates }) => candidates),
      (file) => dependenciesOf(project, file),
    );
  return [...byFile].map(([file, own]) => {
    const write = own.find(({ isWrite }) => isWrite);
    if (!write || !isTopLevel(statementOf(write.node)) || sources.includes(file) || loadsOf(project, file).length > 0)
      return own;
    const statement = statementOf(write.node);
    const loads = loadsIn(project, file);
    const later = loads.filter(({ isLazy, call }) => isLazy || call.start > statement.end);
    const earlier = own.filter(({ node }) => node.start < statement.start);
    const isPrivate =
      !own.some((use) => use !== write && contains(statement, use.node) && !enclosingFunction(use.node)) &&
      !earlier.some(({ node }) => enclosingFunction(node)) &&
      !loads.some(isOpaque) &&
      ![...loadedBy(later)].some((loaded) => sources.includes(loaded)) &&
      ![...loadedBy(loads)].some((loaded) => byFile.has(loaded));
    return isPrivate ? earlier : own;
  });
}
