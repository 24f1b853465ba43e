/** Arithmetic on constants, with the subtypes that Lua 5.3 gives the results. */
import type { Binary, Expression, Unary } from '../../../syntax/nodes';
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

function isArithmetic(node: Expression): node is Unary | Binary {
  return node.kind === 'Unary' ? node.operator === '-' : node.kind === 'Binary' && node.operator in ARITHMETIC;
}

function operandsOf(node: Unary | Binary): Expression[] {
  return (node.kind === 'Unary' ? [node.operand] : [node.left, node.right]).map(definitionOf);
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
  if (node.kind === 'Number') return { value: node.value, isFloat: isFloatNumeral(textOf(node)) };
  return isArithmetic(node) ? folded.get(node) : undefined;
}

const isOpen = (node: Expression): boolean => isArithmetic(node) && !folded.has(node);

export function constantNumber(expression: Expression): NumberConstant | undefined {
  const root = definitionOf(expression);
  if (!isOpen(root)) return known(root);
  // A sum can be as long as its file, so this does not recurse.
  const pending = [root];
  for (let node = pending.at(-1); node; node = pending.at(-1)) {
    const operands = operandsOf(node as Unary | Binary);
    const open = operands.find(isOpen);
    if (open) pending.push(open);
    else folded.set(pending.pop() as Expression, fold(node, operands.map(known)));
  }
  return known(root);
}
