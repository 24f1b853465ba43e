/** Whether a file can run more than once in one program. Its globals then carry over, and its locals do not. */
import type { Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { isInLoop } from './environments';
import { unloadingOf } from './loaded-table';
import { loadsOf, requireNameOf } from './module-graph';
import { isLoadedWith } from './programs';
import type { Project } from './project';

/** A place that may run the file again. */
export function rerunOf(project: Project, file: SourceFile): Span | undefined {
  const loads = loadsOf(project, file);
  const repeated = loads.find(
    ({ loader, isLazy, call }) => loader === 'loadfile' || (loader === 'dofile' && (isLazy || isInLoop(call))),
  );
  // All requires of one name make one run.
  const named = loads.filter(({ name }) => name !== undefined);
  const runs = [
    ...new Map(named.map((load) => [load.loader === 'require' ? load.name : load.call, load.call])).values(),
  ];
  const second = runs.find((run, index) =>
    runs.slice(0, index).some((earlier) => isLoadedWith(project, earlier.file, run.file)),
  );
  return repeated?.call ?? second ?? unloadingOf(project, file, requireNameOf(project, file));
}
