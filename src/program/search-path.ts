/** Code that changes where `require` looks. A module may not be found until that has run. */
import { matchesInCode } from '../syntax/media';
import type { SourceFile } from '../syntax/source-file';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { codeTest } from './mentions';
import { loadersOf, loadsIn, requireNameOf } from './module-graph';
import { moduleSegmentsOf } from './module-names';
import { isLoadedWith } from './programs';

const SEARCH = /package\s*(?:\.\s*(?:(?:c?path|preload|loaders|searchers)\b|--)|\[)/g;

const changesSearch = codeTest(SEARCH);
const filesChangingSearch = memoized(({ files }: Project) => files.filter(changesSearch));

/** The folder that the search path has to name for a file to be found. */
function baseOf(project: Project, file: SourceFile): string {
  return moduleSegmentsOf(file).slice(0, -requireNameOf(project, file).split(/[./]/).length).join('/');
}

/** Whether `require` finds a module as soon as another file starts to run. */
export function isFoundFromStart(project: Project, module: SourceFile, from: SourceFile): boolean {
  if (loadersOf(project, from).length > 0 && baseOf(project, from) === baseOf(project, module)) return true;
  // A script that sets the path before it loads anything of ours has done so in time.
  const isInTime = (file: SourceFile): boolean => {
    const firstLoad = loadsIn(project, file).find(({ candidates }) => candidates.length > 0)?.call.start ?? Infinity;
    return (
      file !== from &&
      loadersOf(project, file).length === 0 &&
      matchesInCode(file, SEARCH).every(({ index }) => index < firstLoad)
    );
  };
  return filesChangingSearch(project).every((file) => !isLoadedWith(project, from, file) || isInTime(file));
}
