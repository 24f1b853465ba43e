/** Which argument of a call goes to which parameter. */
import type { Call, Expression, FunctionNode, MethodCall, Node } from '../../syntax/nodes';
import { NONE } from '../../util/collections';
import { memoized } from '../../util/memo';
import { isMultiValued } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, selfOf } from '../../semantic/scopes';

/** With `self`, if the function is defined with a colon. */
export const parametersOf = memoized((definition: FunctionNode): readonly Binding[] => {
  const self = selfOf(definition);
  const parameters: Binding[] = self ? [self] : [];
  for (const name of definition.parameters) parameters.push(bindingOf(name) as Binding);
  return parameters.length > 0 ? parameters.slice() : NONE;
});

/** With the receiver. */
export function argumentsOf(call: Call | MethodCall): readonly Expression[] {
  return call.kind === 'Call' ? call.arguments : [call.receiver, ...call.arguments];
}

/** What a call gives for a written parameter of a function, where one of the two may have a `self` that the other lacks. */
export function argumentFor(
  call: Call | MethodCall,
  definition: FunctionNode,
  position: number,
): Expression | undefined {
  return argumentsOf(call)[position + Number(selfOf(definition) !== undefined)];
}

/** The item at a position of a list of expressions, or the call or `...` at its end if that may reach so far. */
export function itemAt(
  list: readonly Expression[],
  position: number,
): { value: Expression; offset: number } | undefined {
  const value = list[position] ?? list.at(-1);
  const offset = Math.max(0, position - list.length + 1);
  return value && (offset === 0 || isMultiValued(value)) ? { value, offset } : undefined;
}

/** The expressions that a caller, as `callersOf` lists it, passes to `pcall`'s function. */
export function protectedArgumentsOf(caller: Node): readonly Expression[] | undefined {
  return caller.kind === 'Call' && qualifiedName(caller.callee) === 'pcall' ? caller.arguments.slice(1) : undefined;
}
