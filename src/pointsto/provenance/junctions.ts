import type { Call, Expression, MethodCall, Node, NumericFor } from '../../syntax/nodes';
import type { TableValue } from '../solver';

interface Passage {
  /** See `Clue`. For a function's result, it counts only for a value that came in as an argument. */
  readonly doubt?: number;
  /** The function whose parameter this is. */
  readonly enters?: Node;
  /** The function whose result this is. */
  readonly leaves?: Node;
}

/** A place where values meet and that is no expression: a parameter, a function's result, a table's field. */
export interface Junction extends Passage {
  readonly kind: 'junction';
  inputs(): readonly Source[];
}

export type Source =
  | Expression
  | Junction
  | { readonly kind: 'counter'; readonly loop: NumericFor }
  /** A result of a standard function other than its first, or a capture that `gmatch` gives a loop. */
  | { readonly kind: 'later result'; readonly call: Call | MethodCall; readonly position: number }
  | { readonly kind: 'unseen' };

/** A value from code outside the root, or one that was lost track of. */
export const UNSEEN: Source = { kind: 'unseen' };

/** In place of a position in a list of values: all of them. */
export const ANY_POSITION = -1;

/** Later positions are not told apart, as a recursive function can shift its arguments without end. */
export const LAST_POSITION = 24;

/** The doubt of taking one way among so many. */
export function doubtAmong(ways: number): number {
  return ways > 1 ? Math.round(Math.log2(ways)) : 0;
}

/** Tables from one constructor count as one. */
export function doubtAmongTables(tables: readonly TableValue[]): number {
  return doubtAmong(new Set(tables.map(({ node }) => node)).size);
}

export function doubted(sources: Source[], doubt: number): Source[] {
  return doubt > 0 ? [{ kind: 'junction', inputs: () => sources, doubt }] : sources;
}

/** Gives one junction for each place, so that all who ask share the work behind it. */
export class Junctions {
  private readonly known = new Map<object, Map<string | number, Junction>>();

  at(owner: object, key: string | number, inputs: () => readonly Source[], passage?: () => Passage): Junction {
    const own = this.known.get(owner) ?? new Map<string | number, Junction>();
    const junction = own.get(key) ?? { kind: 'junction', inputs, ...passage?.() };
    this.known.set(owner, own.set(key, junction));
    return junction;
  }
}
