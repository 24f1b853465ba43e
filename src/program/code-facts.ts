import type { SourceFile } from '../syntax/source-file';
import { memoized, memoizedByKey } from '../util/memo';
import type { Project } from './project';

/**
 * As `memoized`, for a costly fact that does not depend on the targets. Projects with the very same list of files share
 * it, so the survey, which asks about each Lua version in turn, pays for it once.
 */
export function memoizedByCode<Fact>(compute: (project: Project) => Fact): (project: Project) => Fact {
  const factOf = memoized(compute);
  const firstWith = new WeakMap<readonly SourceFile[], Project>();
  return memoized((project: Project) => {
    if (!firstWith.has(project.files)) firstWith.set(project.files, project);
    return factOf(firstWith.get(project.files) as Project);
  });
}

/** The same, for a fact about one file of a project. */
export function memoizedByFile<Fact>(
  compute: (file: SourceFile, project: Project) => Fact,
): (file: SourceFile, project: Project) => Fact {
  const finderOf = memoizedByCode((project: Project) => memoizedByKey((file: SourceFile) => compute(file, project)));
  return (file, project) => finderOf(project)(file);
}
