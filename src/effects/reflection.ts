/** Functions for which a wrapper is not the same, as code looks at the function itself or at who called it. */
import type { Call, Expression, FunctionNode, Node } from '../syntax/nodes';
import { enclosingFunction } from '../syntax/walk';
import { memoized } from '../util/memo';
import { hasEffect } from '../stdlib/library';
import { functionGivenFirst, qualifiedName } from '../semantic/qualified-names';
import type { Project } from '../program/project';
import { originsOf } from '../pointsto/provenance/origins';
import { pointsToOf } from '../pointsto/solver';

const TAKES_A_LEVEL = ['getfenv', 'setfenv', 'debug.getinfo', 'debug.getlocal'];

/** Whether some code asks for a function's environment, upvalues or source. */
export function isExamined(project: Project, definition: FunctionNode): boolean {
  const pointsTo = pointsToOf(project);
  const examines = (use: Expression): boolean => {
    const name = functionGivenFirst(use);
    return name === 'string.dump' || name === 'debug.getinfo' || hasEffect(name, 'environment');
  };
  return pointsTo
    .valuesOf(definition)
    .some((value) => value.kind === 'function' && pointsTo.expressionsOf(value).some(examines));
}

/** The highest number that the program gives a stack level; Infinity for one that counts up, or is computed. */
function highestLevel(project: Project, level: Expression, known = new Map<Node, number>()): number {
  if (known.has(level)) return known.get(level) as number;
  known.set(level, Infinity);
  const of = (operand: Expression): number => highestLevel(project, operand, known);
  const { origins, gap } = originsOf(project, level);
  const levels = (origins as Node[]).map((origin) => {
    if (origin.kind === 'Number') return origin.value;
    if (origin.kind === 'Binary' && origin.operator === '+') return of(origin.left) + of(origin.right);
    return origin.kind === 'Binary' || origin.parent?.kind === 'NumericFor' ? Infinity : 0;
  });
  // A caller that cannot be seen may mean itself.
  const highest = levels.reduce((a, b) => Math.max(a, b), gap ? 2 : 0);
  known.set(level, highest);
  return highest;
}

/** A walk over the whole stack with the debug library makes a traceback, whose lines and frames any edit changes. */
function levelOf(project: Project, { callee, arguments: [given] }: Call): number {
  const level = given ? highestLevel(project, given) : 1;
  return level === Infinity && qualifiedName(callee)?.startsWith('debug.') ? 1 : level;
}

/** The functions whose caller a stack level may mean, each with a call that has such a level. */
export const watchedFunctionsIn = memoized((project: Project): ReadonlyMap<FunctionNode, Call> => {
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
    for (const site of pointsToOf(project).callersOf(owner))
      pending.push({ call, owner: enclosingFunction(site), level: level - 1 });
  }
  return watched;
});
