/** When a table's own field hides the one that it inherits or was given as a copy. */
import type { Name, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction, statementOf, topStatementOf, walk } from '../../syntax/walk';
import { assignmentsToGlobal, rootNameOf } from '../../semantic/definitions';
import { environmentOf } from '../../semantic/environments';
import { assignedValue, definitionOf } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, globalsIn, isAssigned } from '../../semantic/scopes';
import { memoized } from '../../util/memo';
import { hasSurelyRun, isAlwaysEvaluated } from '../../semantic/control-flow/paths';
import { writesReachingPlace } from '../../semantic/control-flow/reaching';
import { mayRunOtherCode, topLevelCallsIn } from '../../semantic/load-time';
import { NIL } from './cells';
import { type AbstractTable, ANY_NAME } from './objects';
import { originOf } from './single';
import type { World } from './world';

/** Whether a write surely stores a value, in a table constructor or in a statement outside any function. */
export function isDefinition(at: Node): boolean {
  const value = at.kind === 'Field' ? at.value : assignedValue(at);
  if (!value || (at.kind !== 'Field' && enclosingFunction(at))) return false;
  const { kind } = definitionOf(value);
  // A call at the top level is how a subclass is made; in a constructor it may well give a missing field.
  return ['Function', 'Table', 'String', 'Number'].includes(kind) || (at.kind !== 'Field' && kind.endsWith('Call'));
}

/** `T.f = ...`, `T.__index = T` and `setmetatable(T, ...)` look nothing up in T. */
function isSetUp(use: Name): boolean {
  let target: Node = use;
  while (target.parent?.kind === 'Member') target = target.parent;
  const { parent } = use;
  if (parent?.kind === 'Call') return qualifiedName(parent.callee) === 'setmetatable' && !enclosingFunction(use);
  const [first] = parent?.kind === 'Assignment' ? parent.targets : [];
  return isAssigned(target) || (first?.kind === 'Member' && first.key.name === '__index');
}

const firstUseAmong = memoized((uses: readonly Name[]) => uses.find((use) => !isSetUp(use))?.start ?? Infinity);

const loadTimeFacts = memoized((file: SourceFile) => {
  const firstReads = new Map<string, number>();
  walk(file.tree, (read) => {
    const name = read.kind === 'Member' ? read.key.name : read.kind === 'Name' && !bindingOf(read) && read.name;
    if (name && !isAssigned(read)) firstReads.set(name, Math.min(read.start, firstReads.get(name) ?? Infinity));
    return read.kind !== 'Function';
  });
  return { firstReads, calls: topLevelCallsIn(file).filter(mayRunOtherCode) };
});

/** Whether the field may be read after the table is made and before this write. */
function mayBeReadBefore(write: Node, name: string, made: Node): boolean {
  const root = rootNameOf(write);
  if (!root) return true;
  const { firstReads, calls } = loadTimeFacts(write.file);
  const { start, end } = statementOf(write);
  if ((firstReads.get(name) ?? Infinity) < end) return true;
  const uses = bindingOf(root)?.references ?? globalsIn(root.file).get(root.name) ?? [];
  const from = Math.max(firstUseAmong(uses), topStatementOf(made).end);
  return from < start && writesReachingPlace(write, calls).some((call) => call.end > from);
}

/** Whether a global is read after its file has surely defined it, in the same table other than `_G`. */
export function isAssignedBefore(read: Name): boolean {
  const [write] = assignmentsToGlobal(read.file, read.name);
  const environment = write && environmentOf(write);
  return !!environment && environment === environmentOf(read) && isDefinition(write) && hasSurelyRun(write, read);
}

/** Whether the table has the field from the first moment at which code could look for it, and keeps it. */
function alwaysHas(world: World, table: AbstractTable, name: string): boolean {
  const { definition: write, stored } = table.fields.get(name) ?? {};
  if (!write || stored?.hasAnyOf(NIL) || table.stored(ANY_NAME)?.hasAnyOf(NIL)) return false;
  // A table without a context stands for rows of data, which need not all have the field.
  if (write.kind === 'Field') return table.context !== undefined;
  const made = originOf(world, table);
  if (made?.file !== write.file || made.start > write.start) return false;
  const isOnlyTarget =
    (write.kind !== 'Member' && write.kind !== 'Index') ||
    world.cellOf(write.object).items.every((item) => item === table);
  return isOnlyTarget && isAlwaysEvaluated(write) && !mayBeReadBefore(write, name, made);
}

/** Runs the rule that gives a table a field from elsewhere, unless its own always hides that. */
export function unlessOverridden(world: World, table: AbstractTable, name: string, rule: () => void): void {
  world.whenSettled('lookups', () => {
    const holds = (): boolean => alwaysHas(world, table, name);
    if (holds()) world.premises.push({ holds, withdraw: rule });
    else rule();
  });
}

export function withdrawRefuted(world: World): boolean {
  world.round += 1;
  const refuted = new Set(world.premises.filter((premise) => !premise.holds()));
  world.premises = world.premises.filter((premise) => !refuted.has(premise));
  for (const premise of refuted) premise.withdraw();
  return refuted.size > 0;
}
