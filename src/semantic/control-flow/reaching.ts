/**
 * Reaching definitions, in the sparse form of SSA. The "writes" may be any nodes of one file: the targets that assign to
 * a variable or to a field, or calls. Those in other functions than the place that is asked about are never seen.
 */
import type { Name, Node, Span } from '../../syntax/nodes';
import { countWhile } from '../../syntax/search';
import { componentFinder, groupBy, reachable, unique } from '../../util/collections';
import { linkedGroups } from '../../util/graphs';
import { memoized, memoizedByKey } from '../../util/memo';
import { type Binding, isAssigned } from '../scopes';
import { type Activation, activationOf, momentOf } from './activations';
import { dominates, type Dominator } from './dominators';
import { type Graph, graphOf } from './graph';

/** Where paths with different last writes meet. Phis are shared between reads, and may form cycles. */
export interface Phi<Write> {
  readonly kind: 'phi';
  inputs(): readonly LastWrite<Write>[];
}

/** `entry`: none has run since the function was called. */
export type LastWrite<Write> = { readonly kind: 'write'; readonly write: Write } | Phi<Write> | typeof ENTRY;

const ENTRY = { kind: 'entry' } as const;

/** From this moment in the block with this number on, in a walk of the dominator tree, this is the last write. */
interface Change<Write> {
  readonly first: number;
  readonly moment: number;
  readonly last: LastWrite<Write>;
}

function inputsOf<Write>(last: LastWrite<Write>): readonly LastWrite<Write>[] {
  return last.kind === 'phi' ? last.inputs() : [];
}

/** Whether a write has run on every way to a phi. */
function certaintyFinder<Write>(): (last: LastWrite<Write>) => boolean {
  const uncertain = new Set<LastWrite<Write>>([ENTRY]);
  const explore = componentFinder<LastWrite<Write>>(inputsOf, (members) => {
    if (members.some((member) => inputsOf(member).some((input) => uncertain.has(input))))
      for (const member of members) uncertain.add(member);
  });
  return (last) => {
    explore(last);
    return !uncertain.has(last);
  };
}

class Timeline<Write extends Node> {
  private readonly changes: Change<Write>[] = [];
  private certainty: ((last: LastWrite<Write>) => boolean) | undefined = undefined;

  constructor(
    private readonly graph: Graph,
    writes: readonly Write[],
  ) {
    const placed: { node: Dominator; moment: number; last: LastWrite<Write> }[] = [];
    const joins = new Set<Dominator>();
    for (const write of writes) {
      const moment = momentOf(write);
      const node = graph.dominatorOf(graph.blockAt(moment));
      if (!node) continue;
      placed.push({ node, moment, last: { kind: 'write', write } });
      for (const join of node.frontier) joins.add(join);
    }
    for (const node of joins) for (const join of node.frontier) joins.add(join);
    for (const node of joins) placed.push({ node, moment: -Infinity, last: this.phiAt(node) });
    placed.sort((a, b) => a.node.first - b.node.first || a.moment - b.moment);
    const open: typeof placed = [];
    const closeUpTo = (next: Dominator | undefined): void => {
      for (let top = open.at(-1); top && !(next && dominates(top.node, next)); top = open.at(-1)) {
        open.pop();
        this.changes.push({
          first: top.node.first + top.node.size,
          moment: -Infinity,
          last: open.at(-1)?.last ?? ENTRY,
        });
      }
    };
    for (const entry of placed) {
      closeUpTo(entry.node);
      open.push(entry);
      this.changes.push({ first: entry.node.first, moment: entry.moment, last: entry.last });
    }
    closeUpTo(undefined);
  }

  private phiAt({ block }: Dominator): Phi<Write> {
    let inputs: LastWrite<Write>[] | undefined;
    const sources = (): Dominator[] => block.predecessors.map(({ dominator }) => dominator).filter((node) => !!node);
    return { kind: 'phi', inputs: () => (inputs ??= unique(sources().map((node) => this.lastIn(node, Infinity)))) };
  }

  private lastIn({ first }: Dominator, moment: number): LastWrite<Write> {
    const isEarlier = (change: Change<Write>): boolean =>
      change.first < first || (change.first === first && change.moment < moment);
    return this.changes[countWhile(this.changes, isEarlier) - 1]?.last ?? ENTRY;
  }

  lastAt(place: Span): LastWrite<Write> {
    const moment = momentOf(place);
    const node = this.graph.dominatorOf(this.graph.blockAt(moment));
    return node ? this.lastIn(node, moment) : ENTRY;
  }

  isCertain(last: LastWrite<Write>): boolean {
    return last.kind === 'phi' ? (this.certainty ??= certaintyFinder())(last) : last !== ENTRY;
  }
}

const timelinesOf = memoized((writes: readonly Node[]) => {
  const groups = groupBy(writes, activationOf);
  return memoizedByKey((activation: Activation) => new Timeline(graphOf(activation), groups.get(activation) ?? []));
});

function timelineAt<Write extends Node>(place: Span, writes: readonly Write[]): Timeline<Write> {
  return timelinesOf(writes)(activationOf(place)) as unknown as Timeline<Write>;
}

/** The last of the writes to run before a place. The work is kept with the array, so pass the same one each time. */
export function lastWriteAt<Write extends Node>(place: Span, writes: readonly Write[]): LastWrite<Write> {
  return timelineAt(place, writes).lastAt(place);
}

/** Definite assignment: whether one of the writes has run on every path to a place, in the same call of its function. */
export function isDefinitelyAssigned(place: Span, writes: readonly Node[]): boolean {
  const timeline = timelineAt(place, writes);
  return timeline.isCertain(timeline.lastAt(place));
}

/** Those of the writes that can be the last to run before a place, in source order. */
export function writesReachingPlace<Write extends Node>(place: Span, writes: readonly Write[]): Write[] {
  return [...reachable([lastWriteAt(place, writes)], inputsOf)]
    .flatMap((last) => (last.kind === 'write' ? [last.write] : []))
    .sort((a, b) => a.start - b.start);
}

/** Whether some path in one call of a function leads from a node to a place without passing `unless`. */
export function mayRunBefore(node: Node, place: Span, unless?: Node): boolean {
  return writesReachingPlace(place, unless ? [node, unless] : [node]).includes(node);
}

/** Groups the references that pass a value to one another: each read with the writes that it can see. */
export function websOf(references: readonly Name[]): Name[][] {
  const writes = references.filter(isAssigned);
  return linkedGroups(references, (name) => (isAssigned(name) ? [] : writesReachingPlace(name, writes)));
}

/** A local's declaration and assignments, and among them those that other functions than its own make. */
export const writesOfLocal = memoized(({ declaration, writes, scope }: Binding) => {
  const home = activationOf(scope);
  const all: readonly Name[] = declaration ? [declaration, ...writes] : writes;
  return { home, all, elsewhere: writes.filter((write) => activationOf(write) !== home) };
});

/** The declaration and the assignments whose value a read of a local can see. */
export function writesReachingLocal(read: Name, binding: Binding): readonly Name[] {
  const { home, all, elsewhere } = writesOfLocal(binding);
  if (binding.writes.length === 0 || activationOf(read) !== home || !isDefinitelyAssigned(read, all)) return all;
  return [...writesReachingPlace(read, all), ...elsewhere];
}
