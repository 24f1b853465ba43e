/** The dominator tree and frontiers, after Cooper, Harvey and Kennedy. Blocks that control never gets to are left out. */
import { postorder } from '../../util/graphs';
import type { BasicBlock } from './build';

export interface Dominator {
  readonly block: BasicBlock;
  /** In reverse postorder of the graph. */
  readonly rank: number;
  parent: Dominator | undefined;
  /** It dominates the `size` blocks that are numbered from `first`, its own number, on. */
  first: number;
  size: number;
  readonly frontier: Dominator[];
}

function commonAncestor(nodes: readonly Dominator[]): Dominator | undefined {
  let [common] = nodes;
  if (!common || nodes.length === 1) return common;
  // No path is climbed twice, so a join of thousands of branches takes linear time.
  const climbed = new Set<Dominator>();
  for (let node of nodes) {
    while (node !== common && !climbed.has(node)) {
      if (node.rank < common.rank) common = common.parent as Dominator;
      else {
        climbed.add(node);
        node = node.parent as Dominator;
      }
    }
  }
  return common;
}

function sourcesOf({ block }: Dominator): Dominator[] {
  const sources: Dominator[] = [];
  for (const { dominator } of block.predecessors)
    if (dominator && (dominator.parent ?? dominator.rank === 0)) sources.push(dominator);
  return sources;
}

export function findDominators(entry: BasicBlock): void {
  const nodes = postorder([entry], ({ successors }) => successors)
    .reverse()
    .map(
      (block, rank) =>
        (block.dominator = { block, rank, parent: undefined, first: 0, size: 1, frontier: [] } as Dominator),
    );
  for (let isChanged = true; isChanged;) {
    isChanged = false;
    for (const node of nodes) {
      const parent = commonAncestor(sourcesOf(node));
      isChanged ||= parent !== node.parent;
      node.parent = parent;
    }
  }
  // A child first notes its offset from its parent, as the parent's own number is not known yet.
  for (const node of nodes.toReversed()) {
    if (!node.parent) continue;
    node.first = node.parent.size;
    node.parent.size += node.size;
  }
  for (const node of nodes) {
    node.first += node.parent?.first ?? 0;
    for (const source of sourcesOf(node)) {
      for (
        let above = source;
        above !== node.parent && above.frontier.at(-1) !== node;
        above = above.parent as Dominator
      )
        above.frontier.push(node);
    }
  }
}

export function dominates(outer: Dominator, inner: Dominator): boolean {
  return outer.first <= inner.first && inner.first < outer.first + outer.size;
}
