import type { Variable } from '../../src/effects/module-state';
import type { FunctionNode, Project } from '../../src/refactor';
import type { Cause } from '../../src/semantic/answers';
import type { Hiding } from './hidden-constructor';
import type { Names } from './names';
import type { Partition } from './partition';
import type { StatefulModule } from './parts';

export type Style = 'methods' | 'explicit' | 'closure';

/** A module, and what in it belongs to an instance. */
export interface Subject {
  readonly project: Project;
  readonly module: StatefulModule;
  readonly style: Style;
  readonly partition: Partition;
}

/** Who makes the one instance that stands in for the old state. */
export type Sharing =
  | { readonly kind: 'caller' }
  | { readonly kind: 'module'; readonly name: string; readonly path: string }
  | { readonly kind: 'default'; readonly cause: Cause };

export interface Plan extends Subject {
  readonly sharing: Sharing;
  readonly names: Names;
  readonly hiding: Hiding | undefined;
  /** For functions whose identity may matter: the field that holds one closure for each instance. */
  readonly callbacks: ReadonlyMap<Variable, string>;
  /** The functions that end in `return self`, and so return the instance. */
  readonly chainable: ReadonlySet<FunctionNode>;
}
