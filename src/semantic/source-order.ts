import type { Span } from '../syntax/nodes';
import { countWhile } from '../syntax/search';

/** Those of the nodes, which are in source order, that start inside a range. */
export function nodesWithin<Item extends Span>(nodes: readonly Item[], from: number, to: number): Item[] {
  return nodes.slice(
    countWhile(nodes, ({ start }) => start < from),
    countWhile(nodes, ({ start }) => start < to),
  );
}
