/** Functions for which a wrapper is not the same, as code looks at the function itself or at who called it. */
import type { Call, Expression, FunctionNode } from '../syntax/nodes';
import { enclosingFunction } from '../syntax/walk';
import { memoized } from '../util/memo';
import { hasEffect } from '../stdlib/library';
import { definitionOf } from '../semantic/expressions';
import { functionGivenFirst } from '../semantic/qualified-names';
import type { Project } from '../program/project';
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

/** How far up the stack a call may look. */
function levelOf(project: Project, { arguments: [given] }: Call): number {
  const level = given && definitionOf(given);
  if (!level || level.kind === 'Number') return level?.value ?? 1;
  const values = pointsToOf(project).valuesOf(level);
  return values.some(({ kind }) => kind === 'number') ? Infinity : 1;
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
