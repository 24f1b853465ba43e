/** Putting an expression with an operator where a name or a call stood. */
import {
  type Call,
  type Edit,
  type Expression,
  insertAfter,
  insertBefore,
  qualifiedName,
  replace,
  type Span,
  statementOf,
} from '../../../src/refactor';
import { precedenceOf } from '../../../src/refactor/patterns/layout';
import { fieldsOfLibrary } from '../../../src/stdlib/standard-globals';
import { endWithSemicolon } from '../../../src/syntax/comments';
import { countWhile } from '../../../src/syntax/search';
import { siblingsOf } from '../../../src/syntax/walk';

/** Their calls turn into operators, so their arguments are about to be operands. */
const OPERATOR_FUNCTIONS: ReadonlySet<string | undefined> = new Set([
  'math.pow',
  'math.ldexp',
  'table.getn',
  ...fieldsOfLibrary('bit32').map((name) => `bit32.${name}`),
]);

function needsParentheses(place: Expression, operator: string): boolean {
  const { parent } = place;
  if (parent?.kind === 'Binary') return precedenceOf(parent.operator) >= precedenceOf(operator);
  if (parent?.kind === 'Unary') return precedenceOf('#') > precedenceOf(operator);
  if (parent?.kind === 'Call' && OPERATOR_FUNCTIONS.has(qualifiedName(parent.callee))) return true;
  return ['Member', 'Index', 'Call', 'MethodCall'].includes(parent?.kind ?? '') && parent?.start === place.start;
}

/** Lua reads a statement that starts with `(` as a call of the one before, unless a `;` ends that. */
function separatorBefore(place: Expression): Edit[] {
  const statement = statementOf(place);
  if (statement.start !== place.start) return [];
  const siblings = siblingsOf(statement);
  const previous = siblings[countWhile(siblings, ({ start }) => start < statement.start) - 1];
  return previous && endWithSemicolon(previous) === previous.end ? [insertAfter(previous, ';')] : [];
}

export function parenthesize(place: Expression): Edit[] {
  return [...separatorBefore(place), insertBefore(place, '('), insertAfter(place, ')')];
}

/** The parentheses, if any, that a place needs once its loosest operator is this one. */
export function parenthesesFor(place: Expression, operator: string): Edit[] {
  return needsParentheses(place, operator) ? parenthesize(place) : [];
}

/** The parts of a call around its arguments: one more than there are arguments. */
export function gapsOf(call: Call): Span[] {
  const starts = [call.start, ...call.arguments.map(({ end }) => end)];
  return starts.map((start, index) => call.file.span(start, call.arguments[index]?.start ?? call.end));
}

/** Removes the end of a call, and keeps its last argument apart from a word or a `..` that follows. */
export function replaceEnd(gap: Span, text: string): Edit {
  const wouldJoin = !text.endsWith(')') && /^(?:\w|\.\.)/.test(gap.file.text.slice(gap.end, gap.end + 2));
  return replace(gap, wouldJoin ? `${text} ` : text);
}

/**
 * Turns a call into an expression whose loosest operator is `operator`, with `texts` before, between and after the
 * arguments. Undefined if it has other arguments than that, or is a statement.
 */
export function callToOperator(call: Call, operator: string, texts: readonly string[]): Edit[] | undefined {
  const gaps = gapsOf(call);
  if (gaps.length !== texts.length || call.parent?.kind === 'CallStatement') return undefined;
  if (call.arguments.some(({ kind }) => kind === 'Vararg')) return undefined;
  const isWrapped = (operand: Expression | undefined): boolean =>
    operand?.kind === 'Binary' || (operand?.kind === 'Unary' && operator !== '#');
  const edits = gaps.map((gap, index) => {
    const text =
      (isWrapped(call.arguments[index - 1]) ? ')' : '') + texts[index] + (isWrapped(call.arguments[index]) ? '(' : '');
    return index === call.arguments.length ? replaceEnd(gap, text) : replace(gap, text);
  });
  return [...edits, ...parenthesesFor(call, operator)];
}
