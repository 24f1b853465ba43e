/** What a value is sure to be, as opposed to what it may be. */
import type { Expression, FunctionNode } from '../../../syntax/nodes';
import { withoutParentheses } from '../../../syntax/walk';
import { assignedValue, isMultiValued } from '../../../semantic/expressions';
import { leavesEarly } from '../../../semantic/reaching-writes';
import { bindingOf } from '../../../semantic/scopes';
import { isTestedAs } from '../../../semantic/type-tests';
import { flowOf } from '../../solver';
import type { Project } from '../../../program/project';
import { libraryCallAt } from '../library-calls';
import { writesSeenBy } from '../../provenance';
import { returnsOf } from '../../provenance/calls';
import { ARITHMETIC } from './constants';

const DEEPEST = 4;
const GIVES_NUMBER = /^(?:math\.(?!tointeger|type|randomseed)|os\.(?:clock|difftime)$)/;
const GIVES_SEVERAL = /^(?:math\.(?:modf|frexp)|string\.(?:byte|find|gsub|match)|unpack|select|x?pcall|assert|next)$/;

function isAmong(project: Project, expression: Expression, kinds: readonly string[]): boolean {
  const values = flowOf(project).valuesOf(expression);
  return values.length > 0 && values.every(({ kind }) => kinds.includes(kind));
}

/** A number, or else nothing at all: enough where nil is an error anyway. */
export function isNumberIfPresent(project: Project, expression: Expression): boolean {
  return isAmong(project, expression, ['number', 'nil']) || isNumber(project, expression);
}

/** Neither nil nor a string, nor an object with operators of its own. */
export function isNumber(project: Project, expression: Expression, depth = 0): boolean {
  const node = withoutParentheses(expression);
  if (node.kind === 'Number') return true;
  if (depth > DEEPEST) return false;
  if (node.kind === 'Unary' || (node.kind === 'Binary' && node.operator in ARITHMETIC)) {
    const operands = node.kind === 'Unary' ? [node.operand] : [node.left, node.right];
    return isAmong(project, node, ['number']) || operands.every((operand) => isNumber(project, operand, depth + 1));
  }
  if (node.kind !== 'Name') return GIVES_NUMBER.test(libraryCallAt(project, node)?.name ?? '');
  const binding = bindingOf(node);
  if (!binding?.declaration) return false;
  const writes = writesSeenBy(node, binding);
  const givesNumber = (write: Expression): boolean => {
    const value = write === binding.declaration ? binding.value : assignedValue(write);
    return value ? isNumber(project, value, depth + 1) : write.parent?.kind === 'NumericFor';
  };
  return isTestedAs(node, 'number') ?? (writes.length <= DEEPEST && writes.every(givesNumber));
}

function alwaysReturns({ body }: Pick<FunctionNode, 'body'>): boolean {
  const last = body.statements.at(-1);
  return last?.kind === 'If' ? !last.clauses.at(-1)?.condition && last.clauses.every(alwaysReturns) : leavesEarly(body);
}

/** Whether an expression gives exactly one value, even at the end of a list. */
export function isSingleValued(project: Project, expression: Expression, depth = 0): boolean {
  if (!isMultiValued(expression)) return true;
  if (expression.kind === 'Vararg' || depth > DEEPEST) return false;
  const library = libraryCallAt(project, expression);
  if (library)
    return (
      /^(?:math\.|string\.|os\.(?:clock|difftime)$|to|table\.concat|rawget|collect)/.test(library.name) &&
      !GIVES_SEVERAL.test(library.name)
    );
  const callees = flowOf(project).calleesOf(expression);
  const returnsOne = (node: FunctionNode): boolean =>
    alwaysReturns(node) &&
    returnsOf(node).every(
      ({ values: [value, ...others] }) => !!value && others.length === 0 && isSingleValued(project, value, depth + 2),
    );
  return (
    callees.length > 0 &&
    callees.every((callee) => callee.kind === 'function' && callee.node.kind === 'Function' && returnsOne(callee.node))
  );
}
