/** Code that changes where `require` looks. A module may not be found until that has run. */
import type { SourceFile } from '../syntax/source-file';
import { memoized } from '../util/memo';
import { searchChangesIn } from './load-sites';
import { loadersOf, loadsIn, requireNameOf } from './module-graph';
import { rootFor } from './module-paths';
import type { Project } from './project';
import { isLoadedWith } from './shared-state';

/** A script that sets the path before it loads anything of ours has done so in time. */
const lateChangersIn = memoized((project: Project) =>
  project.files.filter((file) => {
    const changes = searchChangesIn(file);
    if (changes.length === 0) return false;
    const firstLoad = loadsIn(project, file).find(({ candidates }) => candidates.length > 0)?.call.start ?? Infinity;
    return loadersOf(project, file).length > 0 || changes.some(({ start }) => start > firstLoad);
  }),
);

/** Whether `require` finds a module as soon as another file starts to run. */
export function isFoundFromStart(project: Project, module: SourceFile, from: SourceFile): boolean {
  const rootOf = (file: SourceFile): string => rootFor(file, requireNameOf(project, file));
  if (loadersOf(project, from).length > 0 && rootOf(from) === rootOf(module)) return true;
  return (
    searchChangesIn(from).length === 0 && !lateChangersIn(project).some((file) => isLoadedWith(project, from, file))
  );
}
