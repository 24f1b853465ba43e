/** Which assignments to a variable a read can see, going by the order of the statements around it. */
import type { Block, FunctionNode, Label, Name, Node, Span, Statement } from '../syntax/nodes';
import { countWhile } from '../syntax/search';
import { ancestorsOf, contains, isLoop, ownerOf, siblingsOf } from '../syntax/walk';
import { memoized } from '../util/memo';
import { isCallOf, qualifiedName } from './qualified-names';

export interface Reaching {
  readonly writes: readonly Name[];
  /** One of them runs before the read on every path, in the same call of the same function. */
  readonly isCertain: boolean;
}

/** Past this many candidates the answer is "any write", which keeps time linear. */
const MOST_WRITES = 64;

const CALLS_BACK_AT_ONCE = new Set('pcall xpcall string.gsub table.sort table.foreach table.foreachi'.split(' '));

/** Whether a function is written as the argument of a standard function that is done with it when it returns. */
function runsInPlace({ parent }: FunctionNode): boolean {
  if (parent?.kind === 'MethodCall') return parent.method.name === 'gsub';
  return parent?.kind === 'Call' && CALLS_BACK_AT_ONCE.has(qualifiedName(parent.callee) ?? '');
}

/** The function or chunk in one call of which a node runs. */
export function activationOf(node: Node): Node {
  let owner = ownerOf(node);
  while (owner.kind === 'Function' && runsInPlace(owner)) owner = ownerOf(owner);
  return owner;
}

/** Whether the code inside can run several times each time that control gets to it. */
export function repeats(node: Node): boolean {
  return isLoop(node) || node.kind === 'Function';
}

export function isInLoopOrFunction(node: Node): boolean {
  return [...ancestorsOf(node)].some(repeats);
}

/** A label at the end of a loop's body only ends a round early, unless an `until` then reads what it skipped. */
function isContinue(label: Label): boolean {
  const loop = label.parent?.parent;
  return siblingsOf(label).at(-1) === label && ['While', 'NumericFor', 'GenericFor'].includes(loop?.kind ?? '');
}

const activationsWithLabels = memoized(
  (file: Span['file']) =>
    new Set(file.nodes('Label').flatMap((label) => (isContinue(label) ? [] : activationOf(label)))),
);

/** Whether `goto` can upset the order of the statements around a node. */
export function isAmongLabels(node: Node): boolean {
  return node.file.text.includes('::') && activationsWithLabels(node.file).has(activationOf(node));
}

/** Those of the nodes, which are in source order, that start inside a range. */
export function nodesWithin<Item extends Span>(nodes: readonly Item[], from: number, to: number): Item[] {
  return nodes.slice(
    countWhile(nodes, ({ start }) => start < from),
    countWhile(nodes, ({ start }) => start < to),
  );
}

/** Whether control never gets to the end of a block. */
export function leavesEarly({ statements }: Block): boolean {
  const last = statements.at(-1);
  if (last?.kind === 'CallStatement') return isCallOf(last.call, 'error');
  return last?.kind === 'Return' || last?.kind === 'Break';
}

class BackwardSearch {
  readonly found = new Set<Name>();

  constructor(private readonly writes: readonly Name[]) {}

  get isExhausted(): boolean {
    return this.found.size > MOST_WRITES;
  }

  addAllIn({ start, end }: Span): void {
    const first = countWhile(this.writes, (write) => write.start < start);
    for (const write of this.writes.slice(first, first + MOST_WRITES + 1)) if (write.start < end) this.found.add(write);
  }

  /** Goes back through the statements that end by an offset, and tells whether one of them is sure to assign. */
  throughBlock(block: Block, offset: number): boolean {
    for (let limit = offset; !this.isExhausted;) {
      const write = this.writes[countWhile(this.writes, ({ start }) => start < limit) - 1];
      if (!write || write.start < block.start) return false;
      const statement = block.statements[countWhile(block.statements, ({ end }) => end <= write.start)] as Statement;
      if (this.throughStatement(statement)) return true;
      limit = statement.start;
    }
    return false;
  }

  private throughStatement(statement: Statement): boolean {
    if (statement.kind === 'Do') return this.throughBlock(statement.body, statement.end);
    if (statement.kind === 'If') {
      for (const { condition } of statement.clauses) if (condition) this.addAllIn(condition);
      const assigning = statement.clauses.map(({ body }) => leavesEarly(body) || this.throughBlock(body, body.end));
      return !statement.clauses.at(-1)?.condition && assigning.every(Boolean);
    }
    this.addAllIn(statement);
    const first = countWhile(this.writes, ({ start }) => start < statement.start);
    return this.writes[first]?.parent === statement;
  }
}

/**
 * @param writes The assignments in the read's file, in source order; a declaration counts as one. Where the answer is
 * certain it leaves out those that other functions make in between.
 */
export function writesReaching(read: Name, writes: readonly Name[]): Reaching {
  const anyWrite = { writes, isCertain: false };
  if (isAmongLabels(read)) return anyWrite;
  const search = new BackwardSearch(writes);
  for (let node: Node = read; node.parent && !search.isExhausted; node = node.parent) {
    const parent: Node = node.parent;
    let isCertain = false;
    if (parent.kind === 'Block') isCertain = search.throughBlock(parent, node.start);
    else if (parent.kind === 'Repeat' && node === parent.condition)
      isCertain = search.throughBlock(parent.body, node.start);
    if (isCertain) return search.isExhausted ? anyWrite : { writes: [...search.found], isCertain };
    const isOnceOnly = (parent.kind === 'NumericFor' || parent.kind === 'GenericFor') && node !== parent.body;
    const declared = writes[0];
    const isDeclaredHere = declared?.parent === parent && parent.kind !== 'Assignment' && node.kind === 'Block';
    if (isDeclaredHere) return { writes: [...search.found, declared], isCertain: true };
    if (parent.kind === 'Function' && !runsInPlace(parent)) break;
    if (repeats(parent) && !isOnceOnly) search.addAllIn(parent);
    // A callback in the same statement, or in an earlier condition, may have run already.
    if (parent.kind === 'Block' || parent.kind === 'If') {
      for (const write of nodesWithin(writes, parent.kind === 'If' ? parent.start : node.start, read.start).slice(
        -MOST_WRITES,
      )) {
        if (ownerOf(write) !== ownerOf(parent) && !contains(ownerOf(write), read)) search.found.add(write);
      }
    }
  }
  return anyWrite;
}
