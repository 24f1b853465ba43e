/** Where the declarations of a former global go. */
import { addTo, groupBy, reachable } from '../../src/util/collections';
import { activationOf, isAmongLabels, writesReaching } from '../../src/semantic/reaching-writes';
import { isAssigned } from '../../src/semantic/scopes';
import type { Block, Name, Node, Statement } from '../../src/refactor';
import { countWhile } from '../../src/syntax/search';
import { contains, topStatementOf } from '../../src/syntax/walk';

/** One new local. */
export interface Declaration {
  readonly name: string;
  /** It is declared by this statement or just before it. */
  readonly before: Statement;
  /** In source order. */
  readonly references: readonly Name[];
}

function inSourceOrder(names: Iterable<Name>): Name[] {
  return [...names].sort((a, b) => a.start - b.start);
}

/** Groups the references that pass a value to one another: each read with the writes that it can see. */
function websOf(references: readonly Name[]): Name[][] {
  const writes = references.filter(isAssigned);
  const links = new Map<Name, Name[]>();
  for (const read of references.filter((reference) => !isAssigned(reference))) {
    for (const write of writesReaching(read, writes).writes) {
      addTo(links, read, write);
      addTo(links, write, read);
    }
  }
  const seen = new Set<Name>();
  return references.flatMap((reference) => {
    if (seen.has(reference)) return [];
    const web = reachable([reference], (name) => links.get(name) ?? []);
    for (const name of web) seen.add(name);
    return [inSourceOrder(web)];
  });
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
    const placed: { before: Statement; references: Name[] }[] = [];
    for (const { web, before } of webs) {
      const open = placed.at(-1);
      if (open && contains(open.before.parent as Block, before)) open.references.push(...web);
      else placed.push({ before, references: web });
    }
    const { name } = own[0] as Name;
    return placed.map(({ before, references: names }) => ({ name, before, references: inSourceOrder(names) }));
  });
}

/** One local of the file, before its first use. A `goto` may not jump over it, so among labels it comes first. */
export function placeInFile(references: readonly Name[]): Declaration {
  const first = references[0] as Name;
  const statement = topStatementOf(first);
  const before = isAmongLabels(statement) ? (first.file.tree.body.statements[0] as Statement) : statement;
  return { name: first.name, before, references };
}
