/** What a piece of code does by its own text. It follows no call, and needs no points-to analysis. */
import type { Call, Expression, GenericFor, Index, Member, MethodCall, Name, Node } from '../syntax/nodes';
import { childrenOf, walk, withoutParentheses } from '../syntax/walk';
import { memoized } from '../util/memo';
import { parameterAt, STANDARD_ENTRIES, type StandardEffect, standardFunction } from '../stdlib/library';
import { rootNameOf } from '../semantic/definitions';
import { definitionOf } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { bindingOf, isAssigned } from '../semantic/scopes';
import { type Load, loadAt } from '../program/module-graph';
import type { Project } from '../program/project';
import { argumentsOf } from '../pointsto/solver';
import { standardNameOf } from './standard-values';

export type CallSite = Call | MethodCall | GenericFor;

/** Reading a standard function or constant is no effect, and neither is declaring a local. */
export type Effect =
  | { readonly kind: 'variable'; readonly at: Name; readonly isWrite: boolean }
  | { readonly kind: 'field'; readonly at: Member | Index; readonly isWrite: boolean }
  /** An operator or a standard function looks inside a value that may be a table, or changes it. */
  | { readonly kind: 'contents'; readonly at: Expression; readonly by: Expression; readonly isWrite: boolean }
  /** A standard function stores a value, as `setmetatable` does. */
  | { readonly kind: 'keep'; readonly at: Expression; readonly by: Expression }
  | { readonly kind: 'standard'; readonly at: CallSite; readonly effect: StandardEffect }
  | { readonly kind: 'load'; readonly at: Call; readonly load: Load }
  /** Other code runs: the callee, an iterator, or what a standard function is given to call. */
  | { readonly kind: 'call'; readonly at: CallSite };

const PRIMITIVE_TYPES = new Set(['nil', 'boolean', 'string', 'number', 'integer', 'float']);
const LITERALS = new Set(['Nil', 'Boolean', 'Number', 'String']);
const OPERATIONS = new Set(['Binary', 'Unary', 'Paren']);

function stringMethodOf({ receiver, method }: MethodCall): string | undefined {
  return definitionOf(receiver).kind === 'String' ? `string.${method.name}` : undefined;
}

const definesPrimitive = memoized((value: Expression): boolean => {
  let holds = true;
  walk(value, (node) => {
    if (OPERATIONS.has(node.kind)) return holds;
    if (node.kind === 'Call' || node.kind === 'MethodCall') {
      const entry = standardFunction(node.kind === 'Call' ? qualifiedName(node.callee) : stringMethodOf(node));
      holds &&= entry?.results[0]?.types.every((type) => PRIMITIVE_TYPES.has(type)) === true;
    } else if (node.kind === 'Name' && definitionOf(node) !== node) holds &&= isPrimitive(node);
    else if (node.kind === 'Name' || node.kind === 'Member') {
      const entry = STANDARD_ENTRIES.get(qualifiedName(node) ?? '');
      holds &&= entry?.kind === 'value' && PRIMITIVE_TYPES.has(entry.type);
    } else holds &&= LITERALS.has(node.kind);
    return false;
  });
  return holds;
});

/** Whether an expression is surely nil, a boolean, a number or a string, and a local that it names is a constant. */
export function isPrimitive(expression: Expression): boolean {
  return definesPrimitive(definitionOf(expression));
}

/** @param values The arguments, if the call passes its own. */
export function effectsOfStandardCall(name: string, at: CallSite, values: readonly Expression[]): Effect[] {
  const entry = standardFunction(name);
  const effects = (entry?.effects ?? []).map((effect): Effect => ({ kind: 'standard', at, effect }));
  if (!entry || at.kind === 'GenericFor') return effects;
  values.forEach((value, position) => {
    const uses = parameterAt(entry, position, values.length)?.uses ?? [];
    // All strings share one metatable.
    const isInert = isPrimitive(value) && !name.endsWith('metatable');
    if (uses.length === 0 || isInert || qualifiedName(value) === 'package.seeall') return;
    const isNew = withoutParentheses(value).kind === 'Table';
    if (uses.includes('keeps')) effects.push({ kind: 'keep', at: value, by: at });
    if (uses.includes('calls') && !isNew) effects.push({ kind: 'call', at });
    if (!isNew && uses.some((use) => use === 'reads' || use === 'shows' || use === 'writes'))
      effects.push({ kind: 'contents', at: value, by: at, isWrite: uses.includes('writes') });
  });
  return effects;
}

function standardCalleeOf(project: Project, call: Expression | undefined): string | undefined {
  if (call?.kind !== 'Call' && call?.kind !== 'MethodCall') return undefined;
  return standardFunction(call.kind === 'Call' ? standardNameOf(project, call.callee) : stringMethodOf(call))?.name;
}

function effectsOfCall(project: Project, at: Call | MethodCall): Effect[] {
  if (standardNameOf(project, at) !== undefined) return [];
  const load = loadAt(project, at);
  if (load) return [{ kind: 'load', at: load.call, load }];
  const name = standardCalleeOf(project, at);
  return name === undefined ? [{ kind: 'call', at }] : effectsOfStandardCall(name, at, argumentsOf(at));
}

/** The iterators that the library makes do no more than the call that makes them. */
function hasStandardIterator(project: Project, { iterators: [first] }: GenericFor): boolean {
  const maker = standardFunction(standardCalleeOf(project, first));
  return maker?.results[0]?.types.join() === 'function' && !maker.parameters[0]?.uses.includes('keeps');
}

function isThroughLocal(path: Expression): boolean {
  const root = rootNameOf(path);
  return root !== undefined && bindingOf(root) !== undefined;
}

/** In source order. The bodies of the functions that the code makes are left out. */
export function directEffectsOf(project: Project, root: Node): Effect[] {
  const effects: Effect[] = [];
  walk(root, (node) => {
    switch (node.kind) {
      case 'Name':
      case 'Member':
      case 'Index': {
        const isWrite = isAssigned(node);
        if (node.kind === 'Name' && bindingOf(node)?.declaration === node) return false;
        const isBare = node.kind !== 'Name' || !bindingOf(node);
        const entry = isBare && !isWrite ? STANDARD_ENTRIES.get(standardNameOf(project, node) ?? '') : undefined;
        if (entry && (entry.kind === 'function' || entry.type !== 'table')) return isThroughLocal(node);
        effects.push(
          node.kind === 'Name' ? { kind: 'variable', at: node, isWrite } : { kind: 'field', at: node, isWrite },
        );
        break;
      }
      case 'Binary':
      case 'Unary':
        for (const at of ['and', 'or', 'not'].includes(node.operator) ? [] : (childrenOf(node) as Expression[])) {
          // An inner operator reports its own operands.
          const isInner = at.kind === 'Binary' || at.kind === 'Unary';
          if (!isInner && !isPrimitive(at)) effects.push({ kind: 'contents', at, by: node, isWrite: false });
        }
        break;
      case 'Call':
      case 'MethodCall':
        effects.push(...effectsOfCall(project, node));
        break;
      case 'GenericFor':
        if (!hasStandardIterator(project, node)) effects.push({ kind: 'call', at: node });
        break;
      default:
    }
    return node.kind !== 'Function';
  });
  return effects;
}
