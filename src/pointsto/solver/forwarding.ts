/** Hooks that pass on what they are given. The place that triggers them tells more, as it has the name. */
import type { Node } from '../../syntax/nodes';
import { enclosingFunction } from '../../syntax/walk';
import { lastNameOf, nameGivenTo, targetOf } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, selfOf } from '../../semantic/scopes';

/** The name of the variable or field that the function around a node is defined as. */
function nameOfFunctionAround(node: Node): string | undefined {
  const owner = enclosingFunction(node);
  return owner && nameGivenTo(owner);
}

/** `rawset(t, k, v)` in `function __newindex(t, k, v)`, as a strict mode has it. */
export function completesAssignment(call: Node): boolean {
  const owner = enclosingFunction(call);
  if (call.kind !== 'Call' || !owner || call.arguments.length !== 3) return false;
  const parameters = [selfOf(owner), ...owner.parameters.map(bindingOf)].filter((binding) => binding !== undefined);
  const isPassedOn = call.arguments.every(
    (value, position) =>
      value.kind === 'Name' && bindingOf(value) === parameters[position] && parameters[position]?.writes.length === 0,
  );
  return isPassedOn && nameOfFunctionAround(call) === '__newindex';
}

/** The call of the real `require` in a function that replaces the global. */
export function completesRequire(call: Node): boolean {
  const owner = enclosingFunction(call);
  const target = owner && targetOf(owner);
  if (!target || lastNameOf(target) !== 'require' || call.kind !== 'Call') return false;
  const [name] = call.arguments;
  const isGiven = name?.kind === 'Vararg' || (name?.kind === 'Name' && bindingOf(name)?.kind === 'parameter');
  return isGiven && (target.kind === 'Name' ? !bindingOf(target) : qualifiedName(target.object) === '_G');
}
