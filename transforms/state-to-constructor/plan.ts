import type { ModuleState, Variable } from '../../src/effects/module-state';
import type { ModuleUses } from '../../src/effects/module-uses';
import type { FunctionNode, Node, Project, SourceFile } from '../../src/refactor';
import type { ModuleShape } from '../../src/semantic/module-shape';
import type { Names } from './names';
import type { Partition } from './partition';
import type { Parts } from './parts';
import type { Sharing } from './sharing';
import type { Following } from './stand-in';

export interface Module extends ModuleState {
  readonly project: Project;
  readonly file: SourceFile;
  readonly shape: ModuleShape;
  readonly uses: ModuleUses;
  readonly style: 'methods' | 'explicit' | 'closure';
}

/** A module, and what in it belongs to an instance. */
export interface Subject extends Module {
  /** The instance goes wherever the module went, and inherits the members that stay. */
  readonly standsIn: boolean;
  readonly parts: Parts;
  readonly partition: Partition;
}

export interface Plan extends Subject {
  readonly sharing: Sharing;
  readonly following: Following;
  /** The functions that the constructor defines, each with a use where a colon cannot be written. */
  readonly closures: ReadonlyMap<Variable, Node>;
  readonly names: Names;
  /** For functions whose identity may matter: the field that holds one closure for each instance. */
  readonly callbacks: ReadonlyMap<Variable, string>;
  /** The functions that end in `return self`, and so return the instance. */
  readonly chainable: ReadonlySet<FunctionNode>;
}
