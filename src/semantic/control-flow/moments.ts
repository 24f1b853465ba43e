/**
 * Code is evaluated in the order of its text, so a moment in a run is an offset, times eight to order what happens
 * at the same one. The graph then only has to say where its basic blocks begin.
 */
import type { Node, Span } from '../../syntax/nodes';
import { isAssigned } from '../scopes';

const STAGES = { evaluated: -1, joined: 0, assigned: 1, left: 2, entered: 3, bound: 4, started: 5 } as const;

export type Stage = keyof typeof STAGES;

export function momentAt(offset: number, stage: Stage): number {
  return offset * 8 + STAGES[stage];
}

/**
 * When a node takes effect: a target or a declared name once its value is stored, a call or an access once its operands
 * are known, a generic `for` as it calls its iterator, and all else as it starts.
 */
export function momentOf(place: Node | Span): number {
  if (!('kind' in place)) return momentAt(place.start, 'started');
  const { kind, parent, start, end } = place;
  if (parent && isAssigned(place)) return momentAt(parent.end, 'assigned');
  if (kind === 'GenericFor') return momentAt(place.body.start, 'left');
  if (kind === 'Call' || kind === 'MethodCall' || kind === 'Member' || kind === 'Index')
    return momentAt(end, 'evaluated');
  if (kind !== 'Name') return momentAt(start, 'started');
  switch (parent?.kind) {
    case 'Local':
    case 'Global':
      return end <= (parent.names.at(-1)?.end ?? 0) ? momentAt(parent.end, 'assigned') : momentAt(start, 'started');
    case 'Function':
      return momentAt(parent.body.start, 'bound');
    case 'NumericFor':
    case 'GenericFor': {
      const isVariable = parent.kind === 'NumericFor' ? parent.variable === place : parent.variables.includes(place);
      return isVariable ? momentAt(parent.body.start, 'bound') : momentAt(start, 'started');
    }
    default:
      return momentAt(start, 'started');
  }
}
