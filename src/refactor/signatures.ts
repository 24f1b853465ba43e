/** Edits to the parameters of a function, and to the arguments for them. */
import { docCommentOf } from '../semantic/comments/doc-comments';
import { indentAt } from '../syntax/lines';
import type { Call, FunctionNode, MethodCall, Name, Node } from '../syntax/nodes';
import { skipTrivia } from '../syntax/tokens';
import { type Edit, insertAfter, insertBefore, replace } from './edits';
import { lineBreakOf } from './style';

function prependToList({ file }: Node, opening: number, items: readonly string[]): Edit[] {
  if (items.length === 0) return [];
  const first = skipTrivia(file.text, opening + 1);
  const isEmpty = file.text[first] === ')';
  if (!isEmpty && /^ *$/.test(file.text.slice(opening + 1, first))) {
    return [insertAfter(file.span(opening, first), `${items.join(', ')}, `)];
  }
  return [insertAfter(file.span(opening, opening + 1), items.join(', ') + (isEmpty ? '' : ','))];
}

export function prependParameters(definition: FunctionNode, names: readonly string[]): Edit[] {
  return prependToList(definition, definition.parametersStart, names);
}

/** `f "x"` and `f {}` gain parentheses. */
export function prependArguments(call: Call | MethodCall, values: readonly string[]): Edit[] {
  const { file, argumentsStart, hasParentheses } = call;
  if (hasParentheses || values.length === 0) return prependToList(call, argumentsStart, values);
  const { end } = call.kind === 'Call' ? call.callee : call.method;
  const gap = file.span(end, argumentsStart);
  const opening = `(${values.join(', ')}, `;
  const isBlank = /^ +$/.test(file.text.slice(end, argumentsStart));
  return [isBlank ? replace(gap, opening) : insertAfter(file.span(call.start, end), opening), insertAfter(call, ')')];
}

/** Lists a new first parameter, a table, in a doc comment that lists the others. */
export function documentParameter(definition: Node, name: string, type = 'table'): Edit[] {
  const { parameters } = docCommentOf(definition);
  const [first] = parameters;
  if (!first || parameters.some((parameter) => parameter.name === name)) return [];
  const { line, prefix, isAnnotation, name: tag } = first.tag;
  if (prefix.includes('[')) return [];
  const entry = isAnnotation ? `@param ${name} ${type}` : tag === 'param' ? `@param ${name}` : `@tparam table ${name}`;
  return [insertBefore(line, prefix + entry + lineBreakOf(line.file) + indentAt(line.file.text, line.start))];
}

/** Takes a parameter out of a header, with the comma after it if there is one. */
export function removeParameter({ file, parameters }: FunctionNode, position: number): Edit {
  const { start, end } = parameters[position] as Name;
  const next = skipTrivia(file.text, end);
  const from = file.text[next] === ',' ? start : (parameters[position - 1]?.end ?? start);
  const to =
    file.text[next] === ',' ? next + 1 + (/^ */.exec(file.text.slice(next + 1, next + 80))?.[0].length ?? 0) : end;
  return replace(file.span(from, to), '');
}
