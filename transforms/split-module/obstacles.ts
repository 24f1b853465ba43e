/** What keeps a whole file from being split, or makes its split rest on an assumption. */
import { unique } from '../../src/util/collections';
import { environmentsIn } from '../../src/semantic/environments';
import { unloadingOf } from '../../src/program/loaded-table';
import { enclosingFunction, loadsOf, type Project, type Skip, skip, type SourceFile, where } from '../../src/refactor';
import { qualifiedName } from '../../src/refactor';

import type { Folder } from './destinations';
import type { Steps } from './steps';
import { isInLoop } from '../../src/syntax/walk';

export function findObstacle({ file, all, declarationOf }: Steps): Skip | undefined {
  const environment = environmentsIn(file).find(({ node }) => !enclosingFunction(node))?.node;
  if (environment) {
    return skip(
      environment,
      'the file sets its own environment, which new files would not have',
      'run module-to-local first',
    );
  }
  const jump = all.find(({ statement }) => statement.kind === 'Label' || statement.kind === 'Global');
  if (jump) return skip(jump.statement, 'a top-level label or global declaration holds for this file alone');
  const shadow = [...declarationOf.keys()].find(
    ({ name, value }) => (name === 'require' || name === 'package') && (!value || qualifiedName(value) !== name),
  );
  return (
    shadow?.declaration &&
    skip(shadow.declaration, `the local '${shadow.name}' hides the one that the split needs`, 'rename it')
  );
}

/** `require` runs a file once, so the tables that move would outlive a second run of the original. */
function findRerun(project: Project, file: SourceFile): string | undefined {
  const loads = loadsOf(project, file);
  const rerun = loads.find(
    ({ loader, isLazy, call }) =>
      loader === 'loadfile' || (loader === 'dofile' && (isLazy || loads.length > 1 || isInLoop(call))),
  );
  const [at] = rerun
    ? [rerun.call]
    : unique(loads.flatMap(({ name }) => name ?? [])).flatMap((name) => unloadingOf(project, file, name) ?? []);
  return at && where(at);
}

export function assumptionOf(project: Project, file: SourceFile, folder: Folder): string | undefined {
  const rerun = findRerun(project, file);
  if (rerun) return `${rerun} does not need new tables each time that it runs ${file.path}`;
  return folder.isAssumed ? `package.path holds the folder of ${file.path} when it runs` : undefined;
}
