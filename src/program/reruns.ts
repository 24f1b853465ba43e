/** Whether a file can run more than once in one program. Its globals then carry over, and its locals do not. */
import type { Index, Member, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { isInLoop, statementOf } from '../syntax/walk';
import { unique } from '../util/collections';
import { fieldName } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { isAssigned } from '../semantic/scopes';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { unloadingOf } from './loaded-table';
import { loadsOf, requireNameOf } from './module-graph';
import { resolveModule } from './module-names';
import { isLoadedWith } from './programs';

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

const cacheUsesIn = memoized((project: Project): (Member | Index)[] =>
  project.files
    .filter(({ text }) => text.includes('loaded'))
    .flatMap((file) => [...file.nodes('Member'), ...file.nodes('Index')])
    .filter(({ object }) => qualifiedName(object) === 'package.loaded'),
);

/** Where `package.loaded` is used to reach, replace or reload a file. */
export function cacheUseOf(project: Project, file: SourceFile): Span | undefined {
  return cacheUsesIn(project).find((use) => {
    const name = fieldName(use);
    if (name !== undefined)
      return resolveModule(project, name, use.file).includes(file) || (use.file === file && isAssigned(use));
    if (!isAssigned(use)) return false;
    const statement = statementOf(use);
    return (
      use.file === file || (statement.kind === 'Assignment' && statement.values.some(({ kind }) => kind === 'Nil'))
    );
  });
}

/** Stricter than `rerunOf`: the file is only required, under one name, and nothing touches its entry. */
export function isRequiredOnce(project: Project, file: SourceFile): boolean {
  const loads = loadsOf(project, file);
  const isRequired =
    loads.every(({ loader }) => loader === 'require') && unique(loads.map(({ name }) => name)).length < 2;
  return isRequired && !cacheUseOf(project, file);
}
