/** The parentheses and the space that new code needs among the old. */
import { takesExtraValues } from '../../semantic/extra-values';
import type { Expression, Node } from '../../syntax/nodes';
import { isWordPart, tokensOf } from '../../syntax/tokens';

const LOOSEST_FIRST = ['or', 'and', '< > <= >= ~= ==', '|', '~', '&', '<< >>', '..', '+ -', '* / // %', '#', '^'];

/** `#` stands for every unary operator. */
export function precedenceOf(operator: string): number {
  return LOOSEST_FIRST.findIndex((operators) => operators.split(' ').includes(operator));
}

const PREFIXES = new Set(['Name', 'Member', 'Index', 'Call', 'MethodCall', 'Paren']);
const ASSOCIATIVE = ['and', 'or', '..'];

/** Whether code with this root would be read otherwise in the place of a node. */
export function needsGrouping(root: Node, place: Node): boolean {
  const { parent } = place;
  if (parent?.kind === 'Binary' || parent?.kind === 'Unary') {
    if (root.kind !== 'Binary' && root.kind !== 'Unary') return false;
    const isLeft = parent.kind === 'Binary' && parent.left === place;
    if (root.kind === 'Unary') return isLeft && parent.operator === '^';
    const difference = precedenceOf(root.operator) - precedenceOf(parent.kind === 'Unary' ? '#' : parent.operator);
    if (difference !== 0) return difference < 0;
    return !ASSOCIATIVE.includes(root.operator) && isLeft === (root.operator === '^');
  }
  if (!parent || !PREFIXES.has(parent.kind) || parent.kind === 'Paren') return false;
  if (parent.start === place.start) return !PREFIXES.has(root.kind);
  const isLoneArgument = 'hasParentheses' in parent && !parent.hasParentheses && parent.arguments[0] === place;
  return isLoneArgument && root.kind !== 'String' && root.kind !== 'Table';
}

/** Whether further values of a call in this place would be seen. */
export function isOpen(place: Node): boolean {
  const { parent } = place;
  if (parent?.kind === 'GenericFor') return parent.iterators.at(-1) === place;
  if (parent?.kind === 'Return' && parent.start > 0) return parent.values.at(-1) === place;
  return takesExtraValues(place as Expression, 1);
}

/** Puts two pieces of code side by side, with a space where they would make one token. */
export function joined(left: string, right: string): string {
  if (!left || !right) return left + right;
  const seam = left.slice(-1) + right.charAt(0);
  const isOneWord = isWordPart(seam.charCodeAt(0)) && isWordPart(seam.charCodeAt(1));
  const isOneNumber = right.startsWith('.') && /(?:^|[^\w.])\d[\w.]*$/.test(left.slice(-40));
  return isOneWord || isOneNumber || ['--', '[[', '..'].includes(seam) ? `${left} ${right}` : left + right;
}

/** The new code between two captures, with the spaces, line breaks and comments of the old where its tokens agree. */
export function inLayoutOf(old: string, now: string): string {
  if (old === now) return old;
  const [a, b] = [[...tokensOf(old)], [...tokensOf(now)]];
  const most = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < most && a[head]?.text === b[head]?.text) head += 1;
  if (head === a.length && head === b.length) return old;
  while (head + tail < most && a.at(-1 - tail)?.text === b.at(-1 - tail)?.text) tail += 1;
  const between = (text: string, tokens: typeof a): [number, number] => [
    tokens[head - 1]?.end ?? 0,
    tokens[tokens.length - tail]?.start ?? text.length,
  ];
  const [start, end] = between(old, a);
  return joined(joined(old.slice(0, start), now.slice(...between(now, b))), old.slice(end));
}

/** Moves all lines but the first from one indentation to another, unless a string may span them. */
export function reindented(code: string, from: string, to: string): string {
  if (from === to || /\[=*\[|\\z?\s*[\r\n]/.test(code)) return code;
  return code.replace(/(?<=\n|\r(?!\n))[ \t]*(?=\S)/g, (indent) =>
    indent.startsWith(from) ? to + indent.slice(from.length) : indent,
  );
}
