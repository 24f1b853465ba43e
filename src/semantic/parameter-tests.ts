/** The tests that a function makes on a parameter. */
import type { Expression, Name, Node } from '../syntax/nodes';
import { findAll } from '../syntax/walk';
import { alwaysRaises } from './control-flow/paths';
import { isArgumentOf, isCallOf } from './qualified-names';
import { type Binding, bindingOf } from './scopes';
import { type TypeTest, typeTestWith } from './type-tests';
import { isExistenceTest } from './value-uses';

function conditionAround(part: Expression): Node {
  let whole: Node = part;
  while (whole.parent?.kind === 'Binary' || whole.parent?.kind === 'Unary' || whole.parent?.kind === 'Paren')
    whole = whole.parent;
  return whole;
}

/** Whether a test is the condition of an `assert`, or of a branch that raises an error. */
function decidesOnError(test: Expression): boolean {
  const whole = conditionAround(test);
  const { parent } = whole;
  return parent?.kind === 'Clause' ? alwaysRaises(parent.body) : isArgumentOf(whole, 'assert');
}

/** The uses before the function gives the parameter another value. */
export function usesOfArgument({ references, writes }: Binding): Name[] {
  const end = writes[0]?.parent?.end ?? Infinity;
  return references.filter((name) => name.start < end && !writes.includes(name));
}

/** Whether the function has an answer for a missing argument: `x or 1`, `if x == nil then`. */
export function allowsNil(parameter: Binding): boolean {
  const tests = usesOfArgument(parameter).filter((use) => !isCallOf(use.parent, 'type') && isExistenceTest(use));
  return tests.length > 0 && !tests.every((test) => decidesOnError(test) && !isGuardOfTypeTest(test));
}

/** `x == nil or type(x) == "string"`, `x and type(x) ~= "string"`. */
function isGuardOfTypeTest(use: Name): boolean {
  return findAll(conditionAround(use), 'Name').some(
    (name) => bindingOf(name) === bindingOf(use) && isArgumentOf(name, 'type'),
  );
}

export function typeTestsOn(parameter: Binding): TypeTest[] {
  return usesOfArgument(parameter).flatMap(({ parent }) => (isCallOf(parent, 'type') ? typeTestWith(parent) : []));
}
