/** `module("net.url")` also sets the field `url` of the table `net`. */
import { addTo, groupBy } from '../../util/collections';
import type { Expression } from '../../syntax/nodes';
import { isTopLevel, statementOf } from '../../syntax/walk';
import { isAssigned } from '../../syntax/resolver';
import { assignedValue, definitionOf } from '../../semantic/expressions';
import { isLoadOf, LoadOrder } from '../../program/load-order';
import { loadAt, requiresNamed } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { mayBeString } from '../../pointsto/solver';
import { isIteration, usesOfValues, type ValueUse } from '../../pointsto/value-uses';
import type { Blocker } from '../blockers';
import type { LegacyModule } from '../legacy-modules';
import type { TableFacts } from './table-facts';
import { isEscape } from '../openings';
import { hostedNamesakesFor } from '../same-state';
import { bareNamesCalled } from '../bare-names';

/** The names above a dotted one, nearest first. */
export function ancestorNames(name: string): string[] {
  return Array.from(name.matchAll(/\./g), ({ index }) => name.slice(0, index)).reverse();
}

/** Gives each module the nearest one above it. */
export function findParents(project: Project, modules: readonly LegacyModule[]): Map<LegacyModule, LegacyModule> {
  const byName = groupBy(modules, ({ name }) => name);
  const parents = new Map<LegacyModule, LegacyModule>();
  for (const child of modules) {
    const [{ file }] = child.parts;
    for (const name of ancestorNames(child.name)) {
      const [parent] = hostedNamesakesFor(project, file, byName.get(name) ?? [], ({ parts }) => parts[0].file);
      if (parent && !parents.has(child)) parents.set(child, parent);
    }
  }
  return parents;
}

export const fieldsBetween = (parent: string, child: string): [string, ...string[]] =>
  child.slice(parent.length + 1).split('.') as [string];

export function addChildAsMember(facts: TableFacts, parent: LegacyModule, child: LegacyModule): void {
  const [field] = fieldsBetween(parent.name, child.name);
  if (facts.isKnownGlobal(field)) addTo(facts.writes, field, child.parts[0].calls[0].node);
  else facts.given.add(field);
}

/** What a parent's own code does to the field that its child would be. */
export interface FieldClash {
  /** `same`: it sets it to the child. `replaces`: it loads the child, then sets something else. `makes`: the child may find a table there. */
  readonly kind: 'same' | 'replaces' | 'makes';
  readonly at: Expression;
}

export function fieldClashOf(
  project: Project,
  ownFacts: TableFacts,
  parent: LegacyModule,
  child: LegacyModule,
): FieldClash | undefined {
  const fields = fieldsBetween(parent.name, child.name);
  const [at] = ownFacts.writes.get(fields[0]) ?? [];
  if (!at) return undefined;
  const [{ file }] = child.parts;
  const value = assignedValue(at);
  const load = value && loadAt(project, definitionOf(value));
  if (fields.length === 1 && load && isLoadOf(load, file) && isTopLevel(statementOf(at))) return { kind: 'same', at };
  return { kind: new LoadOrder(project, file).isLoadedAt(at) && value?.kind === 'Function' ? 'replaces' : 'makes', at };
}

export function mayReadField(use: ValueUse, field: string): boolean {
  if (use.kind === 'field') return use.name === field;
  return use.kind === 'computed' ? !use.isWrite && mayBeString(use.key, field) : isIteration(use) || isEscape(use);
}

/** The expressions that find a module as a field of its parent: `require("net").url`, or a bare `url` in `net`. */
export function handlesThrough(
  { calls, uses }: TableFacts,
  [first, ...rest]: readonly [string, ...string[]],
): Expression[] {
  const readsOf = (found: readonly ValueUse[], field: string): Expression[] =>
    found.flatMap((use) => (use.kind === 'field' && use.name === field && !use.isWrite ? use.node : []));
  const bare = calls.flatMap((call) => bareNamesCalled(call, first)).filter((name) => !isAssigned(name));
  return rest.reduce((values, field) => readsOf(usesOfValues(values), field), [...bare, ...readsOf(uses, first)]);
}

/** A parent from outside the root has the child as a field only by way of its global. */
export function outsideParentBlockerOf(project: Project, { name }: LegacyModule): Blocker | undefined {
  for (const ancestor of ancestorNames(name)) {
    const calls = requiresNamed(project, ancestor).flatMap(({ candidates, call }) =>
      candidates.length === 0 ? call : [],
    );
    const use = usesOfValues(calls).find(
      (candidate) => candidate.kind === 'field' && mayReadField(candidate, fieldsBetween(ancestor, name)[0]),
    );
    if (use) return { at: use.node, message: `reaches it through '${ancestor}'`, advice: 'require it there' };
  }
  return undefined;
}
