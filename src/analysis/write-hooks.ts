/** Whether a `__newindex` function could notice in which order fields are defined, as test frameworks do. */
import type { Expression, Name, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { walk } from '../syntax/walk';
import { reachable } from './collections';
import { assignedValue, definitionOf } from './expressions';
import { memoized } from './memo';
import { dependenciesOf } from './module-graph';
import type { Project } from './project';
import { qualifiedName } from './qualified-names';
import { type Binding, bindingOf } from './scopes';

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

const hookWithinReach = memoized((project: Project) => {
  const hooked = project.files.filter(recordingHookIn);
  return memoized((file: SourceFile): Node | undefined => {
    if (hooked.length === 0) return undefined;
    const loaded = reachable([file], (next) => dependenciesOf(project, next));
    const found = hooked.find((candidate) => loaded.has(candidate));
    return found && recordingHookIn(found);
  });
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

/** The `__newindex` that may see a write to a field of this variable, or to the variable itself if it is global. */
export function hookWatching(project: Project, variable: Name): Node | undefined {
  const binding = bindingOf(variable);
  const isPlain = binding?.value?.kind === 'Table' && binding.writes.length === 0;
  if (isPlain && firstHandedOver(binding) > variable.start) return undefined;
  const isGlobalWrite = !binding && variable.parent?.kind !== 'Member' && variable.parent?.kind !== 'Index';
  return hookWithinReach(project)(variable.file) ?? (isGlobalWrite ? hookOnGlobals(project) : undefined);
}
