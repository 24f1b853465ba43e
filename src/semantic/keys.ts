import type { Expression } from '../syntax/nodes';
import { constantString, definitionOf, stringPieces } from './expressions';
import { qualifiedName } from './qualified-names';
import { bindingOf } from './scopes';

/** The values of a loop variable that goes through a list written out in the loop. */
function listedStrings(expression: Expression): string[] | undefined {
  const binding = expression.kind === 'Name' ? bindingOf(expression) : undefined;
  const loop = binding?.declaration?.parent;
  if (loop?.kind !== 'GenericFor' || loop.variables[1] !== binding?.declaration || binding?.writes.length)
    return undefined;
  const [iterator] = loop.iterators;
  if (iterator?.kind !== 'Call' || !/^i?pairs$/.test(qualifiedName(iterator.callee) ?? '')) return undefined;
  const [list] = iterator.arguments;
  const strings = list?.kind === 'Table' ? list.fields.map(({ value }) => constantString(value)) : [undefined];
  return strings.every((string) => string !== undefined) ? strings : undefined;
}

/** All the strings that a computed key can be, if they can be listed. */
export function possibleStrings(key: Expression): string[] | undefined {
  let strings = [''];
  for (const piece of stringPieces(key)) {
    const choices = typeof piece === 'string' ? [piece] : listedStrings(piece);
    if (!choices || choices.length * strings.length > 1000) return undefined;
    strings = strings.flatMap((start) => choices.map((choice) => start + choice));
  }
  return strings;
}

function isNumber(key: Expression): boolean {
  const value = definitionOf(key);
  if (value.kind === 'Name') return bindingOf(value)?.declaration?.parent?.kind === 'NumericFor';
  if (value.kind === 'Binary') return '+-*/%^'.includes(value.operator);
  return value.kind === 'Number' || value.kind === 'Unary';
}

/** Whether a computed key can be this name, judged by its constant parts. */
export function mayEqual(key: Expression, name: string): boolean {
  const listed = possibleStrings(key);
  if (listed) return listed.includes(name);
  const pieces = stringPieces(key);
  const constant = (piece: unknown): string => (typeof piece === 'string' ? piece : '');
  return !isNumber(key) && name.startsWith(constant(pieces[0])) && name.endsWith(constant(pieces.at(-1)));
}
