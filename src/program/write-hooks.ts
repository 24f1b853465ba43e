/** Whether a `__newindex` function could notice in which order fields are defined, as test frameworks do. */
import type { Expression, Index, Member, Name, Node } from '../syntax/nodes';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, walk } from '../syntax/walk';
import { rootNameOf } from '../semantic/definitions';
import { assignedValue, definitionOf, keyNameOf } from '../semantic/expressions';
import { isCallOf, qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf } from '../semantic/scopes';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { loadersOf } from './module-graph';

const FORGETFUL_CALLS = /^(?:error|assert|type|tostring|raw[gs]et|[gs]etmetatable|debug\.\w+|string\.\w+)$/;

/** A handler that only refuses a write, or stores it under its key, leaves no trace of the order. */
function keepsRecord(handler: Expression | undefined): boolean {
  const value = handler && definitionOf(handler);
  if (value?.kind !== 'Function') return false;
  let found = false;
  walk(value.body, (node: Node) => {
    if (node.kind === 'CallStatement') {
      found ||= node.call.kind !== 'Call' || !FORGETFUL_CALLS.test(qualifiedName(node.call.callee) ?? '');
    }
    if (node.kind === 'Unary') found ||= node.operator === '#';
    if (node.kind !== 'Assignment') return;
    found ||= node.targets.some((target) =>
      target.kind === 'Name'
        ? bindingOf(target)?.owner !== value
        : target.kind !== 'Index' || target.index.kind !== 'Name' || bindingOf(target.index)?.kind !== 'parameter',
    );
  });
  return found;
}

const recordingHookIn = memoized((file: SourceFile): Node | undefined => {
  if (!file.text.includes('__newindex')) return undefined;
  return file.nodes('Key').find(({ name, parent }) => {
    if (name !== '__newindex' || !parent) return false;
    return keepsRecord(parent.kind === 'Field' ? parent.value : assignedValue(parent));
  });
});

/** For each file that has a recording handler, or loads one that has, the nearest. */
const hooksWithinReach = memoized((project: Project): ReadonlyMap<SourceFile, Node | undefined> => {
  const hooks = new Map(project.files.filter(recordingHookIn).map((file) => [file, recordingHookIn(file)]));
  for (const [file, hook] of hooks) {
    for (const loader of loadersOf(project, file)) if (!hooks.has(loader)) hooks.set(loader, hook);
  }
  return hooks;
});

const hookOnGlobals = memoized((project: Project): Node | undefined =>
  project.files
    .filter(({ text }) => /setmetatable\s*\(\s*_G\b|\bsetfenv\b/.test(text))
    .map(recordingHookIn)
    .find(Boolean),
);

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

function isPlainTable(value: Expression | undefined): boolean {
  const table = value?.kind === 'Call' && setsPlainMetatable(value) ? value.arguments[0] : value;
  return table?.kind === 'Table';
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
  if (!value || binding.writes.length > 0 || !isPlainTable(value)) return false;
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
