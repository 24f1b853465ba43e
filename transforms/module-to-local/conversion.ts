import type { DefiningModule } from '../../src/globals/callers/defining-module';
import type { LegacyModule, ModulePart } from '../../src/globals/legacy-modules';
import type { Origin } from '../../src/globals/modules/origins';
import type { TableFacts } from '../../src/globals/modules/table-facts';
import type { Expression, Name } from '../../src/refactor';

/** One part of a module, in a file that is converted. */
export interface PartConversion {
  readonly part: ModulePart;
  readonly origin: Origin;
  /** Its file, or its preload function, ends by returning the table. */
  readonly isReturned: boolean;
  /** The bare names that become fields. */
  readonly members: readonly Name[];
  /** The local that holds the table. */
  tableName: string;
  /** Lines for the end of its declaration that tie it to its parent. */
  readonly attachment: string[];
}

/** A module of which at least one part is converted. */
export interface Conversion {
  readonly module: LegacyModule;
  readonly parts: readonly [PartConversion, ...PartConversion[]];
  readonly defining: DefiningModule;
  readonly facts: TableFacts;
  /** Places, other than callers, that will ask for the module where nothing did before. */
  readonly newRequires: Expression[];
}
