/** What is certain to be loaded when a line runs. */
import type { Call, MethodCall, Node, Span, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { ancestorsOf, enclosingFunction, isTopLevel, statementOf, walk } from '../syntax/walk';
import { reachable } from '../util/collections';
import { definitionOf } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { cycleOf, type Load, loadsIn, loadsOf, mayLeadTo } from './module-graph';

/** A file, or the name of a module that has none under the root. */
export type Loadable = SourceFile | string;

export function isLoadOf({ name, candidates, loader }: Load, target: Loadable): boolean {
  if (typeof target === 'string') return loader === 'require' && name === target;
  return loader !== 'loadfile' && name !== undefined && candidates.includes(target);
}

/** Whether an expression is evaluated whenever its statement starts. */
export function isAlwaysEvaluated(node: Node): boolean {
  const statement = statementOf(node);
  let inner = node;
  for (const outer of ancestorsOf(node)) {
    if (outer.kind === 'Binary' && outer.right === inner && (outer.operator === 'and' || outer.operator === 'or'))
      return false;
    if (outer === statement) return outer.kind === 'If' ? outer.clauses[0] === inner : outer.kind !== 'Repeat';
    inner = outer;
  }
  return true;
}

const NO_CALLBACKS =
  /^(?:(?:math|os|string)\.(?!gsub)\w+|table\.(?:concat|insert|remove|getn)|[gs]etmetatable|raw\w+|type|tonumber|tostring|select|unpack|i?pairs|next|print|assert|error|module)$/;

/** Whether a call may run Lua code of the project. */
export function mayRunOtherCode(call: Call | MethodCall): boolean {
  if (call.kind === 'MethodCall') return definitionOf(call.receiver).kind !== 'String';
  return !NO_CALLBACKS.test(qualifiedName(call.callee) ?? '') && !STANDARD_LIBRARIES.has(qualifiedName(call) ?? '');
}

/** The calls that a file makes while it loads, outside any function. */
export const topLevelCallsIn = memoized((file: SourceFile): readonly (Call | MethodCall)[] => {
  const calls: (Call | MethodCall)[] = [];
  walk(file.tree, (node) => {
    if (node.kind === 'Call' || node.kind === 'MethodCall') calls.push(node);
    return node.kind !== 'Function';
  });
  return calls;
});

const firstEarlyReturn = memoized(
  (file: SourceFile) =>
    file.nodes('Return').find((node) => !enclosingFunction(node) && !isTopLevel(node))?.start ?? Infinity,
);

/** Whether a load is made every time that its file runs. */
export function isCertainLoad({ call, isProtected, loader }: Load): boolean {
  return (
    !isProtected &&
    loader !== 'loadfile' &&
    isTopLevel(statementOf(call)) &&
    isAlwaysEvaluated(call) &&
    call.start < firstEarlyReturn(call.file)
  );
}

const certainLoadsFinder = memoized((project: Project) =>
  memoized((file: SourceFile): readonly Load[] => loadsIn(project, file).filter(isCertainLoad)),
);

/** Answers for one module, whose value exists from `readyAt` on while its own file still loads. */
export class LoadOrder {
  private readonly bringsIt = new Map<SourceFile, boolean>();
  private readonly findsIt = new Map<SourceFile, boolean>();

  constructor(
    private readonly project: Project,
    private readonly target: Loadable,
    private readonly readyAt = Infinity,
  ) {}

  /** Whether a file, once it has loaded, has loaded the module. */
  private brings(start: SourceFile): boolean {
    if (typeof this.target !== 'string' && !mayLeadTo(this.project, start, this.target)) return false;
    const known = this.bringsIt.get(start);
    if (known !== undefined) return known;
    const below = new Set([start]);
    for (const file of below) {
      const loads = this.bringsIt.has(file) ? [] : certainLoadsFinder(this.project)(file);
      if (this.bringsIt.get(file) ?? loads.some((load) => isLoadOf(load, this.target))) {
        this.bringsIt.set(start, true);
        return true;
      }
      for (const { target } of loads) if (target) below.add(target);
    }
    for (const file of below) this.bringsIt.set(file, false);
    return false;
  }

  /** The first top-level statement before a place after which the module is loaded. */
  statementLoadingBefore({ file, start }: Span): Statement | undefined {
    const load = certainLoadsFinder(this.project)(file).find((candidate) => {
      if (statementOf(candidate.call).end > start) return false;
      if (isLoadOf(candidate, this.target)) return true;
      // A file in a cycle with this one may be only half loaded.
      return (
        candidate.target !== undefined &&
        !cycleOf(this.project, file).has(candidate.target) &&
        this.brings(candidate.target)
      );
    });
    return load && statementOf(load.call);
  }

  /** Whether every known way to load a file has loaded the module first. */
  isLoadedBeforeFile(start: SourceFile): boolean {
    if (!this.findsIt.has(start)) {
      const isPreceded = ({ call }: Load): boolean =>
        call.file === this.target ? call.start >= this.readyAt : this.statementLoadingBefore(call) !== undefined;
      const above = [
        ...reachable([start], (file) =>
          this.findsIt.has(file) || file === this.target
            ? []
            : loadsOf(this.project, file)
                .filter((load) => !isPreceded(load))
                .map(({ call }) => call.file),
        ),
      ];
      const holds = above.every(
        (file) => this.findsIt.get(file) ?? (file !== this.target && loadsOf(this.project, file).length > 0),
      );
      // Files that only load each other have some other way in.
      const isEntered = above.some((file) => this.findsIt.get(file) || loadsOf(this.project, file).some(isPreceded));
      for (const file of holds && isEntered ? above : [start]) this.findsIt.set(file, holds && isEntered);
    }
    return this.findsIt.get(start) === true;
  }

  isLoadedAt(at: Span): boolean {
    return this.statementLoadingBefore(at) !== undefined || this.isLoadedBeforeFile(at.file);
  }
}
