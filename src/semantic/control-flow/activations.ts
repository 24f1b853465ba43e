/** In which function's call a piece of code runs, and when. A callback that runs in place belongs to the code around it. */
import { usesArgument } from '../../stdlib/library';
import type { Chunk, Expression, FunctionNode, Node, Span } from '../../syntax/nodes';
import { countWhile } from '../../syntax/search';
import { enclosingFunction, ownerOf } from '../../syntax/walk';
import { memoized } from '../../util/memo';
import { qualifiedName } from '../qualified-names';
import { isAssigned } from '../scopes';

export type Activation = FunctionNode | Chunk;

/** `once`: it is the callee. `protected`: at most once, and an error ends only it. `repeated`: any number of times. */
export type CallInPlace = 'once' | 'protected' | 'repeated';

/** How a function that stands here is called, if that happens on the spot and it is kept nowhere. */
export function callInPlaceOf(expression: Expression): CallInPlace | undefined {
  const { parent } = expression;
  if (parent?.kind === 'Paren') return callInPlaceOf(parent);
  if (parent?.kind !== 'Call' && parent?.kind !== 'MethodCall') return undefined;
  if (parent.kind === 'Call' && parent.callee === expression) return 'once';
  const name = parent.kind === 'Call' ? qualifiedName(parent.callee) : `string.${parent.method.name}`;
  const position = parent.arguments.indexOf(expression) + Number(parent.kind === 'MethodCall');
  if (!usesArgument(name, position, 'calls')) return undefined;
  return name === 'pcall' || name === 'xpcall' ? 'protected' : 'repeated';
}

/** Whether it stands in a function that is written as the argument of `pcall` or `xpcall`. */
export function isAttempt(code: Node): boolean {
  const owner = enclosingFunction(code);
  return !!owner && callInPlaceOf(owner) === 'protected';
}

/** The graph follows the text, so it cannot hold a callee's body, which runs after the arguments that follow it. */
export const inliningOf = memoized((definition: FunctionNode): CallInPlace | undefined => {
  const how = callInPlaceOf(definition);
  if (how !== 'once') return how;
  const call = definition.parent?.parent;
  return call?.kind === 'Call' && call.arguments.length === 0 ? how : undefined;
});

const outerOf = memoized((definition: FunctionNode) => ownerOf(definition));

/** The function or chunk in one call of which the code at a place runs. */
export function activationOf({ file, start }: Span): Activation {
  const functions = file.nodes('Function');
  let owner: Activation =
    functions[countWhile(functions, ({ parametersStart }) => parametersStart < start) - 1] ?? file.tree;
  while (owner.kind === 'Function' && (owner.body.end < start || inliningOf(owner))) owner = outerOf(owner);
  return owner;
}

/**
 * Code is evaluated in the order of its text, so a moment in a run is an offset, times eight to order what happens
 * at the same one. The graph then only has to say where its basic blocks begin.
 */
const STAGES = { evaluated: -1, joined: 0, assigned: 1, left: 2, entered: 3, bound: 4, started: 5 } as const;

export type Stage = keyof typeof STAGES;

export function momentAt(offset: number, stage: Stage): number {
  return offset * 8 + STAGES[stage];
}

/**
 * When a node takes effect: a target or a declared name once its value is stored, a call or an access once its operands
 * are known, a generic `for` as it calls its iterator, and all else as it starts.
 */
export function momentOf(place: Node | Span): number {
  if (!('kind' in place)) return momentAt(place.start, 'started');
  const { kind, parent, start, end } = place;
  if (parent && isAssigned(place)) return momentAt(parent.end, 'assigned');
  if (kind === 'GenericFor') return momentAt(place.body.start, 'left');
  if (kind === 'Call' || kind === 'MethodCall' || kind === 'Member' || kind === 'Index')
    return momentAt(end, 'evaluated');
  if (kind !== 'Name') return momentAt(start, 'started');
  switch (parent?.kind) {
    case 'Local':
    case 'Global':
      return end <= (parent.names.at(-1)?.end ?? 0) ? momentAt(parent.end, 'assigned') : momentAt(start, 'started');
    case 'Function':
      return momentAt(parent.body.start, 'bound');
    case 'NumericFor':
    case 'GenericFor': {
      const isVariable = parent.kind === 'NumericFor' ? parent.variable === place : parent.variables.includes(place);
      return isVariable ? momentAt(parent.body.start, 'bound') : momentAt(start, 'started');
    }
    default:
      return momentAt(start, 'started');
  }
}
