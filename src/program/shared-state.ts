/** Whether two files run in one Lua state, and so see the same globals. */
import type { SourceFile } from '../syntax/source-file';
import { memoized } from '../util/memo';
import { type ModuleSet, overlap, singletonsOf, unionsOver } from './file-sets';
import { areListedApart } from './folders';
import { loadersOf, unlinkedLoadOf } from './module-graph';
import type { Project } from './project';

const loadersFinder = memoized((project: Project) =>
  unionsOver((file) => loadersOf(project, file), singletonsOf(project)),
);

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
