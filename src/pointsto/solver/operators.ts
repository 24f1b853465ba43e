import type { Binary, Unary } from '../../syntax/nodes';
import { callWith } from './calls';
import { BOOLEAN, type Cell, isPrimitive, type Item, NOTHING, NUMBER, primitives, STRING } from './cells';
import { escape, metatablesOf } from './escapes';
import type { Place } from './objects';
import { metamethod } from './tables';
import type { World } from './world';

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

const FALSY = primitives('nil', 'false');

export function isFalsy({ kind }: Item): boolean {
  return kind === 'nil' || kind === 'false';
}

function isPlain(cell: Cell): boolean {
  return !cell.isMutable && cell.items.every(({ kind }) => kind !== 'table');
}

function isHandler(item: Item): boolean {
  return item.kind !== 'unknown' && !isPrimitive(item);
}

function handlersOf(world: World, operands: readonly Cell[], event: string): Cell {
  const handlers = world.solver.cell();
  for (const operand of operands) {
    operand.each((item) => metamethod(world, item, event).each((one) => isHandler(one) && handlers.add(one)));
  }
  return handlers;
}

function arithmetic(world: World, place: Place, event: string, operands: readonly Cell[]): Cell {
  const plain = event === '__concat' ? STRING : NUMBER;
  const isHandled = world.events.has(event);
  if (operands.every((operand) => operand === NUMBER || operand === plain) && !isHandled) return plain;
  if (event === '__len' && !isHandled) return plain;
  const result = world.solver.cell();
  if (isHandled)
    callWith(world, place, handlersOf(world, operands, event), operands)
      .at(0)
      .flowTo(result);
  const unknowns = new Set<number>();
  const consider = (item: Item, position: number): void => {
    if (item.kind === 'number' || item.kind === 'string' || event === '__len') return plain.flowTo(result);
    if (item.kind === 'table')
      metatablesOf(world, item).each((metatable) => metatable.kind === 'unknown' && consider(metatable, position));
    if (item.kind !== 'unknown' || unknowns.has(position)) return;
    unknowns.add(position);
    // An operator of a library, such as LPeg's, may keep the other operand, unless that has an operator of its own.
    const other = operands[1 - position];
    if (!other) return result.add(item);
    other.each((operand) => {
      const handlers = isHandled ? metamethod(world, operand, event) : NOTHING;
      const giveAway = (): void => {
        if (handlers.items.some(({ kind }) => kind === 'function')) return;
        result.add(item);
        escape(world, operand, { at: place.node, cause: 'outside' });
      };
      if (handlers === NOTHING) giveAway();
      else world.solver.whenSettled('unknowns', giveAway);
    });
  };
  operands.forEach((operand, position) => operand.each((item) => consider(item, position)));
  return result;
}

export function binary(world: World, place: Place, { operator }: Binary, left: Cell, right: Cell): Cell {
  if (operator === 'and' || operator === 'or') {
    const result = world.solver.cell();
    right.flowTo(result);
    left.each((item) => {
      if (operator === 'or' ? !isFalsy(item) : isFalsy(item)) result.add(item);
      else if (item.kind === 'unknown') FALSY.flowTo(result);
    });
    return result;
  }
  const comparisons = COMPARISONS[operator];
  if (!comparisons) return arithmetic(world, place, BINARY_EVENTS[operator] as string, [left, right]);
  for (const event of comparisons) {
    if (!world.events.has(event) || [left, right].some(isPlain)) continue;
    const handlers = handlersOf(world, [left, right], event);
    const either = world.solver.cell();
    handlers.once(
      () => true,
      () => [left, right].forEach((operand) => operand.flowTo(either)),
    );
    callWith(world, place, handlers, [either, either]);
  }
  return BOOLEAN;
}

export function unary(world: World, place: Place, { operator }: Unary, operand: Cell): Cell {
  const event = UNARY_EVENTS[operator];
  return event === undefined ? BOOLEAN : arithmetic(world, place, event, [operand]);
}
