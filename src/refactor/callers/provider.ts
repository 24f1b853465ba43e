import type { Loadable } from '../../program/load-order';
import type { Expression, SourceFile, Span } from '../index';

/** A table that code reaches through a global, and should get from `require` instead. */
export interface Provider {
  /** The global and the fields that lead to the table: `shop.cart`. */
  readonly path: string;
  readonly source: Loadable;
  /** Where the table is a local, in each file that builds it. The source comes first. */
  readonly scopes: readonly Span[];
  /** What the local is called there, if it cannot be given a free name. */
  readonly localName?: string;
  /** Set where requiring the source by any other name makes another table. */
  readonly onlyName?: string | undefined;
  /** Whether loading the source gives the table. */
  readonly isReturned: boolean;
  /** What to require from a file to get the table once it is loaded; undefined if nothing gives it. */
  requireName(from: SourceFile): string | undefined;
  /** Another file may make the table first, so a use of it does not show that the source has loaded. */
  readonly hasOtherMakers?: boolean;
  /** It does not set its global if other code has made the table. */
  readonly mayLackGlobal?: boolean;
  /** It may still set its global and return nothing, so a new local takes the global where there is one. */
  readonly mayOnlySetGlobal?: boolean;
}

/** An expression that gets a provider's table from the globals. */
export interface Reach {
  readonly node: Expression;
  /** The global that it starts with. */
  readonly root: Expression;
  /** It may mean another provider of the same name. */
  readonly isAmbiguous: boolean;
}

/** Why some old behaviour has to be written out. The reason completes "FILE:LINE ". */
export interface Need {
  readonly at: Span;
  readonly reason: string;
  readonly advice?: string;
}
