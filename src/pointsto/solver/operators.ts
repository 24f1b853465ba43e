import type { Binary, Node, Unary } from '../../syntax/nodes';
import { type CallSite, siteAt } from './calls';
import { BOOLEAN, Cell, isFalsy, isPrimitive, type Item, NUMBER, type Rule, STRING } from './cells';
import { escape, handOver, metatablesOf } from './escapes';
import { metamethod, whenMetatable } from './fields';
import { listOf } from './lists';
import type { AbstractTable, Frame, MetatableRule } from './objects';
import type { Unknown } from './values';

const COMPARISONS: Readonly<Record<string, readonly string[]>> = {
  '==': ['__eq'],
  '~=': ['__eq'],
  '<': ['__lt'],
  '>': ['__lt'],
  '<=': ['__le', '__lt'],
  '>=': ['__le', '__lt'],
};

const BINARY_EVENTS: Readonly<Record<string, string>> = {
  '+': '__add',
  '-': '__sub',
  '*': '__mul',
  '/': '__div',
  '%': '__mod',
  '^': '__pow',
  '//': '__idiv',
  '&': '__band',
  '|': '__bor',
  '~': '__bxor',
  '<<': '__shl',
  '>>': '__shr',
  '..': '__concat',
};

const UNARY_EVENTS: Readonly<Record<string, string>> = { '-': '__unm', '~': '__bnot', '#': '__len' };

const FALSY = Cell.primitives('nil', 'false');

const isPlain = (cell: Cell): boolean => cell.isConstant && cell.objects.length === 0 && !cell.unknown;

/** Takes the operands of an operator, and calls the metamethods that they have for it. */
class Handlers implements Rule, MetatableRule {
  private site: CallSite | undefined = undefined;

  /** @param result Undefined for a comparison, which may swap its operands. */
  constructor(
    private readonly frame: Frame,
    private readonly node: Node,
    private readonly event: string,
    private readonly left: Cell,
    private readonly right: Cell | undefined,
    private readonly result: Cell | undefined,
  ) {}

  receive(operand: Item): void {
    if (operand.kind === 'table') whenMetatable(operand, this);
    else if (operand.kind === 'string' && this.result && this.event !== '__concat') this.withMetatable(operand);
  }

  withMetatable(operand: Item): void {
    metamethod(this.frame.world, operand, this.event).each((handler) => {
      if (handler.kind === 'unknown' || isPrimitive(handler) || this.site?.callees.some((known) => known === handler))
        return;
      (this.site ??= this.start()).receive(handler);
    });
  }

  private start(): CallSite {
    const { frame, node, left, right, result } = this;
    const operands = right ? [left, right] : [left];
    const either = result ? undefined : frame.world.union(operands);
    const site = siteAt({ frame, node, depth: 0 }, listOf(either ? [either, either] : operands));
    if (result) site.at(0).flowTo(result);
    return site;
  }
}

/** Takes one operand of an operator that makes a number or a string, unless a metamethod makes something else. */
class Operand implements Rule {
  private hasUnknown = false;

  constructor(
    private readonly frame: Frame,
    private readonly node: Node,
    private readonly event: string,
    private readonly other: Cell | undefined,
    private readonly result: Cell,
    private readonly handlers: Handlers | undefined,
  ) {}

  receive(item: Item): void {
    const { event } = this;
    this.handlers?.receive(item);
    if (item.kind === 'number' || item.kind === 'string' || event === '__len') plainResultOf(event).flowTo(this.result);
    else if (item.kind === 'unknown') this.meetUnknown(item);
    else if (item.kind === 'table' && !this.hasUnknown) this.watch(item);
  }

  private watch(table: AbstractTable): void {
    metatablesOf(this.frame.world, table).each(
      (metatable) => metatable.kind === 'unknown' && this.meetUnknown(metatable),
    );
  }

  /** An operator of a library, such as LPeg's, may keep the other operand, unless that has an operator of its own. */
  private meetUnknown(unknown: Unknown): void {
    const { other, result } = this;
    if (this.hasUnknown) return;
    this.hasUnknown = true;
    if (other && this.handlers && !isPlain(other)) return this.giveAwayUnhandled(other, unknown);
    result.add(unknown);
    if (other) handOver(this.frame.world, other, this.node);
  }

  private giveAwayUnhandled(other: Cell, unknown: Unknown): void {
    const { node, event, result } = this;
    const { world } = this.frame;
    other.each((operand) => {
      const giveAway = (): void => {
        if (operand.kind === 'table' && operand.metatables && metamethod(world, operand, event).objects.length > 0)
          return;
        result.add(unknown);
        escape(world, operand, { at: node, cause: 'outside' });
      };
      if (operand.kind === 'table') world.whenSettled('unknowns', giveAway);
      else giveAway();
    });
  }
}

const plainResultOf = (event: string): Cell => (event === '__concat' ? STRING : NUMBER);

function arithmetic(frame: Frame, node: Node, event: string, left: Cell, right: Cell | undefined): Cell {
  const { world } = frame;
  const plain = plainResultOf(event);
  const isHandled = world.events.has(event);
  const isLeftPlain = left === NUMBER || left === plain;
  const isRightPlain = !right || right === NUMBER || right === plain;
  if ((isLeftPlain && isRightPlain) || (event === '__len' && !isHandled)) return plain;
  const result = world.cell();
  const handlers = isHandled ? new Handlers(frame, node, event, left, right, result) : undefined;
  if (isLeftPlain || (right && isRightPlain)) plain.flowTo(result);
  if (!isLeftPlain) left.each(new Operand(frame, node, event, right, result, handlers));
  if (!isRightPlain) right?.each(new Operand(frame, node, event, left, result, handlers));
  return result;
}

/** Takes the left side of `and` or `or`. */
class ShortCircuit implements Rule {
  constructor(
    private readonly isOr: boolean,
    private readonly result: Cell,
  ) {}

  receive(item: Item): void {
    if (this.isOr !== isFalsy(item)) this.result.add(item);
    else if (item.kind === 'unknown') FALSY.flowTo(this.result);
  }
}

export function binary(frame: Frame, node: Binary, left: Cell, right: Cell): Cell {
  const { operator } = node;
  if (operator === 'and' || operator === 'or') {
    if (left === BOOLEAN && right === BOOLEAN) return BOOLEAN;
    const result = frame.world.cell();
    right.flowTo(result);
    left.each(new ShortCircuit(operator === 'or', result));
    return result;
  }
  const comparisons = COMPARISONS[operator];
  if (!comparisons) return arithmetic(frame, node, BINARY_EVENTS[operator] as string, left, right);
  for (const event of comparisons) {
    if (!frame.world.events.has(event) || isPlain(left) || isPlain(right)) continue;
    const handlers = new Handlers(frame, node, event, left, right, undefined);
    left.each(handlers);
    right.each(handlers);
  }
  return BOOLEAN;
}

export function unary(frame: Frame, node: Unary, operand: Cell): Cell {
  const event = UNARY_EVENTS[node.operator];
  return event === undefined ? BOOLEAN : arithmetic(frame, node, event, operand, undefined);
}
