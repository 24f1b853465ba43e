/** Functions whose parameters can change, because every call of them is in sight. */
import type { Call, Expression, FunctionNode, Name } from '../syntax/nodes';
import { enclosingFunction } from '../syntax/walk';
import { type Answer, proven, unknown } from '../semantic/answers';
import { isAlwaysEvaluated } from '../semantic/control-flow/paths';
import { definitionOf } from '../semantic/expressions';
import { moduleShapeOf } from '../semantic/module-shape';
import { bindingOf } from '../semantic/scopes';
import { causeOf, pointsToOf } from '../pointsto/solver';
import { requireNameOf } from '../program/module-graph';
import type { Project } from '../program/project';

/** The calls of a function, if each is written without a colon, passes its own arguments and reaches nothing else. */
export function knownCallsOf(project: Project, definition: FunctionNode): Answer<readonly Call[]> {
  const pointsTo = pointsToOf(project);
  const escape = pointsTo.escapeOf(definition);
  if (escape) return { kind: 'unknown', cause: causeOf(escape) };
  const calls: Call[] = [];
  for (const caller of pointsTo.callersOf(definition)) {
    if (!pointsTo.callsDirectly(caller) || caller.kind !== 'Call')
      return unknown(caller, 'calls a function as a method, a callback or a metamethod', 'call it by its name there');
    if (pointsTo.calleesOf(caller).some((callee) => callee.kind !== 'function' || callee.node !== definition))
      return unknown(caller, 'may call one of several functions', 'change them together, by hand');
    calls.push(caller);
  }
  return proven(calls);
}

/** Whether to index a parameter earlier than its function did cannot raise an error that it did not raise anyway. */
export function canIndexEarly(uses: readonly Name[], given: readonly Expression[]): boolean {
  const isAlways = (use: Name): boolean => enclosingFunction(use) === bindingOf(use)?.owner && isAlwaysEvaluated(use);
  return uses.some(isAlways) || given.every((argument) => definitionOf(argument).kind === 'Table');
}

/** The names under which a function's module exports it: `shapes.area`. */
export function exportedNamesOf(project: Project, definition: FunctionNode): string[] {
  const members = [...(moduleShapeOf(definition.file)?.members.values() ?? [])].flat();
  const own = members.filter((member) => member.function === definition);
  return own.map(({ name }) => `${requireNameOf(project, definition.file)}.${name}`);
}
