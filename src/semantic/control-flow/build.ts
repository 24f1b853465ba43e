/** Cuts one function into basic blocks. It recurses only where the code nests, never along a chain or a list. */
import type { Binary, Block, Call, Expression, FunctionNode, Goto, Node, Statement } from '../../syntax/nodes';
import { ancestorsOf, childrenOf, isLoop, ownerOf, walk } from '../../syntax/walk';
import { addTo, appended, NONE } from '../../util/collections';
import { memoized } from '../../util/memo';
import { type Activation, type CallInPlace, inliningOf, momentAt, type Stage } from './activations';
import type { Dominator } from './dominators';

/** It lasts until the next one in the text begins. */
export interface BasicBlock {
  readonly moment: number;
  predecessors: BasicBlock[];
  successors: BasicBlock[];
  /** Where control goes on after an error in a protected call. */
  catches: boolean;
  /** Set by `findDominators`, unless control never gets here. */
  dominator: Dominator | undefined;
}

/** The blocks from which control leaves a condition, by its truth. */
type Outcomes = [whenFalse: BasicBlock[], whenTrue: BasicBlock[]];

function link(sources: readonly BasicBlock[], target: BasicBlock): void {
  for (const source of sources) {
    source.successors = appended(source.successors, target);
    target.predecessors = appended(target.predecessors, source);
  }
}

function isLogical(node: Node): node is Binary {
  return node.kind === 'Binary' && (node.operator === 'and' || node.operator === 'or');
}

const labelsIn = memoized(
  ({ statements }: Block) =>
    new Map(statements.flatMap((one) => (one.kind === 'Label' ? [[one.label.name, one]] : []))),
);

function labelOf(jump: Goto): Node | undefined {
  const blocks = [...ancestorsOf(jump)].filter((above) => above.kind === 'Block');
  return blocks.map((block) => labelsIn(block).get(jump.label.name)).find(Boolean);
}

class Builder {
  readonly blocks: BasicBlock[] = [];
  /** By target, the blocks that jump ahead: out of a function, out of a loop, or to a label. */
  private readonly jumps = new Map<Node | undefined, BasicBlock[]>();
  private readonly labels = new Map<Node | undefined, BasicBlock>();
  private protection = 0;

  constructor(
    activation: Activation,
    private readonly neverReturns: (call: Call) => boolean,
  ) {
    this.open(-Infinity, 'entered', []);
    this.block(activation.body);
    this.open(Infinity, 'left', this.withJumpsTo(activation));
  }

  private get current(): BasicBlock {
    return this.blocks.at(-1) as BasicBlock;
  }

  private open(offset: number, stage: Stage, sources: readonly BasicBlock[] = [this.current]): BasicBlock {
    const block: BasicBlock = {
      moment: momentAt(offset, stage),
      predecessors: NONE,
      successors: NONE,
      catches: false,
      dominator: undefined,
    };
    link(sources, block);
    this.blocks.push(block);
    return block;
  }

  private withJumpsTo(target: Node, others: readonly BasicBlock[] = [this.current]): BasicBlock[] {
    return [...others, ...(this.jumps.get(target) ?? [])];
  }

  private jump(statement: Statement, target: Node | undefined): void {
    walk(statement, this.visit);
    const earlier = this.labels.get(target);
    if (earlier) link([this.current], earlier);
    else addTo(this.jumps, target, this.current);
    this.open(statement.end, 'left', []);
  }

  private readonly visit = (node: Node): boolean => {
    if (node.kind === 'Function') {
      const how = inliningOf(node);
      if (how) this.callback(node, how);
    } else if (node.kind === 'Call' && this.neverReturns(node)) {
      for (const argument of node.arguments) walk(argument, this.visit);
      this.open(node.end, 'joined', []);
    } else if (isLogical(node)) this.open(node.end, 'joined', this.condition(node as Binary).flat());
    else return true;
    return false;
  };

  private condition(expression: Expression): Outcomes {
    if (expression.kind === 'Paren') return this.condition(expression.expression);
    if (expression.kind === 'Unary' && expression.operator === 'not')
      return this.condition(expression.operand).reverse() as Outcomes;
    const chain: Binary[] = [];
    for (let left: Expression = expression; isLogical(left); left = left.left) chain.push(left);
    const first = chain.at(-1)?.left;
    if (!first) {
      walk(expression, this.visit);
      return [[this.current], [this.current]];
    }
    const outcomes = this.condition(first);
    for (const { operator, right } of chain.reverse()) {
      const [goesOn, decides] = operator === 'and' ? ([1, 0] as const) : ([0, 1] as const);
      this.open(right.start, 'entered', outcomes[goesOn]);
      const ofRight = this.condition(right);
      outcomes[goesOn] = ofRight[goesOn];
      for (const block of ofRight[decides]) outcomes[decides].push(block);
    }
    return outcomes;
  }

  private loopCondition(expression: Expression): Outcomes {
    if (expression.kind === 'Paren') return this.loopCondition(expression.expression);
    if (expression.kind === 'Nil' || (expression.kind === 'Boolean' && !expression.value)) return [[this.current], []];
    const isTrue = expression.kind === 'Boolean' || expression.kind === 'Number';
    return isTrue ? [[], [this.current]] : this.condition(expression);
  }

  private callback(definition: FunctionNode, how: CallInPlace): void {
    const { body, end } = definition;
    const [before, first, isProtected] = [this.current, this.blocks.length, how === 'protected'];
    const entry = this.open(body.start, 'entered');
    this.protection += Number(isProtected);
    this.block(body);
    this.protection -= Number(isProtected);
    const done = this.open(end, 'joined', this.withJumpsTo(definition));
    if (how === 'repeated') {
      link([done], entry);
      this.open(end, 'joined', [before, done]);
    } else if (isProtected) this.open(end, 'joined', [before, ...this.blocks.slice(first)]).catches = true;
  }

  private block({ statements }: Block): void {
    for (const statement of statements) {
      this.statement(statement);
      // An error may end a protected call after any statement.
      if (this.protection > 0) this.open(statement.end, 'left');
    }
  }

  private loop(node: Statement & { body: Block }, header: BasicBlock, [whenFalse, whenTrue]: Outcomes): void {
    this.open(node.body.start, 'entered', whenTrue);
    this.block(node.body);
    link([this.current], header);
    this.open(node.end, 'left', this.withJumpsTo(node, whenFalse));
  }

  private statement(node: Statement): unknown {
    switch (node.kind) {
      case 'Do':
        return this.block(node.body);
      case 'If': {
        const ends: BasicBlock[] = [];
        let untaken = [this.current];
        for (const { start, condition, body } of node.clauses) {
          if (start > node.start) this.open(start, 'entered', untaken);
          const [whenFalse, whenTrue] = condition ? this.condition(condition) : [[], [this.current]];
          this.open(body.start, 'entered', whenTrue);
          this.block(body);
          ends.push(this.current);
          untaken = whenFalse;
        }
        return this.open(node.end, 'left', [...ends, ...untaken]);
      }
      case 'While':
        return this.loop(node, this.open(node.condition.start, 'entered'), this.loopCondition(node.condition));
      case 'NumericFor':
      case 'GenericFor': {
        for (const part of childrenOf(node)) if (part !== node.body) walk(part, this.visit);
        const header = this.open(node.body.start, 'left');
        return this.loop(node, header, [[header], [header]]);
      }
      case 'Repeat': {
        const header = this.open(node.body.start, 'entered');
        this.block(node.body);
        const [whenFalse, whenTrue] = this.loopCondition(node.condition);
        link(whenFalse, header);
        return this.open(node.end, 'left', this.withJumpsTo(node, whenTrue));
      }
      case 'Label':
        return this.labels.set(node, this.open(node.start, 'entered', this.withJumpsTo(node)));
      case 'Goto':
        return this.jump(node, labelOf(node));
      case 'Break':
        return this.jump(node, [...ancestorsOf(node)].find(isLoop));
      case 'Return':
        return this.jump(node, ownerOf(node));
      default:
        return walk(node, this.visit);
    }
  }
}

/** In the order of the text. The first is the entry, and the last the exit, which only a return leads to. */
export function basicBlocksOf(activation: Activation, neverReturns: (call: Call) => boolean): BasicBlock[] {
  return new Builder(activation, neverReturns).blocks;
}
