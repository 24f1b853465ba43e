/** The control-flow graph of a function, built when something first asks. */
import type { Call, FunctionNode } from '../../syntax/nodes';
import { countWhile } from '../../syntax/search';
import type { SourceFile } from '../../syntax/source-file';
import { standardFunction } from '../../stdlib/library';
import { componentFinder, reachable } from '../../util/collections';
import { memoized } from '../../util/memo';
import { assignmentsToGlobal } from '../definitions';
import { definitionOf } from '../expressions';
import { qualifiedName } from '../qualified-names';
import type { Activation } from './activations';
import { type BasicBlock, basicBlocksOf } from './build';
import { type Dominator, findDominators } from './dominators';

export class Graph {
  #live: ReadonlySet<BasicBlock> | undefined;
  #components: ((block: BasicBlock) => ReadonlySet<BasicBlock>) | undefined;

  constructor(readonly blocks: readonly BasicBlock[]) {}

  get exit(): BasicBlock {
    return this.blocks.at(-1) as BasicBlock;
  }

  /** The blocks that control can get to. */
  get live(): ReadonlySet<BasicBlock> {
    return (this.#live ??= reachable(this.blocks.slice(0, 1), ({ successors }) => successors));
  }

  blockAt(moment: number): BasicBlock {
    return this.blocks[countWhile(this.blocks, (block) => block.moment <= moment) - 1] as BasicBlock;
  }

  dominatorOf(block: BasicBlock): Dominator | undefined {
    const entry = this.blocks[0] as BasicBlock;
    if (!entry.dominator) findDominators(entry);
    return block.dominator;
  }

  componentOf(block: BasicBlock): ReadonlySet<BasicBlock> {
    return (this.#components ??= componentFinder(({ successors }: BasicBlock) => successors))(block);
  }
}

function raises({ callee, arguments: [first], file }: Call, raisers: ReadonlySet<FunctionNode>): boolean {
  const definition = definitionOf(callee);
  if (definition.kind === 'Function') return raisers.has(definition);
  const name = qualifiedName(definition);
  const isFalse = first?.kind === 'Nil' || (first?.kind === 'Boolean' && !first.value);
  if (name === undefined || !(standardFunction(name)?.neverReturns || (name === 'assert' && isFalse))) return false;
  return assignmentsToGlobal(file, name).length === 0;
}

/** The functions that never return. One that a constant local names ends before its callers do, so one pass finds all. */
const raisersIn = memoized((file: SourceFile): ReadonlySet<FunctionNode> => {
  const raisers = new Set<FunctionNode>();
  const isFinal = (call: Call): boolean => raises(call, raisers);
  for (const definition of file.nodes('Function').toSorted((a, b) => a.end - b.end)) {
    const last = definition.body.statements.at(-1);
    const call = last?.kind === 'CallStatement' ? last.call : last?.kind === 'Return' ? last.values[0] : undefined;
    if (call?.kind !== 'Call' || !isFinal(call)) continue;
    const graph = new Graph(basicBlocksOf(definition, isFinal));
    if (!graph.live.has(graph.exit)) raisers.add(definition);
  }
  return raisers;
});

/** `error`, `os.exit`, `assert(false)`, and a local function that always ends in such a call. */
export function neverReturns(call: Call): boolean {
  return raises(call, raisersIn(call.file));
}

export const graphOf = memoized((activation: Activation) => new Graph(basicBlocksOf(activation, neverReturns)));
