/**
 * `..` groups to the right, so luaparse recurses once per operand, and runs out of stack on some thousands. It reads
 * `<<`, the next operator down, in a loop. So a mask swaps the two, and the tree is turned back afterwards.
 */
import type { Binary, Chunk, Expression } from './nodes';
import { tokensOf } from './tokens';
import type { Draft } from './tree-builder';
import { walk } from './walk';

const SAME_LEVEL = new Set(['..', '<<', '>>']);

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
    while (node.operator === '..' && node.left.kind === 'Binary' && SAME_LEVEL.has(node.left.operator)) {
      const { operator, left, right } = node.left;
      link(node, operator, left, link(node.left, '..', right, node.right));
    }
  });
}
