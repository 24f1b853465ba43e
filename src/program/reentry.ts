/** Whether a module can be asked for while its file is still loading. */
import type { Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { memoized } from '../util/memo';
import type { Cause } from '../semantic/answers';
import { mayRunOtherCode, topLevelCallsIn } from '../semantic/load-time';
import { overlap, singletonsOf, unionsOver } from './file-sets';
import { cycleOf, dependenciesOf, isOpaque, loadAt, loadsIn, loadsOf, mayLeadTo, requireNameOf } from './module-graph';
import type { Project } from './project';

/** Stands in a set of modules for "one of them calls a function as it loads". */
const RUNS_CODE = '';

function runsCode(project: Project, file: SourceFile, from = 0): boolean {
  return topLevelCallsIn(file).some((call) => call.start >= from && !loadAt(project, call) && mayRunOtherCode(call));
}

const eagerFactsOf = memoized((project: Project) => {
  const only = singletonsOf(project);
  return {
    loadedBy: unionsOver(
      memoized((file: SourceFile) =>
        loadsIn(project, file).flatMap(({ isLazy, candidates }) => (isLazy ? [] : candidates)),
      ),
      (file) => only(file) | (runsCode(project, file) ? only(RUNS_CODE) : 0n),
    ),
    hasLazyLoad: memoized((cycle: ReadonlySet<SourceFile>) =>
      [...cycle].some((file) => loadsIn(project, file).some(({ isLazy }) => isLazy)),
    ),
  };
});

/**
 * The place that may ask, from the start of `ready` on.
 * @param newRequires Places that do not require the module yet, and will.
 */
export function reentryOf(project: Project, ready: Span, newRequires: readonly Node[]): Span | undefined {
  const { file } = ready;
  const { loadedBy, hasLazyLoad } = eagerFactsOf(project);
  const eager = loadsIn(project, file).filter(({ isLazy, call }) => !isLazy && call.start >= ready.start);
  const opaque = eager.find(isOpaque);
  if (opaque) return opaque.call;
  const requires = loadsOf(project, file).flatMap(({ loader, call }) => (loader === 'require' ? call : []));
  const cycle = cycleOf(project, file);
  const lazy = [...requires, ...newRequires].find((node) => enclosingFunction(node));
  const suspects = [...requires.filter((call) => cycle.has(call.file)), ...newRequires];
  if (runsCode(project, file, ready.start)) {
    const found =
      lazy ?? (hasLazyLoad(cycle) ? suspects : newRequires).find((node) => mayLeadTo(project, file, node.file));
    if (found) return found;
  }
  if (suspects.length === 0) return undefined;
  const only = singletonsOf(project);
  const loaded = eager.flatMap(({ candidates }) => candidates).reduce((set, next) => set | loadedBy(next), 0n);
  return suspects.find(
    (node) =>
      node.file !== file &&
      overlap(loaded, only(node.file)) &&
      (!enclosingFunction(node) || overlap(loaded, only(RUNS_CODE))),
  );
}

/** A shortest chain of loads, with both ends. */
function chainBetween(project: Project, from: SourceFile, to: SourceFile): SourceFile[] {
  const loaderOf = new Map<SourceFile, SourceFile | undefined>([[from, undefined]]);
  for (const file of loaderOf.keys()) {
    if (loaderOf.has(to)) break;
    for (const next of dependenciesOf(project, file)) if (!loaderOf.has(next)) loaderOf.set(next, file);
  }
  const chain: SourceFile[] = [];
  for (let file: SourceFile | undefined = to; file; file = loaderOf.get(file)) chain.unshift(file);
  return chain;
}

/** What to say of a place that `reentryOf` gave. */
export function reentryCause(project: Project, file: SourceFile, at: Span): Cause {
  const nameOf = (module: SourceFile): string => requireNameOf(project, module);
  if (at.file === file || !mayLeadTo(project, file, at.file))
    return {
      at,
      message: `may require '${nameOf(file)}' while that is still loading`,
      advice: 'if it cannot, remove the line that sets package.loaded',
    };
  const cycle = [...chainBetween(project, file, at.file), file].map(nameOf);
  return { at, message: `require cycle: ${cycle.join(' → ')}`, advice: 'move what both need to a module of its own' };
}
