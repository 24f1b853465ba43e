/** Code that looks at the module's table as a table, and so could notice members that come or go. */
import { definitionOf } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { isAssigned } from '../../src/semantic/scopes';
import { isDereferenced } from '../../src/semantic/value-uses';
import { originsOf } from '../../src/pointsto/provenance/origins';
import { argumentsOf, mayBeString, pointsToOf } from '../../src/pointsto/solver';
import { enclosingFunction, type Expression, type Index, type Node, type Project, where } from '../../src/refactor';
import type { ChangeDetails } from '../../src/refactor/outcomes';
import { findUnrouted } from './default-instance';
import type { Plan } from './plan';

/**
 * Whether a lookup is in a function like `import(module, name)`, to which only code that cannot be seen may give this
 * name. As it names the module too, that code could as well require the module and look for itself.
 */
function isForUnseenCode(project: Project, { object, index }: Index, name: string): boolean {
  const pointsTo = pointsToOf(project);
  const owner = enclosingFunction(index);
  const escape = owner && pointsTo.escapeOf(owner);
  if (!escape) return false;
  const isOtherLiteral = (origin: Node): boolean => origin.kind === 'String' && origin.value !== name;
  const isArgument = (value: Expression | undefined): boolean => {
    const found = value && originsOf(project, value);
    return found?.gap?.at === escape.at && found.origins.every((origin) => isOtherLiteral(origin as Node));
  };
  const mayGiveName = (caller: Node): boolean =>
    !pointsTo.callsDirectly(caller) || argumentsOf(caller).some((given) => mayBeString(given, name, pointsTo));
  const value = definitionOf(object);
  const load = value.kind === 'Binary' && value.operator === 'or' ? value.right : value;
  if (!isCallOf(load, 'require') || !isArgument(load.arguments[0]) || !isArgument(index)) return false;
  return !pointsTo.callersOf(owner).some(mayGiveName);
}

function assuming(unsafe: string, at: Expression, message: string): ChangeDetails {
  const consequence = { one: 'module keeps its state', many: 'modules keep their state' };
  return { unsafe, unsafeBecause: { cause: { at, message }, consequence } };
}

/** What must be true of the program for the change to be safe, where that is not proven. */
export function assumptionOf(plan: Plan): ChangeDetails {
  const { project, uses, names } = plan;
  const { constructorName } = names;
  const { listing, computed } = uses;
  const mayBe = (key: Expression, name: string): boolean => mayBeString(key, name, pointsToOf(project));
  if (listing) {
    const assumption = `the code that lists its members at ${where(listing)} may also get '${constructorName}'`;
    return assuming(assumption, listing, 'lists the members of a module');
  }
  // Where a missing member is an error, the program never asked for the one that is new.
  const probe = computed
    .filter((use) => !isAssigned(use) && !isDereferenced(use))
    .find((use) => mayBe(use.index, constructorName) && !isForUnseenCode(project, use, constructorName));
  if (probe) {
    const assumption = `the key at ${where(probe)} is never '${constructorName}'`;
    return assuming(assumption, probe, 'looks for a member of a module by a computed name');
  }
  const unrouted = findUnrouted(plan);
  return unrouted ? { unsafe: `no other code assigns to the module's '${unrouted.name}'` } : {};
}
