/** Functions for which a wrapper is not the same, as code looks at the function itself or at who called it. */
import { flowOf } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import type { Variable } from '../../src/effects/module-state';
import { type Call, enclosingFunction, type FunctionNode, type Project, qualifiedName } from '../../src/refactor';
import { asFirstArgumentOf } from './function-values';
import type { Parts } from './parts';

const TAKES_A_LEVEL = ['getfenv', 'setfenv', 'debug.getinfo', 'debug.getlocal'];
const DIRECT_CALLERS = 3;
const TAKES_A_FUNCTION = /^(?:(?:debug\.)?[gs]etfenv|debug\.(?:getinfo|[gs]etupvalue)|string\.dump)$/;

/** The functions whose environment, upvalues or source some code asks for. */
export function examinedFunctions(project: Project, parts: Parts): Set<Variable> {
  const flow = flowOf(project);
  const examined = [...parts.functions].filter(([, definition]) =>
    flow
      .valuesOf(definition.function)
      .flatMap((value) => (value.kind === 'function' ? flow.expressionsOf(value) : []))
      .some((use) => asFirstArgumentOf(TAKES_A_FUNCTION, use)),
  );
  return new Set(examined.map(([variable]) => variable));
}

/**
 * How far up the stack a call may look. A computed level of `debug.getinfo` is followed to the direct callers only:
 * further up it serves tracebacks, whose lines and frames any edit changes.
 */
function levelOf(project: Project, { callee, arguments: [level] }: Call): number {
  if (!level || level.kind === 'Number') return level?.value ?? 1;
  const values = flowOf(project).valuesOf(level);
  const kinds = new Set(values.map(({ kind }) => kind));
  if (!kinds.has('number') || (level.kind === 'Name' && kinds.has('function'))) return 1;
  return qualifiedName(callee)?.startsWith('debug.') ? DIRECT_CALLERS : Infinity;
}

/** The functions whose caller a stack level may mean, each with a call that has such a level. */
export const watchedFunctionsIn = memoized((project: Project): ReadonlyMap<FunctionNode, Call> => {
  const flow = flowOf(project);
  const watched = new Map<FunctionNode, Call>();
  const levels = new Map<FunctionNode, number>();
  const pending = TAKES_A_LEVEL.flatMap((name) => project.callsTo(name)).map((call) => ({
    call,
    owner: enclosingFunction(call),
    level: levelOf(project, call),
  }));
  for (const { call, owner, level } of pending) {
    if (!owner || level <= (levels.get(owner) ?? 1)) continue;
    levels.set(owner, level);
    watched.set(owner, call);
    for (const site of flow.callersOf(owner)) pending.push({ call, owner: enclosingFunction(site), level: level - 1 });
  }
  return watched;
});
