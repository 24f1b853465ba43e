/** What can be told about an expression from its own file. */
import type { Call, Expression, Field, Index, Member, Name, Node } from '../syntax/nodes';
import { walk, withoutParentheses } from '../syntax/walk';
import { type Binding, bindingOf, isAssigned } from './scopes';

/** Whether it yields any number of values when it stands last in a list. */
export function isMultiValued(expression: Expression): boolean {
  return expression.kind === 'Call' || expression.kind === 'MethodCall' || expression.kind === 'Vararg';
}

/** Whether it can stand before `.`, `[` or `(` without parentheses. */
export function isPrefixExpression({ kind }: Expression): boolean {
  return ['Name', 'Member', 'Index', 'Call', 'MethodCall', 'Paren'].includes(kind);
}

/** Whether evaluating it calls a function. Metamethods are not counted. */
export function hasCall(root: Node): boolean {
  let found = false;
  walk(root, (node) => {
    found ||= node.kind === 'Call' || node.kind === 'MethodCall';
    return !found && node.kind !== 'Function';
  });
  return found;
}

/** What Lua evaluates after it has fetched a global, but before it fetches a local of the running function. */
export function evaluatedAfter(read: Name): readonly Node[] {
  let operand: Node = read;
  while (operand.parent?.kind === 'Paren') operand = operand.parent;
  const { parent } = operand;
  if (parent?.kind === 'Binary')
    return parent.left === operand && !['and', 'or', '..'].includes(parent.operator) ? [parent.right] : [];
  if (parent?.kind === 'Field') return parent.key === operand ? [parent.value] : [];
  if (parent?.kind !== 'Index' && parent?.kind !== 'Member') return [];
  const values = parent.parent?.kind === 'Assignment' && isAssigned(parent) ? parent.parent.values : [];
  return parent.kind === 'Index' && parent.object === operand ? [parent.index, ...values] : values;
}

/** The expression behind parentheses and behind locals that are never assigned again. */
export function definitionOf(expression: Expression): Expression {
  for (let current = withoutParentheses(expression); ;) {
    const binding = current.kind === 'Name' ? bindingOf(current) : undefined;
    if (!binding?.value || binding.writes.length > 0) return current;
    current = withoutParentheses(binding.value);
  }
}

/** Locals that double a string would otherwise unfold without bound. */
const MOST_PIECES = 1000;

/** The pieces of a concatenation: a string where it is constant, else the expression. Past the bound, it is computed. */
export function stringPieces(expression: Expression): (string | Expression)[] {
  const pieces: (string | Expression)[] = [];
  const pending = [expression];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const value = definitionOf(next);
    if (value.kind === 'Binary' && value.operator === '..' && pieces.length < MOST_PIECES)
      pending.push(value.right, value.left);
    else pieces.push(value.kind === 'String' ? value.value : value);
  }
  return pieces;
}

export function constantString(expression: Expression | undefined): string | undefined {
  const value = expression && definitionOf(expression);
  if (value?.kind !== 'Binary') return value?.kind === 'String' ? value.value : undefined;
  const pieces = stringPieces(value);
  return pieces.every((piece) => typeof piece === 'string') ? pieces.join('') : undefined;
}

/** The field that `a.b` or `a["b"]` names; undefined for a computed key and for any other node. */
export function fieldName(node: Node): string | undefined {
  if (node.kind === 'Member') return node.key.name;
  return node.kind === 'Index' ? constantString(node.index) : undefined;
}

/** The name of a constructor's field: `name = v` or `["name"] = v`. */
export function keyNameOf({ key }: Field): string | undefined {
  return key?.kind === 'Key' ? key.name : constantString(key);
}

/** The `c` of `c` and of `a.b.c`. */
export function lastNameOf(expression: Expression | undefined): string | undefined {
  return expression?.kind === 'Name' ? expression.name : expression && fieldName(expression);
}

/** Whether two expressions name the same variable, or the same field of it. */
export function isSamePlace(a: Expression | undefined, b: Expression): boolean {
  if (a?.kind === 'Name') return b.kind === 'Name' && a.name === b.name && bindingOf(a) === bindingOf(b);
  if (a?.kind === 'Member') return b.kind === 'Member' && a.key.name === b.key.name && isSamePlace(a.object, b.object);
  return a?.kind === 'Index' && b.kind === 'Index' && isSamePlace(a.index, b.index) && isSamePlace(a.object, b.object);
}

/** The expression that an assignment or a function statement gives to one of its targets. */
export function assignedValue(target: Node): Expression | undefined {
  const { parent } = target;
  if (parent?.kind === 'FunctionStatement') return parent.function;
  return parent?.kind === 'Assignment' ? parent.values[(parent.targets as readonly Node[]).indexOf(target)] : undefined;
}

/** The call of which a node is the callee. */
export function callOf(callee: Node): Call | undefined {
  return callee.parent?.kind === 'Call' && callee.parent.callee === callee ? callee.parent : undefined;
}

/** The variable or field that a declaration, an assignment or a function statement gives this value to. */
export function targetOf(value: Expression): Name | Member | Index | undefined {
  const { parent } = value;
  if (parent?.kind === 'LocalFunction') return parent.name;
  if (parent?.kind === 'FunctionStatement') return parent.target;
  if (parent?.kind === 'Local') return parent.names[parent.values.indexOf(value)];
  return parent?.kind === 'Assignment' ? parent.targets[parent.values.indexOf(value)] : undefined;
}

/** The `f` of `{ f = VALUE }`, of `a.f = VALUE` and of `local f = VALUE`. */
export function nameGivenTo(value: Expression): string | undefined {
  return value.parent?.kind === 'Field' ? keyNameOf(value.parent) : lastNameOf(targetOf(value));
}

/** The local that is declared with this value. */
export function aliasOf(value: Node): Binding | undefined {
  const name = value.parent?.kind === 'Local' ? targetOf(value as Expression) : undefined;
  return name && bindingOf(name as Name);
}

/** The same, if that local is never assigned again. */
export function aliasDeclaredWith(value: Node): Binding | undefined {
  const binding = aliasOf(value);
  return binding?.writes.length === 0 ? binding : undefined;
}
