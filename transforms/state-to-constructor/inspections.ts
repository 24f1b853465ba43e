/** Code that looks at the module's table as a table, and so could notice members that come or go. */
import { hasListedKey } from '../../src/effects/module-uses';
import { valueGivenAt, type Variable } from '../../src/effects/module-state';
import { mayBeString, pointsToOf } from '../../src/pointsto/solver';
import { type Expression, where } from '../../src/refactor';
import type { ChangeDetails } from '../../src/refactor/outcomes';
import { isAlwaysEvaluated, runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { isAssigned } from '../../src/semantic/scopes';
import { isDereferenced } from '../../src/semantic/value-uses';
import type { Plan, Subject } from './plan';

/** The data members of an instance for which, while they are nil, the module's metatable may step in. */
export function interceptedMembers({ project, module: { shape, uses }, partition }: Subject): Variable[] {
  const isHooked = (event: string): boolean =>
    pointsToOf(project)
      .metamethodsOf(uses.table, event)
      .some(({ kind }) => kind !== 'unknown');
  if (uses.table.metatableWrites.length === 0 || !['__index', '__newindex'].some(isHooked)) return [];
  const mayBeNil = ({ name, assignments }: Variable): boolean =>
    !shape.members.get(name)?.some(({ at }) => runsOncePerLoad(at) && isAlwaysEvaluated(at)) ||
    assignments.some((at) => valueGivenAt(at)?.kind === 'Nil');
  return [...partition.owned].filter((variable) => !variable.binding && mayBeNil(variable));
}

function assuming(unsafe: string, at: Expression, message: string): ChangeDetails {
  const consequence = { one: 'module keeps its state', many: 'modules keep their state' };
  return { unsafe, unsafeBecause: { cause: { at, message }, consequence } };
}

/** What must be true of the program for the change to be safe, where that is not proven. */
export function assumptionOf({ project, module, partition, names, hiding }: Plan): ChangeDetails {
  const { constructorName } = names;
  const { listing, computed } = module.uses;
  const mayBe = (key: Expression, name: string): boolean => mayBeString(key, name, pointsToOf(project));
  if (listing && !hiding) {
    const assumption = `the code that lists its members at ${where(listing)} may also get '${constructorName}'`;
    return assuming(assumption, listing, 'lists the members of a module');
  }
  // Where a missing member is an error, the program never asked for the one that is new.
  const probe = computed.find(
    (use) => !isAssigned(use) && !isDereferenced(use) && !hasListedKey(use) && mayBe(use.index, constructorName),
  );
  if (probe) {
    const assumption = `the key at ${where(probe)} is never '${constructorName}'`;
    return assuming(assumption, probe, 'looks for a member of a module by a computed name');
  }
  const calledInside = module.variables.filter(
    (variable) => !variable.binding && partition.takesInstance(variable) && variable.mentions.length > 1,
  );
  for (const write of computed.filter(isAssigned)) {
    const replaced = calledInside.find(({ name }) => mayBe(write.index, name));
    if (!replaced) continue;
    const assumption = `the assignment at ${where(write)} replaces no function that uses state, such as '${replaced.name}'`;
    return assuming(assumption, write, 'assigns to a member of a module by a computed name');
  }
  return {};
}
