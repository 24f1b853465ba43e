/** What the code right around an expression does with its value. */
import type { Expression, Node } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import { withoutParentheses } from '../syntax/walk';
import { isAttempt } from './control-flow/activations';
import { callOf, fieldName, targetOf } from './expressions';
import { qualifiedName } from './qualified-names';
import { bindingOf } from './scopes';

/** Whether the code would fail there if the value were nil: it is indexed or called. */
export function isDereferenced(expression: Expression): boolean {
  const { parent } = expression;
  if (parent?.kind === 'Paren') return isDereferenced(parent);
  if (parent?.kind === 'Member' || parent?.kind === 'Index') return parent.object === expression;
  return callOf(expression) !== undefined || (parent?.kind === 'MethodCall' && parent.receiver === expression);
}

/** The constant fields that follow an expression, each with the expression up to it: `.b` and `.c` after `a`. */
export function fieldChain(start: Expression): { name: string; node: Expression }[] {
  const chain: { name: string; node: Expression }[] = [];
  for (
    let current = start, { parent } = start;
    parent?.kind === 'Member' || parent?.kind === 'Index';
    { parent } = current
  ) {
    const name = parent.object === current ? fieldName(parent) : undefined;
    if (name === undefined) break;
    chain.push({ name, node: (current = parent) });
  }
  return chain;
}

/** Whether the code is prepared for the value to be missing: it tests it, or reads it under `pcall`. */
export function isProbed(expression: Expression): boolean {
  return isExistenceTest(expression) || isAttempt(expression);
}

/** Whether the code only asks if a value exists, or has a fallback for it: `if x`, `not x`, `x or y`, `x == nil`. */
export function isExistenceTest(expression: Expression): boolean {
  let current: Node = expression;
  for (let { parent } = current; parent; current = parent, { parent } = parent) {
    if (parent.kind === 'Binary' && (parent.operator === 'and' || parent.operator === 'or')) {
      if (parent.left === current) return true;
    } else if (parent.kind === 'Binary') {
      return [parent.left, parent.right].some((side) => withoutParentheses(side).kind === 'Nil');
    } else if (parent.kind === 'Call') {
      const isCompared = parent.parent?.kind === 'Binary' && /^[=~]=$/.test(parent.parent.operator);
      return isCompared && parent.callee !== current && qualifiedName(parent.callee) === 'type';
    } else if (parent.kind !== 'Paren') {
      return parent.kind === 'Clause' || (parent.kind === 'Unary' && parent.operator === 'not');
    }
  }
  return false;
}

/** The expressions that get a value from this one, by parentheses, `and`, `or` or a local. */
export function nextHoldersOf(value: Expression): readonly Expression[] {
  const { parent } = value;
  if (parent?.kind === 'Paren') return [parent];
  if (parent?.kind === 'Binary')
    return parent.operator === 'or' || (parent.operator === 'and' && parent.right === value) ? [parent] : [];
  const target = targetOf(value);
  return ((target?.kind === 'Name' && bindingOf(target)?.references) || []).filter((name) => !isAssigned(name));
}
