/** Whether two files run in one Lua state, and so see the same globals and search path. */
import type { SourceFile } from '../syntax/source-file';
import { memoized } from '../util/memo';
import { type ModuleSet, overlap, singletonsOf, unionsOver } from './file-sets';
import { areListedApart } from './folders';
import { loadersOf, loadsIn, requireNameOf, unlinkedLoadOf } from './module-graph';
import type { Project } from './project';
import { searchChangesIn } from './load-sites';
import { rootFor } from './module-paths';
import { startOrderOf } from './hosts';

const loadersFinder = memoized((project: Project) => {
  const { first, later } = startOrderOf(project);
  // It is as if each later entry point began by requiring the first.
  return unionsOver((file) => [...loadersOf(project, file), ...(first.has(file) ? later : [])], singletonsOf(project));
});

/** A file, and all that load it, directly or not. */
export function filesLeadingTo(project: Project, file: SourceFile): ModuleSet {
  return loadersFinder(project)(file);
}

/** Whether the code shows that they do: some file loads both, directly or not, or one loads the other. */
export function isLoadedWith(project: Project, file: SourceFile, other: SourceFile): boolean {
  return overlap(filesLeadingTo(project, file), filesLeadingTo(project, other));
}

/** A host or a computed name can bring any two files together, so only the setting `programs` rules it out. */
export function mayShareState(project: Project, file: SourceFile, other: SourceFile): boolean {
  if (!areListedApart(project, file, other) || isLoadedWith(project, file, other)) return true;
  return [file, other].some((each) => unlinkedLoadOf(project, each));
}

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
