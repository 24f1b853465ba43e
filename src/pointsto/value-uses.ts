/** What one file does with a value, following it through its locals and into its local functions. */
import { reachable } from '../util/collections';
import type { Call, Expression, MethodCall, Node } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import { constantString, definitionOf, targetOf } from '../semantic/expressions';
import { qualifiedName, standInFor } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { nextHoldersOf } from '../semantic/value-uses';
import { readsOfArgument } from './solver';

/** `value` is the expression that holds the value there; `node` the whole access. */
export type ValueUse = { readonly value: Expression } & (
  | {
      readonly kind: 'field';
      readonly node: Expression;
      readonly name: string;
      readonly isWrite: boolean;
      readonly isRaw: boolean;
    }
  | {
      readonly kind: 'computed';
      readonly node: Expression;
      readonly key: Expression;
      readonly isWrite: boolean;
      readonly isRaw: boolean;
    }
  | {
      readonly kind: 'argument';
      readonly node: Call | MethodCall;
      readonly callee: string | undefined;
      readonly position: number;
    }
  | { readonly kind: 'receiver'; readonly node: MethodCall }
  | { readonly kind: 'reassigned' | 'returned' | 'stored'; readonly node: Node }
);

function access(
  value: Expression,
  node: Expression,
  key: Expression | string,
  isWrite: boolean,
  isRaw: boolean,
): ValueUse {
  const name = typeof key === 'string' ? key : constantString(key);
  if (name !== undefined) return { kind: 'field', value, node, name, isWrite, isRaw };
  return { kind: 'computed', value, node, key: key as Expression, isWrite, isRaw };
}

function useAsArgument(value: Expression, call: Call | MethodCall): ValueUse {
  const position = call.arguments.indexOf(value);
  const callee = call.kind === 'Call' ? (qualifiedName(call.callee) ?? standInFor(call.callee)) : undefined;
  const key = call.arguments[1];
  if (position === 0 && key && (callee === 'rawget' || callee === 'rawset'))
    return access(value, call, key, callee === 'rawset', true);
  return { kind: 'argument', value, node: call, callee, position };
}

/** What the code around an expression does with its value, apart from handing it to another holder. */
function useOf(value: Expression): ValueUse | undefined {
  const node = value.parent;
  switch (node?.kind) {
    case 'Local':
    case 'Assignment': {
      const target = targetOf(value);
      const binding = target?.kind === 'Name' ? bindingOf(target) : undefined;
      if (!target || binding?.writes.every((write) => write === target)) return undefined;
      return { kind: binding ? 'reassigned' : 'stored', value, node: target };
    }
    case 'Member':
    case 'Index':
      if (node.object !== value) return { kind: 'stored', value, node };
      return access(value, node, node.kind === 'Index' ? node.index : node.key.name, isAssigned(node), false);
    case 'Call':
    case 'MethodCall':
      if (node.kind === 'MethodCall' && node.receiver === value) return { kind: 'receiver', value, node };
      return node.arguments.includes(value) ? useAsArgument(value, node) : undefined;
    case 'Return':
      return { kind: 'returned', value, node };
    case 'Field':
    case 'GenericFor':
      return { kind: 'stored', value, node };
    default:
      return undefined;
  }
}

function isLocalCall(call: Call | MethodCall): boolean {
  return call.kind === 'Call' && definitionOf(call.callee).kind === 'Function' && !standInFor(call.callee);
}

/** The uses of the values of some expressions. Tests, comparisons and calls of the value itself are left out. */
export function usesOfValues(values: Iterable<Expression>): ValueUse[] {
  const uses: ValueUse[] = [];
  reachable(values, (value) => {
    const use = useOf(value);
    const reads = use?.kind === 'argument' && isLocalCall(use.node) ? readsOfArgument(value) : undefined;
    if (use && !reads) uses.push(use);
    if (use?.kind !== 'argument') return nextHoldersOf(value);
    const isGivenBack = use.position === 0 && (use.callee === 'setmetatable' || use.callee === 'assert');
    return reads ?? (isGivenBack ? [use.node] : []);
  });
  return uses;
}

/** Whether a use goes through the table's keys. */
export function isIteration(use: ValueUse): boolean {
  if (use.kind === 'argument')
    return use.position === 0 && ['pairs', 'next', 'table.foreach'].includes(use.callee ?? '');
  return use.node.kind === 'GenericFor';
}
