/** Whether code can run more than once in one Lua state. Globals then carry over, and locals do not. */
import type { SourceFile } from '../syntax/source-file';
import { groupBy, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { type Answer, type Cause, proven } from '../semantic/answers';
import { adviceToAssume } from '../semantic/comments/assumptions';
import { mayRepeat } from '../semantic/control-flow/paths';
import { overlap } from './file-sets';
import { fitsConstantEnds, type KeyTest, unloadingOf } from './loaded-table';
import { linksTo, type Load, loadsOf, requiredNamesOf, requireNameOf } from './module-graph';
import type { Project } from './project';
import { filesLeadingTo } from './shared-state';
import { hostedFileOf } from './hosts';

/** A load that follows another in one Lua state. All requires of one name make one run. */
function secondRunOf(project: Project, loads: readonly Load[]): Load | undefined {
  const named = loads.filter(({ name }) => name !== undefined);
  const runs = groupBy(named, ({ loader, name, call }) => (loader === 'require' ? name : call));
  let earlier = 0n;
  for (const run of runs.size > 1 ? runs.values() : []) {
    const second = run.find(({ call }) => overlap(earlier, filesLeadingTo(project, call.file)));
    if (second) return second;
    for (const { call } of run) earlier |= filesLeadingTo(project, call.file);
  }
  return undefined;
}

function ownRerunOf(project: Project, file: SourceFile, mayBe: KeyTest): Cause | undefined {
  const hosted = hostedFileOf(project, file);
  if (hosted && (hosted.isReloaded || hosted.entry?.repeats))
    return { at: file.span(0), message: `may be run again by ${hosted.host}`, advice: 'keep its state in a module' };
  const loads = loadsOf(project, file);
  const repeated = loads.find(
    ({ loader, isLazy, call }) => loader === 'loadfile' || (loader === 'dofile' && (isLazy || mayRepeat(call))),
  );
  const again = repeated ?? secondRunOf(project, loads);
  if (again)
    return {
      at: again.call,
      message: `may run ${file.path} again`,
      advice: 'if one run is enough, require it by one name everywhere',
    };
  const names = [requireNameOf(project, file), ...requiredNamesOf(project, file)];
  const [at] = names.flatMap((name) => unloadingOf(project, file, name, mayBe) ?? []);
  return (
    at && {
      at,
      message: 'clears an entry of package.loaded, so that a file runs again',
      advice: adviceToAssume('no-modules'),
    }
  );
}

const rerunsIn = memoized((project: Project) =>
  memoized((mayBe: KeyTest) => {
    const ownRerun = memoized((file: SourceFile) => ownRerunOf(project, file, mayBe));
    const runnersOf = (file: SourceFile): SourceFile[] =>
      linksTo(project, file).flatMap(({ loader, from }) => (loader === 'dofile' ? from : []));
    return memoized((file: SourceFile): Cause | undefined => {
      // Each run of a file repeats its calls of dofile.
      for (const each of reachable([file], runnersOf)) if (ownRerun(each)) return ownRerun(each);
      return undefined;
    });
  }),
);

/** Proven, or unknown with the place that may run the file again. */
export function runsOnce(project: Project, file: SourceFile, mayBe = fitsConstantEnds): Answer<boolean> {
  const cause = rerunsIn(project)(mayBe)(file);
  return cause ? { kind: 'unknown', cause } : proven(true);
}
