/** Edits that spell out the receiver of a method, in its definition and in its calls. */
import { reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { commentsIn } from '../syntax/comments';
import type {
  Expression,
  FunctionNode,
  FunctionStatement,
  Member,
  MethodCall,
  Node,
  Return,
  Span,
} from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { isIdentifier, isWordPart, skipTrivia } from '../syntax/tokens';
import { findAll, textOf } from '../syntax/walk';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { docCommentOf } from '../semantic/comments/doc-comments';
import { returnsOf } from '../semantic/control-flow/paths';
import { isMultiValued } from '../semantic/expressions';
import { bindingsIn, globalsIn, lookup, selfOf } from '../semantic/scopes';
import type { Project } from '../program/project';
import { parametersOf, pointsToOf } from '../pointsto/solver';
import { type Edit, insertAfter, insertBefore, replace } from './edits';
import { documentParameter, prependParameters } from './signatures';
import type { Reference } from './table-references';

/** The `.` or `:` after an expression. */
export function separatorAfter({ file, end }: Span): Span {
  const start = skipTrivia(file.text, end);
  return file.span(start, start + 1);
}

const prefersCamelCase = memoized((file: SourceFile): boolean => {
  const count = (pattern: RegExp): number => bindingsIn(file).filter(({ name }) => pattern.test(name)).length;
  return count(/^[a-z]+[A-Z]/) > count(/^[a-z]+_[a-z]/);
});

/** Names for a value of a type, best first: `http_client` and `client` for `HTTPClient`. */
export function variableNamesFor(type: string, file: SourceFile): string[] {
  const words = (type.match(/[A-Z]+\d*(?![a-z])|[A-Z]?[a-z]+\d*/g) ?? []).map((word) => word.toLowerCase());
  const capitalised = words.map((word, index) => (index === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1)));
  const whole = prefersCamelCase(file) ? capitalised.join('') : words.join('_');
  return words.length > 2 ? [words.at(-1) as string, whole] : [whole, ...words.slice(-1)];
}

/** The first candidate that the function does not use and that hides nothing; else `self`. */
export function receiverName({ function: method, file }: FunctionStatement, candidates: readonly string[]): string {
  const used = new Set(findAll(method, 'Name').map(({ name }) => name));
  const hides = (name: string): boolean =>
    lookup(name, method) !== undefined || globalsIn(file).has(name) || STANDARD_GLOBALS.has(name);
  return (
    candidates.find((name) => name === 'self' || (isIdentifier(name) && !used.has(name) && !hides(name))) ?? 'self'
  );
}

const annotatedClassesIn = memoized(
  ({ text }: SourceFile) => new Set(Array.from(text.matchAll(/---\s*@class\s+([\w.]+)/g), ([, name]) => name)),
);

function documentReceiver(statement: FunctionStatement, name: string): Edit[] {
  const listed = docCommentOf(statement).parameters.find((parameter) => parameter.name === 'self');
  const type = textOf((statement.target as Member).object);
  if (!listed) return documentParameter(statement, name, annotatedClassesIn(statement.file).has(type) ? type : 'table');
  const { file, start, end } = listed.tag.line;
  const offset = start + file.text.slice(start, end).search(/\bself\b/);
  return name === 'self' ? [] : [replace(file.span(offset, offset + 'self'.length), name)];
}

/** `function T:f(a)` becomes `function T.f(name, a)`. */
export function spellOutSelf(statement: FunctionStatement, name: string): Edit[] {
  const references = name === 'self' ? [] : (selfOf(statement.function)?.references ?? []);
  return [
    replace(separatorAfter((statement.target as Member).object), '.'),
    ...prependParameters(statement.function, [name]),
    ...references.map((reference) => replace(reference, name)),
    ...documentReceiver(statement, name),
  ];
}

function mayBeSeveral(project: Project, expression: Expression): boolean {
  const pointsTo = pointsToOf(project);
  const returnsBehind = (call: Expression): Return[] =>
    pointsTo.calleesOf(call).flatMap((callee) => (callee.kind === 'function' ? returnsOf(callee.node) : []));
  const tailsOf = (call: Expression): Expression[] =>
    returnsBehind(call).flatMap(({ values }) => values.filter(isMultiValued));
  const isOpen = (call: Expression): boolean =>
    pointsTo.calleesOf(call).length === 0 ||
    pointsTo
      .calleesOf(call)
      .some((callee) => callee.kind === 'unknown' || (callee.kind === 'builtin' && callee.name !== 'setmetatable')) ||
    returnsBehind(call).some(({ values }) => values.length > 1);
  return isMultiValued(expression) && [...reachable([expression], tailsOf)].some(isOpen);
}

/** A longer chain reads worse inside out, and Lua limits how deeply calls nest. */
export const LONGEST_CHAIN = 6;

/** Whether the call is in a chain, `a:f():g()`, with more than that many links. */
export function isInLongChain(call: MethodCall): boolean {
  let length = 1;
  for (let inner: Node = call.receiver; inner.kind === 'MethodCall' && length <= LONGEST_CHAIN; inner = inner.receiver)
    length += 1;
  for (
    let outer: Node = call;
    outer.parent?.kind === 'MethodCall' && outer.parent.receiver === outer && length <= LONGEST_CHAIN;
    outer = outer.parent
  )
    length += 1;
  return length > LONGEST_CHAIN;
}

/**
 * `a:f(b)` becomes `holder.f(a, b)`. The receiver and the arguments stay open to other edits.
 * @param callee The function that the call reaches, if that is known.
 */
export function passReceiver(project: Project, call: MethodCall, holder: Reference, callee?: FunctionNode): Edit[] {
  const { file, receiver, method, argumentsStart, hasParentheses } = call;
  const { text } = file;
  const hasArguments = call.arguments.length > 0;
  // The reference may put its new local in the place of a `require`.
  const becomesName = holder.edits.some(({ start, end }) => start === receiver.start && end === receiver.end);
  const ignoresMore = callee !== undefined && !callee.isVararg && parametersOf(callee).length === 1;
  const isCut = !hasArguments && !becomesName && !ignoresMore && mayBeSeveral(project, receiver);
  const colon = separatorAfter(receiver);
  const afterOpening = argumentsStart + Number(hasParentheses);
  const space = isWordPart(text.charCodeAt(call.start - 1)) ? ' ' : '';
  const opening = `${space}${holder.text}.${method.name}(${isCut ? '(' : ''}`;
  const edits = [insertBefore(call, opening)];
  if (receiver.kind === 'Paren' && (ignoresMore || !isMultiValued(receiver.expression))) {
    edits.push(
      replace(file.span(receiver.start, receiver.start + 1), ''),
      replace(file.span(receiver.end - 1, receiver.end), ''),
    );
  }
  if (!hasParentheses) edits.push(insertAfter(call, ')'));
  const closer = `${isCut ? ')' : ''}${hasArguments ? ',' : ''}`;
  const gap = file.span(receiver.end, afterOpening);
  if (commentsIn(file.span(colon.start, afterOpening)).length > 0) {
    const tokens = [colon, method, ...(hasParentheses ? [file.span(argumentsStart, afterOpening)] : [])];
    return [...edits, ...tokens.map((token) => replace(token, token === colon ? closer : ''))];
  }
  const breaksBefore = /[\r\n]/.test(text.slice(receiver.end, colon.start));
  if (commentsIn(gap).length > 0 || (breaksBefore && hasArguments)) {
    return [...edits, replace(gap, closer + text.slice(receiver.end, colon.start))];
  }
  const [padding = ''] = /^\s*/.exec(text.slice(afterOpening, call.arguments[0]?.start ?? afterOpening)) ?? [];
  const isOnOneLine = !/[\r\n]/.test(textOf(receiver));
  if (padding === '' || !isOnOneLine)
    return [...edits, replace(gap, hasArguments && padding === '' ? `${closer} ` : closer)];
  // The receiver is laid out as the first argument was: after a space, or on a line of its own.
  return [
    insertBefore(call, opening + padding.replace(/^\s*(\r\n?|(?<!\r)\n)/, '$1')),
    ...edits.slice(1),
    replace(gap, closer),
  ];
}
