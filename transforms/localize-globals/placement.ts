/** Where the declarations of a former global go. */
import { groupBy } from '../../src/util/collections';
import { activationOf } from '../../src/semantic/control-flow/activations';
import { websOf } from '../../src/semantic/control-flow/reaching';
import type { Block, Name, Node, Statement } from '../../src/refactor';
import { countWhile } from '../../src/syntax/search';
import { contains, isTopLevel, topStatementOf } from '../../src/syntax/walk';

/** One new local. */
export interface Declaration {
  readonly name: string;
  /** It is declared by this statement or just before it. */
  readonly before: Statement;
  /** In source order. */
  readonly references: readonly Name[];
}

/** What a local in this block is visible to: the `until` of a `repeat` sees the locals of its body. */
function scopeOf(block: Block): Node {
  return block.parent?.kind === 'Repeat' ? block.parent : block;
}

/** The first statement of the innermost block that holds the whole web. */
function firstStatementOf(web: readonly Name[]): Statement {
  const [first, last] = [web[0], web.at(-1)] as [Name, Name];
  let block = first.parent as Node;
  while (block.kind !== 'Block' || !contains(scopeOf(block), last)) block = block.parent as Node;
  return block.statements[countWhile(block.statements, ({ end }) => end <= first.start)] as Statement;
}

/** For a variable that each function writes before it reads it: the narrowest locals, none declared twice over. */
export function placeInBlocks(references: readonly Name[]): Declaration[] {
  return [...groupBy(references, activationOf).values()].flatMap((own) => {
    const webs = websOf(own)
      .map((web) => ({ web, before: firstStatementOf(web) }))
      .sort((a, b) => a.before.start - b.before.start);
    const placed: { name: string; before: Statement; references: Name[] }[] = [];
    for (const { web, before } of webs) {
      const open = placed.at(-1);
      if (open && contains(open.before.parent as Block, before)) open.references.push(...web);
      else placed.push({ name: (web[0] as Name).name, before, references: web });
    }
    for (const { references: names } of placed) names.sort((a, b) => a.start - b.start);
    return placed;
  });
}

/** One local of the file, before its first use. A `goto` may not jump over it, so among labels it comes first. */
export function placeInFile(references: readonly Name[]): Declaration {
  const first = references[0] as Name;
  const { statements } = first.file.tree.body;
  const hasLabels = first.file.nodes('Label').some(isTopLevel);
  const before = hasLabels ? (statements[0] as Statement) : topStatementOf(first);
  return { name: first.name, before, references };
}
