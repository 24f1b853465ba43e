/** The three answers of the analysis. A guess is none of them. */
import type { Span } from '../syntax/nodes';

/** One place that stands in the way of a better result. Reports show it once, with all that follows from it. */
export interface Cause {
  readonly at: Span;
  /** What the code does there, in a Lua programmer's words: "reads _G by a computed name". */
  readonly message: string;
  /** What the user can do there. */
  readonly advice?: string | undefined;
}

/** The code shows it. */
export interface Proven<Value> {
  readonly kind: 'proven';
  readonly value: Value;
  /** The places that show it, from the source to the place that was asked about. */
  readonly path: readonly Span[];
}

/** It holds if something named holds. A change that rests on it needs `--unsafe`. */
export interface Assumed<Value> {
  readonly kind: 'assumed';
  readonly value: Value;
  readonly at: Span;
  /** Completes "this assumes that". */
  readonly assumption: string;
}

/** It depends on code that cannot be seen, or a budget ran out. */
export interface Unknown {
  readonly kind: 'unknown';
  readonly cause: Cause;
}

export type Answer<Value> = Proven<Value> | Assumed<Value> | Unknown;

export function proven<Value>(value: Value, path: readonly Span[] = []): Proven<Value> {
  return { kind: 'proven', value, path };
}

export function assumed<Value>(value: Value, at: Span, assumption: string): Assumed<Value> {
  return { kind: 'assumed', value, at, assumption };
}

export function unknown(at: Span, message: string, advice?: string): Unknown {
  return { kind: 'unknown', cause: { at, message, advice } };
}

export function isProvenFalse(answer: Answer<boolean>): boolean {
  return answer.kind === 'proven' && !answer.value;
}
