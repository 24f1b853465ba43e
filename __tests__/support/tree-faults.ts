import type { SourceFile } from '../../src/syntax/source-file';
import { codeStart, tokensOf } from '../../src/syntax/tokens';
import { childrenOf, contains, textOf, walk } from '../../src/syntax/walk';

const LEAVES = new Set(['Name', 'Key', 'String', 'Number', 'Boolean', 'Nil', 'Vararg']);

/** What is wrong with the places and links of a tree, judged against the separate tokenizer. */
export function faultsInTree(file: SourceFile): string[] {
  const { text, tree } = file;
  const faults: string[] = [];
  const tokens = [...tokensOf(text, codeStart(text))];
  const starts = new Map(tokens.map((token) => [token.start, token]));
  const ends = new Set(tokens.map((token) => token.end));
  walk(tree, (node) => {
    const check = (holds: boolean, what: string) => holds || faults.push(`${node.kind} at ${node.start}: ${what}`);
    if (node.kind !== 'Chunk' && node.kind !== 'Block') check(starts.has(node.start), 'starts at no token');
    if (!['Chunk', 'Block', 'Clause'].includes(node.kind)) check(ends.has(node.end), 'ends at no token');
    if (LEAVES.has(node.kind)) check(starts.get(node.start)?.end === node.end, 'is not one token');
    if (node.kind === 'Name' || node.kind === 'Key') check(textOf(node) === node.name, 'has another name');
    if (node.kind === 'Paren') check(/^\([^]*\)$/.test(textOf(node)), 'has no parentheses');
    let reached = node.start;
    for (const child of childrenOf(node)) {
      check(child.parent === node && contains(node, child), `does not hold its ${child.kind}`);
      // The function of a function statement spans the statement, name included.
      check(child.start >= reached || child.kind === 'Function', 'has children out of order');
      reached = child.end;
    }
  });
  let rest = '';
  let reached = codeStart(text);
  for (const { start, end } of [...tokens, ...tree.comments].sort((a, b) => a.start - b.start)) {
    rest += start < reached ? '!' : text.slice(reached, start);
    reached = end;
  }
  if (/[^ \t-\r]/.test(rest + text.slice(reached))) faults.push('tokens and comments do not add up to the text');
  return faults;
}
