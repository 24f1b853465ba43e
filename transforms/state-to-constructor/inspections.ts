/** Code that looks at the module's table as a table, and so could notice members that come or go. */
import { mayEqual } from '../../src/semantic/keys';
import { isAssigned } from '../../src/semantic/scopes';
import { isDereferenced } from '../../src/semantic/value-uses';
import { flowOf } from '../../src/pointsto/solver';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import { memoized } from '../../src/util/memo';
import { valueGivenAt, type Variable } from '../../src/effects/module-state';
import { memberUseOf, type ModuleUses } from '../../src/effects/module-uses';
import { bindingOf, type Expression, type Index, qualifiedName, where } from '../../src/refactor';
import { asFirstArgumentOf } from './function-values';
import type { Plan, Subject } from './plan';

const LISTS = /^(?:pairs|next|table\.foreach)$/;

/** The expressions that may be the module, other than those known to name one of its members. */
export const wholeUsesOf = memoized(({ own, callers, strays }: ModuleUses): Expression[] => [
  ...own.whole,
  ...callers.flatMap(({ whole }) => whole),
  ...strays,
]);

export function listingOf({ module }: Subject): Expression | undefined {
  return wholeUsesOf(module.uses).find((use) => asFirstArgumentOf(LISTS, use));
}

/** Where its members are listed, or reached without regard to a metatable. */
export function rawUses({ module }: Subject): Expression[] {
  return wholeUsesOf(module.uses).filter(
    (use) => asFirstArgumentOf(LISTS, use) ?? asFirstArgumentOf(/^raw[gs]et$/, use),
  );
}

/** The data members of an instance for which, while they are nil, the module's metatable may step in. */
export function interceptedMembers({ project, module: { shape, uses }, partition }: Subject): Variable[] {
  const isHooked = (event: string): boolean =>
    flowOf(project)
      .metamethodsOf(uses.table, event)
      .some(({ kind }) => kind !== 'unknown');
  if (uses.table.metatableWrites.length === 0 || !['__index', '__newindex'].some(isHooked)) return [];
  const mayBeNil = ({ name, assignments }: Variable): boolean =>
    !shape.members.get(name)?.some(({ isUnconditional }) => isUnconditional) ||
    assignments.some((at) => valueGivenAt(at)?.kind === 'Nil');
  return [...partition.owned].filter((variable) => !variable.binding && mayBeNil(variable));
}

/** `M[key]`, where the key may be a name. */
export function computedUses({ project, module }: Subject): Index[] {
  const isName = ({ index }: Index): boolean =>
    flowOf(project)
      .valuesOf(index)
      .some(({ kind }) => kind === 'string' || kind === 'unknown');
  return wholeUsesOf(module.uses).flatMap((use) => {
    const { parent } = use;
    return parent?.kind === 'Index' && parent.object === use && !memberUseOf(use) && isName(parent) ? [parent] : [];
  });
}

/** Whether all code only reads and writes members by name, so that a metatable may keep them elsewhere. */
export function isUsedByNameOnly({ module: { uses } }: Subject): boolean {
  const isInspected = (use: Expression): boolean => {
    const { parent } = use;
    if (parent?.kind === 'Call') return STANDARD_GLOBALS.has(qualifiedName(parent.callee)?.split('.')[0] ?? '');
    return parent?.kind === 'Unary' || (parent?.kind === 'Index' && !memberUseOf(use));
  };
  return !uses.table.escape && uses.table.metatableWrites.length === 0 && !wholeUsesOf(uses).some(isInspected);
}

/** `t[key]` inside `for key in pairs(t)`. */
function hasListedKey({ object, index }: Index): boolean {
  const key = index.kind === 'Name' ? bindingOf(index) : undefined;
  const loop = key?.declaration?.parent;
  if (loop?.kind !== 'GenericFor' || loop.variables[0] !== key?.declaration || key?.writes.length) return false;
  const [iterator] = loop.iterators;
  const [listed] = iterator?.kind === 'Call' ? iterator.arguments : [];
  if (listed?.kind !== 'Name' || object.kind !== 'Name' || !asFirstArgumentOf(LISTS, listed)) return false;
  return bindingOf(listed) !== undefined && bindingOf(listed) === bindingOf(object);
}

/** What must be true of the program for the change to be safe, where that is not proven. */
export function assumptionOf(plan: Plan): string | undefined {
  const { module, partition, names, hiding } = plan;
  const { constructorName } = names;
  const listing = listingOf(plan);
  if (listing && !hiding)
    return `the code that lists its members at ${where(listing)} may also get '${constructorName}'`;
  const computed = computedUses(plan);
  // Where a missing member is an error, the program never asked for the one that is new.
  const probe = computed.find(
    (use) => !isAssigned(use) && !isDereferenced(use) && !hasListedKey(use) && mayEqual(use.index, constructorName),
  );
  if (probe) return `the key at ${where(probe)} is never '${constructorName}'`;
  const calledInside = module.variables.filter(
    (variable) => !variable.binding && partition.takesInstance(variable) && variable.mentions.length > 1,
  );
  for (const write of computed.filter(isAssigned)) {
    const replaced = calledInside.find(({ name }) => mayEqual(write.index, name));
    if (replaced)
      return `the assignment at ${where(write)} replaces no function that uses state, such as '${replaced.name}'`;
  }
  return undefined;
}
