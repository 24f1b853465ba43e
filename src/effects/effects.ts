/** What running some code reads and writes, with all that it calls and loads. */
import type { Node } from '../syntax/nodes';
import { enclosingFunction } from '../syntax/walk';
import { standardFunction } from '../stdlib/library';
import { type Answer, proven, unknown } from '../semantic/answers';
import type { Activation } from '../semantic/control-flow/activations';
import { rootNameOf } from '../semantic/definitions';
import { definitionOf } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import type { Project } from '../program/project';
import { argumentsOf, pointsToIn, pointsToOf } from '../pointsto/solver';
import { type CallSite, directEffectsOf, type Effect, effectsOfStandardCall, isPrimitive } from './direct-effects';
import { standardNameOf } from './standard-values';

/**
 * Where callees come from. `program` solves the whole program, and follows loads and metamethods too. `file` solves at
 * most the code's own file: all outside it is unseen, and a metamethod is taken to only read.
 */
export type Horizon = 'program' | 'file';

/** A `call` among these is one of code that cannot be seen. */
export type ReachedEffect = Effect | { readonly kind: 'run'; readonly at: Node; readonly code: Activation };

/** Nothing in its own file can tell what a global or another module's function is, so that needs no solve. */
function mayCallOwnFunction(site: CallSite): boolean {
  if (site.kind === 'GenericFor') return false;
  if (site.kind === 'Call' && standardFunction(qualifiedName(site.callee)))
    return site.arguments.some((argument) => definitionOf(argument).kind === 'Function');
  const root = rootNameOf(site.kind === 'Call' ? site.callee : site.receiver);
  const value = root && definitionOf(root);
  return value?.kind === 'Table' || (value?.kind === 'Name' && !!bindingOf(value) && !!enclosingFunction(value));
}

function resolveCall(project: Project, horizon: Horizon, call: Effect & { kind: 'call' }): ReachedEffect[] {
  const { at } = call;
  if (horizon === 'file') {
    const named = at.kind === 'Call' ? definitionOf(at.callee) : undefined;
    if (named?.kind === 'Function') return [{ kind: 'run', at, code: named }];
    if (!mayCallOwnFunction(at)) return [call];
  }
  const solved = horizon === 'file' ? pointsToIn(at.file) : pointsToOf(project);
  const callees = solved.calleesOf(at);
  if (callees.length === 0 && horizon === 'file') return [call];
  return callees.flatMap((callee): ReachedEffect[] => {
    if (callee.kind === 'function') return [{ kind: 'run', at, code: callee.node }];
    if (callee.kind === 'unknown' || callee.name === 'any chunk') return [call];
    const values = solved.callsDirectly(at) ? argumentsOf(at) : [];
    return effectsOfStandardCall(callee.name, at, values).filter(({ kind }) => kind !== 'call');
  });
}

function resolve(project: Project, horizon: Horizon, effect: Effect): ReachedEffect[] {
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
export function* ownEffectsOf(project: Project, horizon: Horizon, root: Node): Generator<ReachedEffect> {
  for (const effect of directEffectsOf(project, root)) yield* resolve(project, horizon, effect);
}

/** The same, and then those of all that runs. It works only as far as it is read. */
export function* effectsOf(project: Project, horizon: Horizon, root: Node): Generator<ReachedEffect> {
  const reached = new Set<Activation | undefined>([undefined]);
  for (const within of reached) {
    for (const effect of ownEffectsOf(project, horizon, within?.body ?? root)) {
      if (effect.kind === 'run') reached.add(effect.code);
      yield effect;
    }
  }
}

/**
 * Whether running some code can be noticed. Where it can, the path is the place that shows it.
 * @param isNoticed Says which effects count. A call of code that cannot be seen makes the answer unknown.
 */
export function hasSideEffects(
  project: Project,
  horizon: Horizon,
  root: Node,
  isNoticed: (effect: ReachedEffect) => boolean = changesState,
): Answer<boolean> {
  for (const effect of effectsOf(project, horizon, root)) {
    if (effect.kind === 'call') return unknown(effect.at, 'calls code that luashift cannot see');
    if (effect.kind !== 'run' && isNoticed(effect)) return proven(true, [effect.at]);
  }
  return proven(false);
}

/** All but reads, and what a function that it calls does to its own locals. */
export function changesState(effect: ReachedEffect): boolean {
  if (effect.kind === 'variable' && effect.isWrite) {
    const owner = enclosingFunction(effect.at);
    return !owner || bindingOf(effect.at)?.owner !== owner;
  }
  if (effect.kind === 'standard') return effect.effect !== 'input' && effect.effect !== 'stack';
  return effect.kind === 'load' || ('isWrite' in effect && effect.isWrite);
}

export function isProvenFalse(answer: Answer<boolean>): boolean {
  return answer.kind === 'proven' && !answer.value;
}

/** Whether code gives the same values at any time, and changes nothing: it is made of literals, constants and the library. */
export function isTimeless(project: Project, root: Node): boolean {
  const isFixed = (effect: Effect): boolean =>
    effect.kind === 'keep' ||
    (effect.kind === 'variable' && !effect.isWrite && (isPrimitive(effect.at) || !!standardNameOf(project, effect.at)));
  return directEffectsOf(project, root).every(isFixed);
}
