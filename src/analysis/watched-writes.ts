/** Whether the table that one assignment writes to can have a `__newindex` that records it. */
import type { Expression, Index, Member, Name, Node } from '../syntax/nodes';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { rootOf } from './definitions';
import { memoized } from './memo';
import { keyNameOf } from './module-shape';
import { isCallOf } from './parameter-tests';
import type { Project } from './project';
import { bindingOf } from './scopes';
import { hookWatching } from './write-hooks';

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

/** A local's new table stays plain until something is called. */
function isStillPlain(variable: Name): boolean {
  const { value, writes = [] } = bindingOf(variable) ?? {};
  if (!value || writes.length > 0 || !isPlainTable(value)) return false;
  const calls = loadTimeCallsIn(variable.file);
  return (calls[countWhile(calls, (start) => start < value.end)] ?? Infinity) > variable.start;
}

/** The handler that may note the order of a write that runs as the file loads. */
export function hookSeeing(project: Project, target: Name | Member | Index): Node | undefined {
  const root = rootOf(target);
  if (!root || (root === target ? bindingOf(root) : root.parent === target && isStillPlain(root))) return undefined;
  return hookWatching(project, root);
}
