/** Which function's call a piece of code belongs to. A callback that runs in place belongs to the code around it. */
import type { Chunk, Expression, FunctionNode, Span } from '../../syntax/nodes';
import { countWhile } from '../../syntax/search';
import { ownerOf } from '../../syntax/walk';
import { usesArgument } from '../../stdlib/library';
import { memoized } from '../../util/memo';
import { qualifiedName } from '../qualified-names';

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
