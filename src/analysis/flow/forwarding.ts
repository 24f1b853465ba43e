/** Hooks that pass on what they are given. The place that triggers them tells more, as it has the name. */
import type { Node } from '../../syntax/nodes';
import { enclosingFunction } from '../../syntax/walk';
import { fieldName } from '../expressions';
import { qualifiedName } from '../qualified-names';
import { bindingOf, selfOf } from '../scopes';

/** The name of the variable or field that the function around a node is defined as. */
function nameOfFunctionAround(node: Node): string | undefined {
  const owner = enclosingFunction(node);
  const parent = owner?.parent;
  if (parent?.kind === 'Field') return parent.key?.kind === 'Key' ? parent.key.name : undefined;
  const target =
    (parent?.kind === 'FunctionStatement' && parent.target) ||
    (parent?.kind === 'LocalFunction' && parent.name) ||
    (parent?.kind === 'Assignment' && parent.values[0] === owner && parent.targets[0]);
  return target ? (target.kind === 'Name' ? target.name : fieldName(target)) : undefined;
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
  const parent = enclosingFunction(call)?.parent;
  const target =
    parent?.kind === 'FunctionStatement' ? parent.target : parent?.kind === 'Assignment' && parent.targets[0];
  if (!target || nameOfFunctionAround(call) !== 'require' || call.kind !== 'Call') return false;
  const [name] = call.arguments;
  const isGiven = name?.kind === 'Vararg' || (name?.kind === 'Name' && bindingOf(name)?.kind === 'parameter');
  return isGiven && (target.kind === 'Name' ? !bindingOf(target) : qualifiedName(target.object) === '_G');
}
