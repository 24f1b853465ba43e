/** Why a colon call may do something else than call the method of the one table that was found. */
import type { Span } from '../../syntax/nodes';
import { where } from '../../syntax/source-file';
import type { Cause } from '../../semantic/answers';
import { causeOf, type Escape, isOfUncalled, type Unknown, type Value } from '../solver';

export interface Obstacle {
  /** What the benchmark counts by. */
  readonly code: string;
  readonly reason: string;
  /** By default, to rewrite the call by hand. */
  readonly advice?: string | undefined;
  /** The place that it stems from, if that is not the call. */
  readonly cause?: Cause | undefined;
  /** The receiver is an argument of a function that nothing calls. */
  readonly isUnsupplied?: boolean;
}

export function otherValue(value: Value): Obstacle {
  const what = value.kind === 'table' && value.node ? `the table made at ${where(value.node)}` : `a ${value.kind}`;
  return { code: 'other value', reason: `the receiver may also be ${what}` };
}

export function publicReceiver(escape: Escape): Obstacle {
  const cause = causeOf(escape);
  const reason = `it is public through ${where(cause.at)}, so other code could override the method`;
  return { code: 'public', reason, advice: cause.advice, cause };
}

export function unknownReceiver(source: Escape | Unknown): Obstacle {
  const cause = causeOf(source);
  const reason = `the receiver is not known, as at ${where(cause.at)} ${cause.message}`;
  return { code: 'unknown receiver', reason, cause, isUnsupplied: 'origin' in source && isOfUncalled(source) };
}

export function computedKey(at: Span): Obstacle {
  const reason = `the computed key at ${where(at)} could override the method`;
  return { code: 'computed key', reason, cause: { at, message: 'this computed key could override a method' } };
}

export function indexFunction(at: Span): Obstacle {
  const reason = `the metatable set at ${where(at)} looks methods up with a function`;
  return {
    code: '__index function',
    reason,
    cause: { at, message: 'this metatable looks methods up with a function' },
  };
}

export function hiddenOverride(at: Span, escape: Span): Obstacle {
  const passed = `is passed to code that luashift cannot see at ${where(escape)}`;
  const cause = { at, message: 'code that luashift cannot see could make this override a method' };
  return {
    code: 'hidden override',
    reason: `the receiver ${passed}, and could get the method named at ${where(at)}`,
    cause,
  };
}

const BY_WEIGHT = ['other value', 'public', 'unknown receiver', 'computed key', '__index function', 'hidden override'];

export function weightiestFirst(obstacles: readonly Obstacle[]): Obstacle[] {
  return [...obstacles].sort((a, b) => BY_WEIGHT.indexOf(a.code) - BY_WEIGHT.indexOf(b.code));
}
