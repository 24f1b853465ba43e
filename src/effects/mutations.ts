/**
 * Where the table that an expression gives, or one inside it, is changed. This follows one reference forwards, so a
 * helper that fills many tables counts against the table that it is given here, and no other.
 */
import type { Call, Expression, FunctionNode, MethodCall, Node } from '../syntax/nodes';
import { contains, findAll } from '../syntax/walk';
import { reachable } from '../util/collections';
import { standardFunction, usesArgument } from '../stdlib/library';
import { callOf, fieldName } from '../semantic/expressions';
import { isCallOf, qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned } from '../semantic/scopes';
import { nextHoldersOf } from '../semantic/value-uses';
import { argumentsOf, parametersOf, pointsToOf } from '../pointsto/solver';
import { memoized } from '../util/memo';
import type { Project } from '../program/project';

/** Whether a standard function that leaves an argument as it is returns it, or a part of it. */
function givesBack(call: Call, argument: Expression): boolean {
  const position = call.arguments.indexOf(argument);
  const called = standardFunction(qualifiedName(call.callee));
  const isReturned = called?.results.some(({ from }) => from?.position === position) === true;
  return isReturned && !usesArgument(called?.name, position, 'writes') && !called?.name.endsWith('getmetatable');
}

/** The expressions, one step on, that give the same value or a part of it. */
function nextHolders(holder: Expression): readonly Expression[] {
  const { parent } = holder;
  if (parent?.kind === 'Member' || parent?.kind === 'Index')
    return parent.object === holder && !isAssigned(parent) ? [parent] : [];
  if (parent?.kind === 'Call') return givesBack(parent, holder) ? [parent] : [];
  if (parent?.kind !== 'GenericFor') return nextHoldersOf(holder);
  return parent.variables.flatMap((name) => bindingOf(name)?.references.filter((read) => !isAssigned(read)) ?? []);
}

const holdersOf = (starts: readonly Expression[]): Expression[] => [...reachable(starts, nextHolders)];

/** `self.__index = self` in a constructor gives the same value each time, so it changes nothing. */
export function isWiring(target: Node): boolean {
  return fieldName(target) === '__index';
}

export function isChangedOnTheSpot(holder: Expression): boolean {
  const { parent } = holder;
  if (parent?.kind === 'Member' || parent?.kind === 'Index') {
    return parent.object === holder && isAssigned(parent) && !isWiring(parent);
  }
  if (parent?.kind !== 'Call') return false;
  const name = qualifiedName(parent.callee) ?? '';
  if (name === 'table.move') return (parent.arguments[4] ?? parent.arguments[0]) === holder;
  return name === 'table.clear' || usesArgument(name, parent.arguments.indexOf(holder), 'writes');
}

/** The project's own functions that a call may run. */
export function functionsRunBy(project: Project, call: Call | MethodCall): FunctionNode[] {
  return pointsToOf(project)
    .calleesOf(call)
    .flatMap((callee) => (callee.kind === 'function' && callee.node.kind === 'Function' ? [callee.node] : []));
}

function parametersGiven(project: Project, holder: Expression): Binding[] {
  const call = holder.parent;
  if (call?.kind !== 'Call' && call?.kind !== 'MethodCall') return [];
  const position = argumentsOf(call).indexOf(holder) - Number(isCallOf(call, 'pcall'));
  return position < 0 ? [] : functionsRunBy(project, call).flatMap((callee) => parametersOf(callee)[position] ?? []);
}

/** Whether a function assigns to a local of the function that made it, as the methods of a closure object do. */
const changesItsMaker = memoized((closure: FunctionNode): boolean =>
  findAll(closure.body, 'Name').some((name) => {
    const binding = bindingOf(name);
    if (binding?.owner.kind !== 'Function' || contains(closure, binding.owner)) return false;
    return isAssigned(name) || holdersOf([name]).some(isChangedOnTheSpot);
  }),
);

const changedParametersIn = memoized<Project, Map<Binding, boolean>>(() => new Map());

/** Whether a function, or one that it hands the parameter on to, changes the table that it is given. */
function isChanged(project: Project, parameter: Binding): boolean {
  const known = changedParametersIn(project);
  const reached = new Set([parameter]);
  for (const binding of reached) {
    const holders = known.has(binding) ? [] : holdersOf(binding.references);
    if (known.get(binding) ?? holders.some(isChangedOnTheSpot)) {
      known.set(parameter, true);
      return true;
    }
    for (const next of holders.flatMap((holder) => parametersGiven(project, holder))) reached.add(next);
  }
  for (const binding of reached) known.set(binding, false);
  return false;
}

function isChangedByCall(project: Project, holder: Expression): boolean {
  if (!parametersGiven(project, holder).some((given) => isChanged(project, given))) return false;
  const values = pointsToOf(project).valuesOf(holder);
  return values.length === 0 || values.some(({ kind }) => kind === 'table' || kind === 'unknown');
}

/**
 * The places, reached from an expression through fields, locals and loops, at which its table or one inside is
 * assigned to, given to `table.insert` and the like, or given to a function that does so.
 */
export function mutationsThrough(project: Project, expression: Expression): Expression[] {
  return holdersOf([expression]).filter((holder) => isChangedOnTheSpot(holder) || isChangedByCall(project, holder));
}

/** The calls, reached from an expression, of closures that change what they captured. */
export function closureMutationsThrough(project: Project, expression: Expression): Expression[] {
  return holdersOf([expression]).filter((holder) => {
    const { parent } = holder;
    const call = parent?.kind === 'MethodCall' && parent.receiver === holder ? parent : callOf(holder);
    return call && functionsRunBy(project, call).some(changesItsMaker);
  });
}
