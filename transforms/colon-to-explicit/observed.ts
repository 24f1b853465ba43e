/** With `--observe`: which function each open call found in the user's run. */
import { unique } from '../../src/util/collections';
import type { FunctionNode } from '../../src/syntax/nodes';
import { where } from '../../src/syntax/source-file';
import { observedAt } from '../../src/program/observations';
import type { Project } from '../../src/program/project';
import { holdersByName } from '../../src/pointsto/objects/inheritance';
import { isOpen, type Reached } from '../../src/pointsto/objects/method-calls';
import { pointsToOf } from '../../src/pointsto/solver';
import { type Probe, type ProbeSite, probeValue } from '../../src/refactor/probes';

const RECEIVER: Probe = {
  name: 'receiver',
  lua: [
    'local function find(receiver) return receiver[data] end',
    'return function(receiver)',
    '  local has, method = pcall(find, receiver)',
    '  if has and method ~= nil then seen(definedAt(method) or "other") end',
    '  return receiver',
    'end',
  ],
};

/** A site is known by the method's name, which stays in its place when the calls before it convert. */
export function* probeReceivers(project: Project): Generator<ProbeSite> {
  for (const call of project.files.flatMap((file) => file.nodes('MethodCall')))
    if (isOpen(project, call)) yield { ...probeValue(RECEIVER, call.receiver, call.method.name), at: call.method };
}

export function reachedIn(project: Project): Reached {
  const pointsTo = pointsToOf(project);
  // Lua counts a function from the line of its statement, or of its parameters.
  const isAt = (place: string, { file, parent, start, parametersStart }: FunctionNode): boolean =>
    [parent?.kind === 'FunctionStatement' ? parent.start : start, parametersStart].some(
      (offset) => where(file.span(offset)) === place,
    );
  return ({ method }) => {
    const observed = observedAt(project, RECEIVER, method);
    if (!observed) return [];
    const defined = (holdersByName(pointsTo).get(method.name) ?? [])
      .flatMap((table) => pointsTo.ownField(table, method.name))
      .flatMap((value) => (value.kind === 'function' && value.node.kind === 'Function' ? value.node : []));
    const found = observed.values.flatMap((place) => {
      const there = defined.filter((node) => isAt(place, node));
      return there.length > 0 ? there : [undefined];
    });
    return unique(observed.isComplete ? found : [...found, undefined]);
  };
}
