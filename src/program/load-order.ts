/** What is certain to be loaded when a line runs. */
import type { Span, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { statementOf, topStatementOf } from '../syntax/walk';
import { countWhile } from '../syntax/search';
import { componentFinder } from '../util/collections';
import { activationOf } from '../semantic/control-flow/activations';
import { isAlwaysEvaluated, returnsOf } from '../semantic/control-flow/paths';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { type Loadable, type ModuleSet, overlap, singletonsOf, unionsOver } from './file-sets';
import { cycleOf, dependenciesOf, type Load, loadersOf, loadsIn, loadsOf, mayLeadTo } from './module-graph';
import { guardedBodyOf, relativeTargetOf } from './relative-loads';
import { startOrderOf } from './hosts';

export function isLoadOf({ name, candidates, loader }: Load, target: Loadable): boolean {
  if (typeof target === 'string') return loader === 'require' && name === target;
  return loader !== 'loadfile' && name !== undefined && candidates.includes(target);
}

/** Whether a load is made every time that its file runs. */
export function isCertainLoad({ call, isProtected, loader }: Load): boolean {
  return !isProtected && loader !== 'loadfile' && activationOf(call).kind === 'Chunk' && isAlwaysEvaluated(call);
}

/** What a file is certain to have loaded once one of its top-level statements has run. */
interface Step {
  readonly statement: Statement;
  readonly loaded: ModuleSet;
}

const stepsFinder = memoized((project: Project) => {
  const only = singletonsOf(project);
  const isGuarded = ({ call, binding, loader, isProtected }: Load): boolean =>
    loader === 'require' &&
    !isProtected &&
    binding !== undefined &&
    statementOf(call).parent === guardedBodyOf(project, call.file) &&
    returnsOf(call.file.tree).every(({ start }) => start > call.start);
  const certainLoadsIn = memoized((file: SourceFile) =>
    loadsIn(project, file)
      .filter((load) => isCertainLoad(load) || isGuarded(load))
      .map((load) => ({ ...load, target: load.target ?? relativeTargetOf(project, load) })),
  );
  const directOf = ({ loader, name, target }: Load): ModuleSet =>
    (target ? only(target) : 0n) | (loader === 'require' && name ? only(name) : 0n);
  const broughtBy = unionsOver(
    (file) => certainLoadsIn(file).flatMap(({ target }) => target ?? []),
    (file) => certainLoadsIn(file).reduce((set, load) => set | directOf(load), 0n),
  );
  return memoized((file: SourceFile): readonly Step[] => {
    let loaded = 0n;
    return certainLoadsIn(file).map((load) => {
      // A file in a cycle with this one may be only half loaded.
      const { target } = load;
      const isWhole = target !== undefined && !cycleOf(project, file).has(target);
      loaded |= directOf(load) | (isWhole ? broughtBy(target) : 0n);
      return { statement: (isGuarded(load) ? statementOf : topStatementOf)(load.call), loaded };
    });
  });
});

function loadedBefore(project: Project, { file, start }: Span): ModuleSet {
  const steps = stepsFinder(project)(file);
  return steps[countWhile(steps, ({ statement }) => statement.end <= start) - 1]?.loaded ?? 0n;
}

/** For each file, the modules that have at least started to load on every known way to it. */
const startedFinder = memoized((project: Project) => {
  const only = singletonsOf(project);
  const started = new Map<SourceFile, ModuleSet>();
  const { first, later } = startOrderOf(project);
  // Several first entry points are those of several configurations, of which one is in use.
  const atStart = [...first].reduce((set, file) => set & loadedBefore(project, file.span(file.text.length)), -1n);
  const settle = (members: readonly SourceFile[]): void => {
    const pending = new Set(members);
    for (const file of pending) {
      pending.delete(file);
      let set = later.has(file) ? atStart : undefined;
      for (const { call } of loadsOf(project, file)) {
        const before = started.get(call.file);
        if (before !== undefined) set = (set ?? -1n) & (before | only(call.file) | loadedBefore(project, call));
      }
      if (set === started.get(file) || set === undefined) continue;
      started.set(file, set);
      for (const next of dependenciesOf(project, file)) if (cycleOf(project, file).has(next)) pending.add(next);
    }
    // Files that nothing else loads have some other way in.
    for (const file of members) if (!started.has(file)) started.set(file, 0n);
  };
  const explore = componentFinder((file: SourceFile) => loadersOf(project, file), settle);
  return (file: SourceFile): ModuleSet => {
    if (!started.has(file)) explore(file);
    return started.get(file) as ModuleSet;
  };
});

/** Answers for one module, whose value exists from `readyAt` on while its own file still loads. */
export class LoadOrder {
  constructor(
    private readonly project: Project,
    private readonly target: Loadable,
    private readonly readyAt = Infinity,
  ) {}

  private isIn(set: ModuleSet): boolean {
    return overlap(set, singletonsOf(this.project)(this.target));
  }

  /** The first top-level statement before a place after which the module is loaded. */
  statementLoadingBefore({ file, start }: Span): Statement | undefined {
    const steps = stepsFinder(this.project)(file);
    const statement = steps[countWhile(steps, ({ loaded }) => !this.isIn(loaded))]?.statement;
    return statement && statement.end <= start ? statement : undefined;
  }

  /** Whether every known way to load a file has loaded the module first. */
  isLoadedBeforeFile(file: SourceFile): boolean {
    const { project, target, readyAt } = this;
    if (file === target || !this.isIn(startedFinder(project)(file))) return false;
    if (typeof target === 'string') return true;
    const leadsThere = ({ call, candidates }: Load): boolean =>
      call.start < readyAt && candidates.some((next) => mayLeadTo(project, next, file));
    return !loadsIn(project, target).some(leadsThere);
  }

  isLoadedAt(at: Span): boolean {
    return this.statementLoadingBefore(at) !== undefined || this.isLoadedBeforeFile(at.file);
  }
}
