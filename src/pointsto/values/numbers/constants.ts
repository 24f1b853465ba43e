/** Arithmetic on constants, with the subtypes that Lua 5.3 gives the results. */
import type { Expression } from '../../../syntax/nodes';
import { textOf } from '../../../syntax/walk';
import { definitionOf } from '../../../semantic/expressions';

export interface NumberConstant {
  readonly value: number;
  readonly isFloat: boolean;
}

export const ARITHMETIC: Readonly<Record<string, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a - Math.floor(a / b) * b,
  '^': (a, b) => a ** b,
};

export function isFloatNumeral(text: string): boolean {
  return /^0x/i.test(text) ? /[.p]/i.test(text) : /[.e]/i.test(text) || Number(text) >= 2 ** 63;
}

function operandsOf(node: Expression): Expression[] {
  if (node.kind === 'Unary') return node.operator === '-' ? [definitionOf(node.operand)] : [];
  return node.kind === 'Binary' && node.operator in ARITHMETIC ? [node.left, node.right].map(definitionOf) : [];
}

const folded = new WeakMap<Expression, NumberConstant | undefined>();

function fold(node: Expression, [left, right]: (NumberConstant | undefined)[]): NumberConstant | undefined {
  if (node.kind === 'Unary') return left && { ...left, value: -left.value };
  const compute = node.kind === 'Binary' && ARITHMETIC[node.operator];
  if (!compute || !left || !right) return undefined;
  return {
    value: compute(left.value, right.value),
    isFloat: left.isFloat || right.isFloat || '/^'.includes(node.operator),
  };
}

function known(node: Expression): NumberConstant | undefined {
  return node.kind === 'Number' ? { value: node.value, isFloat: isFloatNumeral(textOf(node)) } : folded.get(node);
}

export function constantNumber(expression: Expression): NumberConstant | undefined {
  const root = definitionOf(expression);
  const isOpen = (node: Expression): boolean => (node.kind === 'Unary' || node.kind === 'Binary') && !folded.has(node);
  // A sum can be as long as its file, so this does not recurse.
  const pending = isOpen(root) ? [root] : [];
  for (let node = pending.at(-1); node; node = pending.at(-1)) {
    const operands = operandsOf(node);
    const open = operands.find(isOpen);
    if (open) pending.push(open);
    else folded.set(pending.pop() as Expression, fold(node, operands.map(known)));
  }
  return known(root);
}
