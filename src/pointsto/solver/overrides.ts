/** When a table's own field hides the one that it inherits or was given as a copy. */
import type { Name, Node } from '../../syntax/nodes';
import { countWhile } from '../../syntax/search';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction, isTopLevel, statementOf, topStatementOf } from '../../syntax/walk';
import { rootNameOf } from '../../semantic/definitions';
import { assignedValue, definitionOf } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, globalsIn, isAssigned } from '../../semantic/scopes';
import { memoized } from '../../util/memo';
import { mayRunOtherCode, topLevelCallsIn } from '../../program/load-order';
import { ANY_NAME, type Heap } from './objects';
import { originOf } from './single';
import type { World } from './world';

/** Whether a write surely stores a value, in a table constructor or in a statement at the top level. */
export function isDefinition(at: Node): boolean {
  const value = at.kind === 'Field' ? at.value : assignedValue(at);
  if (!value || (at.kind !== 'Field' && !isTopLevel(statementOf(at)))) return false;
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
  for (const read of [...file.nodes('Member'), ...file.nodes('Name')]) {
    const name = read.kind === 'Name' ? read.name : read.key.name;
    if (isAssigned(read) || (read.kind === 'Name' && bindingOf(read)) || enclosingFunction(read)) continue;
    firstReads.set(name, Math.min(read.start, firstReads.get(name) ?? Infinity));
  }
  const callEnds = topLevelCallsIn(file)
    .filter(mayRunOtherCode)
    .map(({ end }) => end);
  return { firstReads, callEnds: callEnds.sort((a, b) => a - b) };
});

/** Whether the field may be read after the table is made and before this write. */
function mayBeReadBefore(write: Node, name: string, made: Node): boolean {
  const root = rootNameOf(write);
  if (!root) return true;
  const { firstReads, callEnds } = loadTimeFacts(write.file);
  const { start, end } = statementOf(write);
  if ((firstReads.get(name) ?? Infinity) < end) return true;
  const uses = bindingOf(root)?.references ?? globalsIn(root.file).get(root.name) ?? [];
  const from = Math.max(firstUseAmong(uses), topStatementOf(made).end);
  return (callEnds[countWhile(callEnds, (offset) => offset <= from)] ?? Infinity) < (from < start ? end : 0);
}

/** Whether the table has the field from the first moment at which code could look for it, and keeps it. */
function alwaysHas(world: World, table: Heap, name: string): boolean {
  const write = table.definitions?.get(name);
  const stored = [...(table.slots.get(name)?.items ?? []), ...(table.slots.get(ANY_NAME)?.items ?? [])];
  if (!write || stored.some(({ kind }) => kind === 'nil')) return false;
  // A table without a run stands for rows of data, which need not all have the field.
  if (write.kind === 'Field') return table.run !== undefined;
  const made = originOf(world, table);
  if (made?.file !== write.file || made.start > write.start) return false;
  const isOnlyTarget = (write.kind !== 'Member' && write.kind !== 'Index') || world.itemsOf(write.object).length === 1;
  return isOnlyTarget && !mayBeReadBefore(write, name, made);
}

/** Runs the rule that gives a table a field from elsewhere, unless its own always hides that. */
export function unlessOverridden(world: World, table: Heap, name: string, rule: () => void): void {
  world.solver.whenSettled('lookups', () => {
    const holds = (): boolean => alwaysHas(world, table, name);
    if (holds()) world.premises.push({ holds, withdraw: rule });
    else rule();
  });
}

export function withdrawRefuted(world: World): boolean {
  const refuted = new Set(world.premises.filter((premise) => !premise.holds()));
  world.premises = world.premises.filter((premise) => !refuted.has(premise));
  for (const premise of refuted) premise.withdraw();
  return refuted.size > 0;
}
