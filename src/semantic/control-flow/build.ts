/** Cuts one function into basic blocks. It recurses only where the code nests, never along a chain or a list. */
import type { Binary, Block, Call, Expression, FunctionNode, Node, Statement } from '../../syntax/nodes';
import { childrenOf, walk } from '../../syntax/walk';
import { addTo } from '../../util/collections';
import { type Activation, type CallInPlace, inliningOf } from './activations';
import { momentAt, type Stage } from './moments';

/** It lasts until the next one in the text begins. */
export interface BasicBlock {
  readonly moment: number;
  readonly predecessors: BasicBlock[];
  readonly successors: BasicBlock[];
  /** Where control goes on after an error in a protected call. */
  catches?: true;
}

/** The blocks from which control leaves a condition, by its truth. */
type Outcomes = [whenFalse: BasicBlock[], whenTrue: BasicBlock[]];

/** The jumps that wait for their targets, in one function's own text. */
interface Jumps {
  readonly returns: BasicBlock[];
  breaks: BasicBlock[];
  readonly labels: Map<string, BasicBlock>;
  gotos: Map<string, BasicBlock[]>;
}

function link(sources: readonly BasicBlock[], target: BasicBlock): void {
  for (const source of sources) {
    source.successors.push(target);
    target.predecessors.push(source);
  }
}

function isLogical(node: Node): node is Binary {
  return node.kind === 'Binary' && (node.operator === 'and' || node.operator === 'or');
}

function newJumps(): Jumps {
  return { returns: [], breaks: [], labels: new Map(), gotos: new Map() };
}

class Builder {
  readonly blocks: BasicBlock[] = [];
  private jumps = newJumps();
  private protection = 0;

  constructor(
    { body }: Activation,
    private readonly neverReturns: (call: Call) => boolean,
  ) {
    this.open(-Infinity, 'entered', []);
    this.block(body);
    this.open(Infinity, 'left', [this.current, ...this.jumps.returns]);
  }

  private get current(): BasicBlock {
    return this.blocks.at(-1) as BasicBlock;
  }

  private open(offset: number, stage: Stage, sources: readonly BasicBlock[] = [this.current]): BasicBlock {
    const block: BasicBlock = { moment: momentAt(offset, stage), predecessors: [], successors: [] };
    link(sources, block);
    this.blocks.push(block);
    return block;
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

  private callback({ body, end }: FunctionNode, how: CallInPlace): void {
    const { jumps, current: before } = this;
    const [first, isProtected] = [this.blocks.length, how === 'protected'];
    const entry = this.open(body.start, 'entered');
    this.jumps = newJumps();
    this.protection += Number(isProtected);
    this.block(body);
    this.protection -= Number(isProtected);
    const done = this.open(end, 'joined', [this.current, ...this.jumps.returns]);
    this.jumps = jumps;
    if (how === 'repeated') {
      link([done], entry);
      this.open(end, 'joined', [before, done]);
    } else if (isProtected) this.open(end, 'joined', [before, ...this.blocks.slice(first)]).catches = true;
  }

  private block({ statements }: Block): void {
    const { jumps } = this;
    const outerGotos = jumps.gotos;
    const labels = statements.flatMap((statement) => (statement.kind === 'Label' ? statement.label.name : []));
    const hidden = labels.map((name) => [name, jumps.labels.get(name)] as const);
    if (labels.length > 0) jumps.gotos = new Map();
    for (const name of labels) jumps.labels.delete(name);
    for (const statement of statements) {
      this.statement(statement);
      // An error may end a protected call after any statement.
      if (this.protection > 0) this.open(statement.end, 'left');
    }
    if (labels.length === 0) return;
    for (const [name, sources] of jumps.gotos) for (const source of sources) addTo(outerGotos, name, source);
    jumps.gotos = outerGotos;
    for (const [name, label] of hidden) {
      if (label) jumps.labels.set(name, label);
      else jumps.labels.delete(name);
    }
  }

  /** `build` makes the loop, and returns the blocks that leave it other than by `break`. */
  private loop(end: number, build: () => BasicBlock[]): void {
    const { breaks } = this.jumps;
    this.jumps.breaks = [];
    this.open(end, 'left', [...build(), ...this.jumps.breaks]);
    this.jumps.breaks = breaks;
  }

  private loopBody(body: Block, header: BasicBlock, [whenFalse, whenTrue]: Outcomes): BasicBlock[] {
    this.open(body.start, 'entered', whenTrue);
    this.block(body);
    link([this.current], header);
    return whenFalse;
  }

  private statement(node: Statement): unknown {
    const { jumps } = this;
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
      case 'While': {
        const header = this.open(node.condition.start, 'entered');
        return this.loop(node.end, () => this.loopBody(node.body, header, this.loopCondition(node.condition)));
      }
      case 'NumericFor':
      case 'GenericFor': {
        for (const part of childrenOf(node)) if (part !== node.body) walk(part, this.visit);
        const header = this.open(node.body.start, 'left');
        return this.loop(node.end, () => this.loopBody(node.body, header, [[header], [header]]));
      }
      case 'Repeat':
        return this.loop(node.end, () => {
          const header = this.open(node.body.start, 'entered');
          this.block(node.body);
          const [whenFalse, whenTrue] = this.loopCondition(node.condition);
          link(whenFalse, header);
          return whenTrue;
        });
      case 'Label': {
        const { name } = node.label;
        jumps.labels.set(name, this.open(node.start, 'entered', [this.current, ...(jumps.gotos.get(name) ?? [])]));
        return jumps.gotos.delete(name);
      }
      case 'Goto': {
        const earlier = jumps.labels.get(node.label.name);
        if (earlier) link([this.current], earlier);
        else addTo(jumps.gotos, node.label.name, this.current);
        return this.open(node.end, 'left', []);
      }
      case 'Break':
      case 'Return':
        walk(node, this.visit);
        (node.kind === 'Break' ? jumps.breaks : jumps.returns).push(this.current);
        return this.open(node.end, 'left', []);
      default:
        return walk(node, this.visit);
    }
  }
}

/** In the order of the text. The first is the entry, and the last the exit, which only a return leads to. */
export function basicBlocksOf(activation: Activation, neverReturns: (call: Call) => boolean): BasicBlock[] {
  return new Builder(activation, neverReturns).blocks;
}
