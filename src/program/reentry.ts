/** Whether a module can be asked for while its file is still loading. */
import type { Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { reachable } from '../util/collections';
import type { Project } from './project';
import { mayRunOtherCode, topLevelCallsIn } from './load-order';
import { cycleOf, isOpaque, type Load, loadAt, loadsIn, loadsOf } from './module-graph';

/**
 * The place that may ask, from the start of `ready` on.
 * @param newRequires Places that do not require the module yet, and will.
 */
export function reentryOf(project: Project, ready: Span, newRequires: readonly Node[]): Span | undefined {
  const { file } = ready;
  const eagerLoads = (from: SourceFile): Load[] =>
    loadsIn(project, from).filter(({ isLazy, call }) => !isLazy && (from !== file || call.start >= ready.start));
  const runsCode = (from: SourceFile): boolean =>
    topLevelCallsIn(from).some(
      (call) => (from !== file || call.start >= ready.start) && !loadAt(project, call) && mayRunOtherCode(call),
    );

  const opaque = eagerLoads(file).find(isOpaque);
  if (opaque) return opaque.call;
  const requires = loadsOf(project, file).flatMap(({ loader, call }) => (loader === 'require' ? call : []));
  const cycle = cycleOf(project, file);
  const lazy = [...requires, ...newRequires].find((node) => enclosingFunction(node));
  const suspects = [...requires.filter((call) => cycle.has(call.file)), ...newRequires];
  if (runsCode(file) && (lazy ?? suspects.length > 0)) {
    const callable = reachable([file], (from) => loadsIn(project, from).flatMap(({ candidates }) => candidates));
    const hasLazyLoad = [...cycle].some((member) => loadsIn(project, member).some(({ isLazy }) => isLazy));
    const found =
      lazy ?? suspects.find((node) => callable.has(node.file) && (hasLazyLoad || newRequires.includes(node)));
    if (found) return found;
  }
  if (suspects.length === 0) return undefined;
  const loaded = reachable([file], (from) => eagerLoads(from).flatMap(({ candidates }) => candidates));
  loaded.delete(file);
  return suspects.find((node) => loaded.has(node.file) && (!enclosingFunction(node) || [...loaded].some(runsCode)));
}
