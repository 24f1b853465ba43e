/** Edits that put a call around an expression, or send a call to another function. */
import {
  type Call,
  type Edit,
  type Expression,
  insertAfter,
  insertBefore,
  type MethodCall,
  type Name,
  type Node,
  replace,
  type Span,
} from '../../../src/refactor';
import { type Helper, type HelperUse, useHelper } from '../../../src/refactor/helpers';
import { isMultiValued, lastNameOf } from '../../../src/semantic/expressions';
import { topStatementOf } from '../../../src/syntax/walk';
import { memoized } from '../../../src/util/memo';
import { isBitHelper } from '../bits/stand-in';

/** Keeps new text apart from a keyword, as in `return(x)`. */
export function spaced({ file, start }: Span, text: string): string {
  return /\w/.test(file.text.charAt(start - 1)) ? ` ${text}` : text;
}

interface Wrapping {
  /** Arguments that go first, each with its comma. */
  readonly before?: string;
  /** Parentheses around the call cut it to one result. */
  readonly isCut?: boolean;
}

/** Makes an expression the last argument of a call. It takes over the parentheses that the expression has. */
export function wrapInCall(expression: Expression, callee: HelperUse, { before = '', isCut }: Wrapping = {}): Edit[] {
  const { file, start, end } = expression;
  const opening = spaced(expression, `${isCut ? '(' : ''}${callee.name}(${before}`);
  const closing = isCut ? '))' : ')';
  if (expression.kind === 'Paren' && !isMultiValued(expression.expression)) {
    return [...callee.edits, replace(file.span(start, start + 1), opening), replace(file.span(end - 1, end), closing)];
  }
  return [...callee.edits, insertBefore(expression, opening), insertAfter(expression, closing)];
}

/** Calls another function with the same arguments. The receiver of a method becomes the first. */
export function redirectCall(call: Call | MethodCall, callee: HelperUse): Edit[] {
  if (call.kind === 'Call') return [...callee.edits, replace(call.callee, spaced(call, callee.name))];
  const { file, receiver, hasParentheses, argumentsStart } = call;
  const gap = file.span(receiver.end, argumentsStart + Number(hasParentheses));
  const isSpaced = /\s/.test(file.text.charAt(gap.end));
  const literal = receiver.kind === 'Paren' && receiver.expression.kind === 'String' ? receiver.expression : undefined;
  const opening = spaced(call, `${callee.name}(`);
  return [
    ...callee.edits,
    literal ? replace(file.span(call.start, literal.start), opening) : insertBefore(call, opening),
    replace(literal ? file.span(literal.end, gap.end) : gap, call.arguments.length === 0 ? '' : isSpaced ? ',' : ', '),
    ...(hasParentheses ? [] : [insertAfter(call, ')')]),
  ];
}

/** Whether a node is part of a helper that an earlier run added. */
export function isInHelper(node: Node, helper: Helper): boolean {
  const statement = topStatementOf(node);
  if (statement.kind !== 'LocalFunction') return false;
  const { name, edits } = useHelper(node, helper);
  return edits.length === 0 && name === statement.name.name;
}

const helperFunctions: Helper[] = [];

const helpersNamedLike = memoized(({ name }: Name) =>
  helperFunctions.filter(({ names }) => name.startsWith(names[0] as string)),
);

/** Helpers have the old behaviour on every version, so no rule ports their insides. */
export function isInAnyHelper(node: Node): boolean {
  const statement = topStatementOf(node);
  if (statement.kind !== 'LocalFunction') return isBitHelper(statement);
  return helpersNamedLike(statement.name).some((helper) => isInHelper(node, helper));
}

/** Whether a value goes through one of these helpers, also where others have since been put around that. */
export function isWrappedBy(value: Node, helpers: readonly Helper[]): boolean {
  const name = value.kind === 'Call' && helpers.length > 0 ? lastNameOf(value.callee)?.replace(/_?\d$/, '') : undefined;
  const isNamed = ({ names }: Helper): boolean => names[0]?.replace(/_?\d$/, '') === name || names[0] === name;
  if (value.kind !== 'Call' || !value.arguments[0] || name === undefined) return false;
  return helpers.some(isNamed) || (helperFunctions.some(isNamed) && isWrappedBy(value.arguments[0], helpers));
}

/** A helper that is one local function. In `body`, `$` followed by `(` stands for its own name. */
export function helperFunction(name: string, parameters: string, comment: string, body: readonly string[]): Helper {
  const define = (local: string): string[] => [
    `-- ${comment}`,
    `local function ${local}(${parameters})`,
    ...body.map((line) => `\t${line.replaceAll('$(', `${local}(`)}`),
    'end',
  ];
  const helper = { names: [name], define };
  helperFunctions.push(helper);
  return helper;
}
