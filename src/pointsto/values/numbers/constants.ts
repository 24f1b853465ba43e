/** Arithmetic on constants, with the subtypes that Lua 5.3 gives the results. */
import type { Expression } from '../../../syntax/nodes';
import { textOf } from '../../../syntax/walk';
import { definitionOf } from '../../../semantic/expressions';

export interface NumberConstant {
  readonly value: number;
  readonly isFloat: boolean;
}

const DEEPEST = 6;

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

export function constantNumber(expression: Expression, depth = 0): NumberConstant | undefined {
  const node = definitionOf(expression);
  if (node.kind === 'Number') return { value: node.value, isFloat: isFloatNumeral(textOf(node)) };
  if (depth >= DEEPEST) return undefined;
  if (node.kind === 'Unary' && node.operator === '-') {
    const operand = constantNumber(node.operand, depth + 1);
    return operand && { ...operand, value: -operand.value };
  }
  const compute = node.kind === 'Binary' && ARITHMETIC[node.operator];
  const right = compute && constantNumber(node.right, depth + 1);
  const left = right && constantNumber(node.left, depth + 1);
  if (!left) return undefined;
  return {
    value: compute(left.value, right.value),
    isFloat: left.isFloat || right.isFloat || '/^'.includes(node.operator),
  };
}
