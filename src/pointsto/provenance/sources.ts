/** The nodes of the value graph. Each stands for one value, or for a place where several meet. */
import type { Call, Expression, FunctionNode, MethodCall, Node, NumericFor, Span } from '../../syntax/nodes';
import type { Cause } from '../../semantic/answers';

/** Values meet here. What comes out no longer belongs to one call of a function: it has been stored, or passed in. */
export interface Phi {
  readonly kind: 'phi';
  inputs(): readonly Source[];
}

/** Values meet here within one call: the assignments to a local, or what a function returns. */
export interface LocalPhi {
  readonly kind: 'local phi';
  inputs(): readonly Source[];
}

/** What a function is given. Seen from a call edge it is that call's argument; from anywhere else, any caller's. */
export interface Parameter {
  readonly kind: 'parameter';
  readonly owner: FunctionNode;
  readonly position: number;
  readonly callers: Phi;
  /** What `among` gives are values of the function itself, in which its other parameters are yet to be replaced. */
  readonly isInside?: boolean;
  readonly among: (given: readonly Expression[]) => readonly Source[];
}

/** What one call gets back from one function. */
export interface CallEdge {
  readonly kind: 'call edge';
  readonly result: Source;
  /** What a parameter stands for in this call. */
  bind(parameter: Parameter): readonly Source[];
}

/** A value that a standard function makes. */
export interface LibraryResult {
  readonly kind: 'library result';
  readonly call: Call | MethodCall;
  /** Of `string.gmatch` and `io.lines`, the position among what their iterators give; of `gsub`, among the captures. */
  readonly position: number;
  readonly isForCallback?: boolean;
}

/** Where a value is made, or passes through a variable, a field or a call. */
export type Step =
  | Expression
  | LibraryResult
  | { readonly kind: 'counter'; readonly loop: NumericFor }
  /** A key that a loop over a table visits. */
  | { readonly kind: 'key'; readonly at: Node; readonly isIndex: boolean }
  /** A value of which only the type is known, as from a doc comment. */
  | { readonly kind: 'declared'; readonly type: string }
  /** The nil of a missing argument, result or initial value. */
  | { readonly kind: 'missing' };

export type Source = Step | Phi | LocalPhi | Parameter | CallEdge | { readonly kind: 'unseen'; readonly cause: Cause };

export const MISSING: Source = { kind: 'missing' };

/** In place of a position in a list of values: all of them. */
export const ANY_POSITION = -1;

/** Later positions are not told apart, as a recursive function can shift its arguments without end. */
const LAST_POSITION = 24;

export function shifted(position: number, by: number): number {
  return position === ANY_POSITION || position + by > LAST_POSITION ? ANY_POSITION : position + by;
}

/** Finds its inputs once, for all questions. */
class Meeting<Kind> {
  constructor(
    readonly kind: Kind,
    private known: readonly Source[] | (() => readonly Source[]),
  ) {}

  inputs(): readonly Source[] {
    if (typeof this.known === 'function') this.known = this.known();
    return this.known;
  }
}

export function phi(inputs: () => readonly Source[]): Phi {
  return new Meeting('phi', inputs);
}

export function localPhi(inputs: () => readonly Source[]): LocalPhi {
  return new Meeting('local phi', inputs);
}

export function unseen(at: Span, message = 'a value comes from code that luashift cannot see'): Source {
  return { kind: 'unseen', cause: { at, message } };
}

export function isExpression(source: Source): source is Expression {
  return (source as Partial<Span>).file !== undefined;
}

export function placeOfSource(source: Source): Span | undefined {
  if (isExpression(source)) return source;
  if (source.kind === 'library result') return source.call;
  return source.kind === 'counter' ? source.loop.variable : source.kind === 'key' ? source.at : undefined;
}

type Key = string | number | object;

/** Gives one node for each place, so that all who ask share the work behind it. */
export class Interned {
  /** By key first, as most owners have only one. */
  private readonly known = new Map<Key, Map<object, Source>>();

  at(owner: object, key: Key, create: () => Source): Source {
    let sources = this.known.get(key);
    if (!sources) this.known.set(key, (sources = new Map<object, Source>()));
    let source = sources.get(owner);
    if (!source) sources.set(owner, (source = create()));
    return source;
  }
}
