import type { LegacyModule, ModulePart } from '../../src/globals/legacy-modules';
import type { Expression } from '../../src/refactor';
import type { Provider } from '../../src/refactor/callers/provider';
import type { Origin } from './loading';
import type { TableFacts } from './table-facts';

/** One part of a module, in a file that is converted. */
export interface PartConversion {
  readonly part: ModulePart;
  readonly origin: Origin;
  /** Its file, or its preload function, ends by returning the table. */
  readonly isReturned: boolean;
  /** The local that holds the table. */
  tableName: string;
  /** Lines for the end of its declaration that tie it to its parent. */
  readonly attachment: string[];
}

/** A module of which at least one part is converted. */
export interface Conversion {
  readonly module: LegacyModule;
  readonly parts: readonly [PartConversion, ...PartConversion[]];
  readonly provider: Provider;
  readonly facts: TableFacts;
  /** Places, other than callers, that will ask for the module where nothing did before. */
  readonly newRequires: Expression[];
}
