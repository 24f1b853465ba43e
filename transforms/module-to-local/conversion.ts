import type { ModulePart } from '../../src/globals/legacy-modules';
import type { Origin } from '../../src/globals/modules/origins';
import type { ModuleTable } from '../../src/globals/modules/tables';
import type { Edit, Expression, Name } from '../../src/refactor';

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
  /** What its parent's file needs for that. */
  readonly editsInParent: Edit[];
}

/** A module of which at least one part is converted. */
export interface Conversion {
  readonly module: ModuleTable;
  readonly parts: readonly [PartConversion, ...PartConversion[]];
  /** Places, other than callers, that will ask for the module where nothing did before. */
  readonly newRequires: Expression[];
}
