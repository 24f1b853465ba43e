/** What running some code reads and writes: by its own text, and with all that it calls and loads. */
import type { Call, Expression, GenericFor, Index, Member, MethodCall, Name, Node } from '../syntax/nodes';
import { childrenOf, enclosingFunction, walk, withoutParentheses } from '../syntax/walk';
import { memoized } from '../util/memo';
import { parameterAt, STANDARD_ENTRIES, type StandardEffect, standardFunction } from '../stdlib/library';
import { type Answer, proven, unknown } from '../semantic/answers';
import type { Activation } from '../semantic/control-flow/activations';
import { rootNameOf } from '../semantic/definitions';
import { definitionOf } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned } from '../semantic/scopes';
import { type Load, loadAt } from '../program/module-graph';
import type { Project } from '../program/project';
import { argumentsOf, pointsToIn, pointsToOf } from '../pointsto/solver';
import { standardNameOf } from './fixed-values';

type CallSite = Call | MethodCall | GenericFor;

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
  | { readonly kind: 'call'; readonly at: CallSite }
  /** Where calls are followed, this takes the place of each whose code can be seen. */
  | { readonly kind: 'run'; readonly at: Node; readonly code: Activation };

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
function effectsOfStandardCall(name: string, at: CallSite, values: readonly Expression[]): Effect[] {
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

function rootBindingOf(path: Expression): Binding | undefined {
  const root = rootNameOf(path);
  return root && bindingOf(root);
}

/** In source order, without the bodies of functions. It follows no call, and needs no points-to analysis. */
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
        if (entry && (entry.kind === 'function' || entry.type !== 'table')) return rootBindingOf(node) !== undefined;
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

/**
 * Where callees come from. `program` solves the whole program, and follows loads and metamethods too. `file` solves at
 * most the code's own file: all outside it is unseen, and a metamethod is taken to only read.
 */
export type Horizon = 'program' | 'file';

/** Nothing in its own file can tell what a global or another module's function is, so that needs no solve. */
function mayCallOwnFunction(site: CallSite): boolean {
  if (site.kind === 'GenericFor') return false;
  if (site.kind === 'Call' && standardFunction(qualifiedName(site.callee)))
    return site.arguments.some((argument) => definitionOf(argument).kind === 'Function');
  const root = rootNameOf(site.kind === 'Call' ? site.callee : site.receiver);
  const value = root && definitionOf(root);
  return value?.kind === 'Table' || (value?.kind === 'Name' && !!bindingOf(value) && !!enclosingFunction(value));
}

function resolveCall(project: Project, horizon: Horizon, call: Effect & { kind: 'call' }): Effect[] {
  const { at } = call;
  if (horizon === 'file') {
    const named = at.kind === 'Call' ? definitionOf(at.callee) : undefined;
    if (named?.kind === 'Function') return [{ kind: 'run', at, code: named }];
    if (!mayCallOwnFunction(at)) return [call];
  }
  const solved = horizon === 'file' ? pointsToIn(at.file) : pointsToOf(project);
  const callees = solved.calleesOf(at);
  if (callees.length === 0 && horizon === 'file') return [call];
  return callees.flatMap((callee): Effect[] => {
    if (callee.kind === 'function') return [{ kind: 'run', at, code: callee.node }];
    if (callee.kind === 'unknown' || callee.name === 'any chunk') return [call];
    const values = solved.callsDirectly(at) ? argumentsOf(at) : [];
    return effectsOfStandardCall(callee.name, at, values).filter(({ kind }) => kind !== 'call');
  });
}

function resolve(project: Project, horizon: Horizon, effect: Effect): Effect[] {
  if (effect.kind === 'call') return resolveCall(project, horizon, effect);
  if (horizon === 'file' || effect.kind === 'variable' || effect.kind === 'standard') return [effect];
  const at = 'by' in effect ? effect.by : effect.at;
  const metamethods = pointsToOf(project)
    .calleesOf(at)
    .flatMap((callee) => (callee.kind === 'function' ? callee.node : []));
  const files = effect.kind === 'load' ? effect.load.candidates.map(({ tree }) => tree) : [];
  return [effect, ...[...metamethods, ...files].map((code) => ({ kind: 'run', at, code }) as const)];
}

/** The effects of the code itself, with a `run` for each function or file that it may start. */
export function* ownEffectsOf(project: Project, horizon: Horizon, root: Node): Generator<Effect> {
  for (const effect of directEffectsOf(project, root)) yield* resolve(project, horizon, effect);
}

/**
 * Whether running some code can be noticed. Where it can, the path is the place that shows it.
 * @param isNoticed Says which effects count. A call of code that cannot be seen makes the answer unknown.
 */
export function hasSideEffects(
  project: Project,
  horizon: Horizon,
  root: Node,
  isNoticed: (effect: Effect) => boolean = changesState,
): Answer<boolean> {
  const reached = new Set([root]);
  for (const code of reached) {
    for (const effect of ownEffectsOf(project, horizon, code)) {
      if (effect.kind === 'call') return unknown(effect.at, 'calls code that luashift cannot see');
      if (effect.kind === 'run') reached.add(effect.code.body);
      else if (isNoticed(effect)) return proven(true, [effect.at]);
    }
  }
  return proven(false);
}

/** All but reads, and what a function that it calls does to its own locals. */
export function changesState(effect: Effect): boolean {
  if (effect.kind === 'variable' && effect.isWrite) {
    const owner = enclosingFunction(effect.at);
    return !owner || bindingOf(effect.at)?.owner !== owner;
  }
  if (effect.kind === 'standard') return effect.effect !== 'input' && effect.effect !== 'stack';
  return effect.kind === 'load' || ('isWrite' in effect && effect.isWrite);
}

/** Whether code gives the same values at any time, and changes nothing: it is made of literals, constants and the library. */
export function isTimeless(project: Project, root: Node): boolean {
  const isFixed = (effect: Effect): boolean =>
    effect.kind === 'keep' ||
    (effect.kind === 'variable' && !effect.isWrite && (isPrimitive(effect.at) || !!standardNameOf(project, effect.at)));
  return directEffectsOf(project, root).every(isFixed);
}
