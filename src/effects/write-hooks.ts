/** Whether a `__newindex` function could notice in which order fields are defined, as test frameworks do. */
import type { Call, Expression, Index, Member, Name, Node } from '../syntax/nodes';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { memoized } from '../util/memo';
import { rootNameOf } from '../semantic/definitions';
import { assignedValue, definitionOf, keyNameOf } from '../semantic/expressions';
import { callsIn, isCallOf, qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf } from '../semantic/scopes';
import { isProvenFalse } from '../semantic/answers';
import { loadersOf } from '../program/module-graph';
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { changesState, hasSideEffects, type Effect } from './effects';

function isParameter(key: Expression | undefined): boolean {
  return key?.kind === 'Name' && bindingOf(key)?.kind === 'parameter';
}

/** To refuse a write, or to store it under its key, leaves no trace of the order. */
function leavesTrace(effect: Effect): boolean {
  if (effect.kind === 'standard') return effect.effect === 'output' || effect.effect === 'runs';
  if (effect.kind === 'field' && effect.at.kind === 'Index' && isParameter(effect.at.index)) return false;
  const isRawStore = effect.kind === 'contents' && isCallOf(effect.by, 'rawset') && isParameter(effect.by.arguments[1]);
  return !isRawStore && changesState(effect);
}

const recordingHooks = memoized((project: Project): readonly Node[] =>
  filesWithWord(project, '__newindex').flatMap(
    (file) =>
      file.nodes('Key').find(({ name, parent }) => {
        const handler =
          name === '__newindex' && parent && (parent.kind === 'Field' ? parent.value : assignedValue(parent));
        const value = handler ? definitionOf(handler) : undefined;
        return value?.kind === 'Function' && !isProvenFalse(hasSideEffects(project, 'file', value.body, leavesTrace));
      }) ?? [],
  ),
);

/** For each file that has a recording handler, or loads one that has, the nearest. */
const hooksWithinReach = memoized((project: Project): ReadonlyMap<SourceFile, Node | undefined> => {
  const hooks = new Map(recordingHooks(project).map((hook): [SourceFile, Node | undefined] => [hook.file, hook]));
  for (const [file, hook] of hooks) {
    for (const loader of loadersOf(project, file)) if (!hooks.has(loader)) hooks.set(loader, hook);
  }
  return hooks;
});

function changesGlobals(file: SourceFile): boolean {
  const isOfGlobals = ({ arguments: [table] }: Call): boolean => !!table && qualifiedName(table) === '_G';
  return callsIn(file, 'setmetatable').some(isOfGlobals) || callsIn(file, 'setfenv').length > 0;
}

const hookOnGlobals = memoized((project: Project) => recordingHooks(project).find(({ file }) => changesGlobals(file)));

/** The first place where a local's table is handed to a function, which could give it a metatable. */
const firstHandedOver = memoized((binding: Binding): number => {
  const handed = binding.references.find(({ parent }) => parent?.kind === 'Call' || parent?.kind === 'MethodCall');
  return handed?.start ?? Infinity;
});

/** `setmetatable(t, { __index = Base })`. */
function setsPlainMetatable(call: Node): boolean {
  const metatable = isCallOf(call, 'setmetatable') ? call.arguments[1] : undefined;
  return (
    metatable?.kind === 'Table' &&
    metatable.fields.every((field) => (keyNameOf(field) ?? '__newindex') !== '__newindex')
  );
}

/** Where the calls start that run as the file loads and could give a table a handler. */
const loadTimeCallsIn = memoized((file: SourceFile): readonly number[] =>
  [...file.nodes('Call'), ...file.nodes('MethodCall'), ...file.nodes('GenericFor')]
    .filter((call) => !enclosingFunction(call) && !setsPlainMetatable(call))
    .map(({ start }) => start)
    .sort((a, b) => a - b),
);

/** A local's new table stays plain until it is handed over and something is called. */
function isStillPlain(variable: Name): boolean {
  const binding = bindingOf(variable);
  const value = binding?.value;
  const table = value?.kind === 'Call' && setsPlainMetatable(value) ? value.arguments[0] : value;
  if (!value || binding.writes.length > 0 || table?.kind !== 'Table') return false;
  if (firstHandedOver(binding) > variable.start) return true;
  const calls = loadTimeCallsIn(variable.file);
  return (calls[countWhile(calls, (start) => start < value.end)] ?? Infinity) > variable.start;
}

/** The `__newindex` that may note the order of a write that runs as the file loads. */
export function hookWatching(project: Project, target: Name | Member | Index): Node | undefined {
  const root = rootNameOf(target);
  if (!root || (root === target ? bindingOf(root) : root.parent === target && isStillPlain(root))) return undefined;
  return hooksWithinReach(project).get(target.file) ?? (root === target ? hookOnGlobals(project) : undefined);
}
