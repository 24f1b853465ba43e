/**
 * luaparse stops at Lua 5.3 and has no mode that takes every dialect. A mask turns what it refuses into something
 * that it takes, of the same length, so that offsets hold. The tree is then filled in from the real text.
 */
import { ESCAPE } from './literals';
import type { Binary, Chunk, Expression } from './nodes';
import { codeStart, KEYWORDS, skipTrivia, type Token, tokenAt, tokensOf } from './tokens';
import type { Draft } from './tree-builder';
import { featureOfNumber } from './versions';
import { walk } from './walk';

const BEFORE_STATEMENT = new Set(') ] } ; :: ... do else end then repeat break nil true false'.split(' '));

function canStartStatement(previous: Token | undefined): boolean {
  if (!previous || BEFORE_STATEMENT.has(previous.text)) return true;
  return previous.kind !== 'symbol' && !KEYWORDS.has(previous.text);
}

function isName(token: Token): boolean {
  return token.kind === 'word' && !KEYWORDS.has(token.text);
}

function isFinishedQuote(raw: string): boolean {
  const plain = raw.replace(ESCAPE, '');
  return plain.length > 1 && plain.endsWith(raw.charAt(0));
}

/** The `<const>` or `<close>` that starts at an offset. */
export function attributeAt(text: string, offset: number): { name: string; end: number } | undefined {
  if (text[offset] !== '<') return undefined;
  const { text: name, end } = tokenAt(text, skipTrivia(text, offset + 1));
  const closer = skipTrivia(text, end);
  const isClosed = text[closer] === '>' && text[closer + 1] !== '=';
  return (name === 'const' || name === 'close') && isClosed ? { name, end: closer + 1 } : undefined;
}

export function maskPreamble(text: string): string {
  const start = codeStart(text);
  return start === 0 ? text : ' '.repeat(start) + text.slice(start);
}

export function maskDialects(text: string): string {
  const bytes = Buffer.from(text, 'latin1');
  const after = (end: number): Token => tokenAt(text, skipTrivia(text, end));
  const blank = (start: number, end: number): void => {
    for (const token of tokensOf(text, start, end)) bytes.fill(' ', token.start, Math.min(token.end, end));
  };

  function maskAttribute(offset: number): number {
    const start = skipTrivia(text, offset);
    const attribute = attributeAt(text, start);
    if (attribute) blank(start, attribute.end);
    return attribute?.end ?? offset;
  }

  function maskDeclaration(keyword: Token): void {
    let next = after(maskAttribute(keyword.end));
    if (next.text === '*' && keyword.text === 'global') bytes.write('_', next.start);
    while (isName(next)) {
      next = after(maskAttribute(next.end));
      if (next.text !== ',') break;
      next = after(next.end);
    }
  }

  let previous: Token | undefined;
  let afterDeclaration = false;
  let inParameters = false;
  for (const token of tokensOf(text)) {
    const startsStatement = afterDeclaration || canStartStatement(previous);
    afterDeclaration =
      (token.text === '>' || token.text === '*') && bytes[token.start] !== text.charCodeAt(token.start);
    if (token.kind === 'string') {
      if (token.text.includes('\\') && isFinishedQuote(token.text)) bytes.fill(' ', token.start + 1, token.end - 1);
    } else if (token.kind === 'number') {
      if (featureOfNumber(token.text)) bytes.fill('0', token.start, token.end);
    } else if (token.text === 'goto') {
      if (!startsStatement || !isName(after(token.end))) bytes.write('_', token.start);
    } else if (token.text === 'local') {
      maskDeclaration(token);
    } else if (token.text === 'global' && startsStatement && previous?.text !== 'goto') {
      const next = after(token.end);
      if (isName(next) || ['function', '<', '*'].includes(next.text)) {
        bytes.write('local ', token.start);
        maskDeclaration(token);
      }
    } else if (token.text === '...') {
      const next = after(token.end);
      if (inParameters && isName(next)) blank(next.start, next.end);
    }
    if (token.text === 'function' || token.text === ')') inParameters = token.text === 'function';
    previous = token;
  }
  return bytes.toString('latin1');
}

/**
 * `..` groups to the right, so luaparse recurses once per operand, and runs out of stack on some thousands. It reads
 * `<<`, the next operator down, in a loop. So a mask swaps the two, and the tree is turned back afterwards.
 */
export function maskConcatenation(text: string): string {
  const bytes = Buffer.from(text, 'latin1');
  for (const token of tokensOf(text)) if (token.text === '..') bytes.write('<<', token.start);
  return bytes.toString('latin1');
}

function link(node: Draft<Binary>, operator: string, left: Draft<Expression>, right: Draft<Expression>): Binary {
  left.parent = right.parent = node;
  return Object.assign(node, { operator, left, right, start: left.start, end: right.end });
}

export function regroupConcatenation(tree: Chunk): void {
  walk(tree, (node) => {
    if (node.kind !== 'Binary') return;
    while (node.operator === '..' && node.left.kind === 'Binary' && ['..', '<<', '>>'].includes(node.left.operator)) {
      const { operator, left, right } = node.left;
      link(node, operator, left, link(node.left, '..', right, node.right));
    }
  });
}
