/** What the analysis tells apart. One value stands for all that one place in the code makes. */
import type { Chunk, Expression, FunctionNode, Node, Span } from '../../syntax/nodes';

/** `file` is a handle from the io library. */
export type PrimitiveKind = 'nil' | 'true' | 'false' | 'number' | 'string' | 'file';

export interface Primitive {
  readonly kind: PrimitiveKind;
}

/** Anything from code that cannot be seen, which includes every value that has escaped to it. */
export interface Unknown {
  readonly kind: 'unknown';
  /** One of the places where it comes in. */
  readonly origin: Span;
  /** It stands for values of the project that the analysis gave up following there. */
  readonly isWidened?: boolean;
}

/** A function of the standard library. */
export interface Builtin {
  readonly kind: 'builtin';
  /** `pairs`, `table.insert`. */
  readonly name: string;
}

/** Why code that cannot be seen may hold a value, and so read, change or call it and all that it leads to. */
export interface Escape {
  /** Where the value, or one that leads to it, is handed over. */
  readonly at: Span;
  /**
   * `outside`: given to the host or a library. `public`: the user said that it is used outside the root. `text`: named
   * in a template, a string of code or a file that does not parse. `widened`: mixed with too many values to follow.
   * `budget`: copied after the program's budget ran out. `unlinked`: its file may be what a `require` of a library loads.
   */
  readonly cause: 'outside' | 'public' | 'text' | 'widened' | 'budget' | 'unlinked';
}

export interface Write {
  /** The target of an assignment, the field of a constructor, or a call such as `table.insert`. */
  readonly at: Node;
  /** Undefined for list items and computed keys. */
  readonly name: string | undefined;
}

/** A change to an object that is unknown, and so could be any table that has escaped, or an heir of one. */
export interface StrayChange {
  readonly kind: 'field' | 'metatable';
  readonly at: Node;
  /** Undefined for a computed key. */
  readonly name?: string;
  /** The table whose fields a loop copies. */
  readonly source?: Expression | undefined;
  readonly values: readonly Value[];
}

export interface TableValue {
  readonly kind: 'table';
  /** The constructor, or the call that makes it (`module`, `table.pack`). Undefined for a standard table. */
  readonly node: Node | undefined;
  /** `_G`, `string` and so on, for a standard table. */
  readonly library: string | undefined;
  readonly escape: Escape | undefined;
  /** Its escape, or that of a table that it inherits or copies from. It may then have fields that are not seen. */
  readonly exposure: Escape | undefined;
  /** Every write in code that can be seen, through any alias. The fields of its constructor have kind `Field`. */
  readonly writes: readonly Write[];
  /** The calls that set or remove its metatable. */
  readonly metatableWrites: readonly Node[];
  /** The calls of `getmetatable` on it. */
  readonly metatableReads: readonly Node[];
}

export interface FunctionValue {
  readonly kind: 'function';
  /** A chunk is the function that `loadfile` gives. */
  readonly node: FunctionNode | Chunk;
  readonly escape: Escape | undefined;
}

export type Value = Primitive | Unknown | Builtin | TableValue | FunctionValue;
