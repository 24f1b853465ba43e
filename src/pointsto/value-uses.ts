/** What one file does with a value, following it through its locals and into its local functions. */
import type { Call, Expression, MethodCall, Node } from '../syntax/nodes';
import { constantString, definitionOf } from '../semantic/expressions';
import { qualifiedName, standInFor } from '../semantic/qualified-names';
import { bindingOf, isAssigned } from '../semantic/scopes';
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

function isLocalCall(call: Call | MethodCall): boolean {
  return call.kind === 'Call' && definitionOf(call.callee).kind === 'Function' && !standInFor(call.callee);
}

/** The uses of the values of some expressions. Tests, comparisons and calls of the value itself are left out. */
export function usesOfValues(values: Iterable<Expression>, { entersCalls = true } = {}): ValueUse[] {
  const uses: ValueUse[] = [];
  const holders = new Set(values);
  const followLocal = (value: Expression, target: Expression | undefined): void => {
    const binding = target?.kind === 'Name' ? bindingOf(target) : undefined;
    if (target && !binding) uses.push({ kind: 'stored', value, node: target });
    if (target && binding?.writes.some((write) => write !== target))
      uses.push({ kind: 'reassigned', value, node: target });
    for (const reference of binding?.references ?? []) if (!isAssigned(reference)) holders.add(reference);
  };
  for (const value of holders) {
    const node = value.parent;
    switch (node?.kind) {
      case 'Paren':
        holders.add(node);
        break;
      case 'Binary':
        if (node.operator === 'or' || (node.operator === 'and' && node.right === value)) holders.add(node);
        break;
      case 'Local':
        followLocal(value, node.names[node.values.indexOf(value)]);
        break;
      case 'Assignment':
        followLocal(value, node.targets[node.values.indexOf(value)]);
        break;
      case 'Member':
      case 'Index':
        if (node.object !== value) uses.push({ kind: 'stored', value, node });
        else
          uses.push(access(value, node, node.kind === 'Index' ? node.index : node.key.name, isAssigned(node), false));
        break;
      case 'Call':
      case 'MethodCall': {
        if (node.kind === 'MethodCall' && node.receiver === value) uses.push({ kind: 'receiver', value, node });
        if (!node.arguments.includes(value)) break;
        const reads = entersCalls && isLocalCall(node) ? readsOfArgument(value) : undefined;
        for (const read of reads ?? []) holders.add(read);
        if (reads) break;
        const use = useAsArgument(value, node);
        uses.push(use);
        if (use.kind === 'argument' && use.position === 0 && (use.callee === 'setmetatable' || use.callee === 'assert'))
          holders.add(node);
        break;
      }
      case 'Return':
        uses.push({ kind: 'returned', value, node });
        break;
      case 'Field':
      case 'GenericFor':
        uses.push({ kind: 'stored', value, node });
    }
  }
  return uses;
}

/** Whether a use goes through the table's keys. */
export function isIteration(use: ValueUse): boolean {
  if (use.kind === 'argument')
    return use.position === 0 && ['pairs', 'next', 'table.foreach'].includes(use.callee ?? '');
  return use.node.kind === 'GenericFor';
}
