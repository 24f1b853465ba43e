/** What holds on every path through a function, or on some. A place is a node, or a span that stands for its start. */
import type { Block, Node, Return, Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { contains, ownerOf } from '../../syntax/walk';
import { groupBy, reachable } from '../../util/collections';
import { memoized } from '../../util/memo';
import { type Activation, activationOf, momentAt, momentOf } from './activations';
import type { BasicBlock } from './build';
import { dominates } from './dominators';
import { type Graph, graphOf } from './graph';

function graphAround(place: Span): Graph {
  return graphOf(activationOf(place));
}

/** Whether control never gets to the end of a block: it returns, breaks, jumps, raises an error or loops for ever. */
export function alwaysExits(block: Block): boolean {
  const last = block.statements.at(-1);
  if (!last) return false;
  if (last.kind === 'Return' || last.kind === 'Break' || last.kind === 'Goto') return true;
  const graph = graphAround(block);
  return !graph.live.has(graph.blockAt(momentAt(block.end, 'left')));
}

/** Whether control can get from the start of a span to other code, without an error and without passing a block. */
function canLeave(span: Span, avoided?: BasicBlock): boolean {
  const graph = graphAround(span);
  const [from, to] = [momentAt(span.start, 'started'), momentAt(span.end, 'assigned')];
  const [first, last] = [graph.blockAt(from), graph.blockAt(to)];
  const isInside = ({ moment }: BasicBlock): boolean => from < moment && moment <= to;
  const nextOf = (block: BasicBlock): BasicBlock[] =>
    block === avoided ? [] : block.successors.filter((next) => isInside(next) || !next.catches);
  return [...reachable([first], (block) => nextOf(block).filter(isInside))].some(
    (block) => block !== avoided && (block === last || !nextOf(block).every(isInside)),
  );
}

/** Whether every path through a block ends in a call that never returns. */
export function alwaysRaises(block: Block): boolean {
  return block.statements.length > 0 && !canLeave(block);
}

/**
 * Whether a node runs whenever the code around it runs without an error.
 * @param within Code around it; by default its function or its file's main chunk.
 */
export function isAlwaysEvaluated(node: Node, within?: Node): boolean {
  const activation = activationOf(node);
  const graph = graphOf(activation);
  const block = graph.blockAt(momentOf(node));
  if (!graph.live.has(block)) return false;
  if (within && within !== activation) return activationOf(within) === activation && !canLeave(within, block);
  // A script that ends in `os.exit()` has no exit.
  const last = graph.blocks.findLast((one) => graph.live.has(one)) as BasicBlock;
  return isPassedBefore(graph, block, last);
}

function isPassedBefore(graph: Graph, first: BasicBlock, second: BasicBlock): boolean {
  if (first === second) return true;
  const [outer, inner] = [graph.dominatorOf(first), graph.dominatorOf(second)];
  return outer !== undefined && inner !== undefined && dominates(outer, inner);
}

/** The earliest moment in an activation at which the code at a place, which may be in an inner function, can run. */
function momentIn(activation: Activation, place: Span): number | undefined {
  let moment = momentOf(place);
  for (let inner = activationOf(place); inner !== activation; inner = activationOf(inner)) {
    if (inner.kind === 'Chunk') return undefined;
    const statement = inner.parent?.parent?.kind === 'Block' ? inner.parent : undefined;
    // Nothing can call a function before the statement that defines it has stored it.
    const isStored = statement?.kind === 'FunctionStatement' || statement?.kind === 'Assignment';
    moment = isStored ? momentAt(statement.end, 'assigned') + 0.5 : momentOf(inner) + 0.5;
  }
  return moment;
}

/** Whether a node has surely run when control gets to a place in the same function, or in one that this makes. */
export function hasSurelyRun(node: Node, at: Span): boolean {
  const activation = activationOf(node);
  const [first, second] = [momentOf(node), momentIn(activation, at)];
  if (second === undefined || contains(node, at)) return false;
  const graph = graphOf(activation);
  const [from, to] = [graph.blockAt(first), graph.blockAt(second)];
  return from === to ? first < second : isPassedBefore(graph, from, to);
}

/** Whether a node can run more than once in one call of its function: by a loop, a `goto` or a callback in place. */
export function mayRepeat(node: Node): boolean {
  const graph = graphAround(node);
  const block = graph.blockAt(momentOf(node));
  return graph.componentOf(block).size > 1 || block.successors.includes(block);
}

/** Whether a node runs at most once each time that its file does. */
export function runsOncePerLoad(node: Node): boolean {
  return activationOf(node).kind === 'Chunk' && !mayRepeat(node);
}

const returnsIn = memoized((file: SourceFile) => groupBy(file.nodes('Return'), ownerOf));

/** The `return` statements of a function's own text. It also ends without one, unless its body always exits. */
export function returnsOf(owner: Activation): readonly Return[] {
  return returnsIn(owner.file).get(owner) ?? [];
}
