/** Whether a table is kept in one place only, so that to put a copy there cannot be told from changing it. */
import type { Expression, FunctionNode, Name, Node } from '../syntax/nodes';
import { enclosingFunction } from '../syntax/walk';
import { isMultiValued } from '../semantic/expressions';
import { type Binding, bindingOf, isAssigned } from '../semantic/scopes';
import { argumentsOf, parametersOf, pointsToOf, type TableValue } from '../pointsto/solver';
import type { Project } from '../program/project';
import { valueGivenAt } from './module-state';

export interface References {
  /** An expression by which a second variable or field may get one of the tables. */
  readonly copy: Expression | undefined;
  /** The functions that hold one of them as a parameter, and only while they run. */
  readonly borrowers: ReadonlySet<FunctionNode>;
}

export const isCaptured = ({ owner, references }: Binding): boolean =>
  references.some((name) => (enclosingFunction(name) ?? name.file.tree) !== owner);

/** Whether a local gets each of its values from an expression of its own, and not as one of several results. */
function hasOwnValues({ declaration, writes }: Binding): boolean {
  const mayTakeRest = ({ parent }: Name): boolean =>
    (parent?.kind === 'Local' || parent?.kind === 'Assignment') && parent.values.slice(-1).some(isMultiValued);
  return [declaration as Name, ...writes].every((at) => valueGivenAt(at) !== undefined || !mayTakeRest(at));
}

function isLookedInto(use: Expression): boolean {
  const { parent } = use;
  if (parent?.kind === 'Member' || parent?.kind === 'Index') return parent.object === use;
  if (parent?.kind === 'Binary') return parent.operator === 'and' && parent.left === use;
  return parent?.kind === 'Clause' || (parent?.kind === 'Unary' && parent.operator === 'not');
}

/** @param ignored Uses that are about to go. */
export function referencesTo(
  project: Project,
  tables: readonly TableValue[],
  ignored: readonly Expression[],
): References {
  const pointsTo = pointsToOf(project);
  const calleesOf = (call: Node): (FunctionNode | undefined)[] =>
    pointsTo
      .calleesOf(call)
      .map((callee) =>
        pointsTo.callsDirectly(call) && callee.kind === 'function' && callee.node.kind === 'Function'
          ? callee.node
          : undefined,
      );
  const isLent = (use: Expression): boolean => {
    const call = use.parent;
    if (call?.kind !== 'Call' && call?.kind !== 'MethodCall') return false;
    const position = argumentsOf(call).indexOf(use);
    return calleesOf(call).every((callee) => callee && (!callee.isVararg || position < parametersOf(callee).length));
  };
  const isSole = (use: Expression): boolean => {
    // What a function returns is new to its caller, as its `return` is among the expressions too.
    if (use.kind === 'Call' || use.kind === 'MethodCall') return calleesOf(use).every(Boolean);
    if (use.kind === 'Table' || isAssigned(use)) return true;
    if (use.kind === 'Member' || use.kind === 'Index') return isLookedInto(use) || isLent(use);
    const binding = use.kind === 'Name' ? bindingOf(use) : undefined;
    if (binding?.kind === 'parameter' || binding?.kind === 'self')
      return !isCaptured(binding) && binding.writes.length === 0 && (isLookedInto(use) || isLent(use));
    if (binding?.kind !== 'local' || !hasOwnValues(binding)) return false;
    const isGivenUp = use.parent?.kind === 'Return' && use.parent.values.length === 1 && !isCaptured(binding);
    return isLookedInto(use) || isLent(use) || isGivenUp;
  };
  const uses = tables.flatMap((table) => pointsTo.expressionsOf(table));
  const copies = uses
    .filter((use) => !isSole(use) && !ignored.includes(use))
    .sort((a, b) => a.file.path.localeCompare(b.file.path) || a.start - b.start);
  const held = uses
    .flatMap((use) => (use.kind === 'Name' && bindingOf(use)) || [])
    .filter(({ kind }) => kind !== 'local');
  return { copy: copies[0], borrowers: new Set(held.flatMap(({ owner }) => (owner.kind === 'Function' ? owner : []))) };
}
