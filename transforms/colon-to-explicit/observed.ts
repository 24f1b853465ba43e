/** With `--observe`: which function each open call found in the user's run. */
import { groupBy, unique } from '../../src/util/collections';
import { memoized, memoizedByKey } from '../../src/util/memo';
import type { FunctionNode, FunctionStatement, Member } from '../../src/syntax/nodes';
import { where } from '../../src/syntax/source-file';
import { textOf } from '../../src/syntax/walk';
import { observedAt } from '../../src/program/observations';
import type { Project } from '../../src/program/project';
import { classVariablesIn, methodNameOf } from '../../src/pointsto/objects/class-variables';
import { holdersByName } from '../../src/pointsto/objects/inheritance';
import { isOpen, type Reached } from '../../src/pointsto/objects/method-calls';
import { pointsToOf } from '../../src/pointsto/solver';
import { type Probe, type ProbeSite, probeValue, type Wrap } from '../../src/refactor/probes';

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

const classMethodsIn = memoized((project: Project) =>
  groupBy(
    classVariablesIn(project).flatMap(({ functions }) => functions),
    methodNameOf,
  ),
);

/** A site is known by the method's name, which stays in its place when the calls before it convert. */
export function* probeReceivers(project: Project): Generator<ProbeSite> {
  const classMethods = classMethodsIn(project);
  for (const call of project.files.flatMap((file) => file.nodes('MethodCall'))) {
    const { name } = call.method;
    if (classMethods.has(name) || isOpen(project, call))
      yield { ...probeValue(RECEIVER, call.receiver, name), at: call.method };
  }
  for (const { file, end, target } of [...classMethods.values()].flat()) {
    const { object, key } = target as Member;
    const wrap = (callee: string): Wrap => ({
      around: file.span(end),
      open: ` do ${callee}(${textOf(object)}) end `,
      close: '',
    });
    yield { probe: RECEIVER, at: key, data: key.name, wrap };
  }
}

/** Lua counts a function from the line of its statement, or of its parameters. */
function isAt(place: string, { file, parent, start, parametersStart }: FunctionNode): boolean {
  return [parent?.kind === 'FunctionStatement' ? parent.start : start, parametersStart].some(
    (offset) => where(file.span(offset)) === place,
  );
}

/** Whether a class gave a function back under its name once it was defined. A class library may wrap or hide it. */
export function isStoredAsDefined(project: Project, definition: FunctionStatement): boolean {
  const places = observedAt(project, RECEIVER, (definition.target as Member).key)?.values ?? [];
  return places.length > 0 && places.every((place) => isAt(place, definition.function));
}

export const reachedIn = memoized((project: Project): Reached => {
  const pointsTo = pointsToOf(project);
  const functionsNamed = memoizedByKey((name: string): FunctionNode[] => [
    ...(holdersByName(pointsTo).get(name) ?? [])
      .flatMap((table) => pointsTo.ownField(table, name))
      .flatMap((value) => (value.kind === 'function' && value.node.kind === 'Function' ? value.node : [])),
    ...(classMethodsIn(project).get(name) ?? []).map((definition) => definition.function),
  ]);
  return ({ method }) => {
    const observed = observedAt(project, RECEIVER, method);
    if (!observed) return [];
    const found = observed.values.flatMap((place) => {
      const there = unique(functionsNamed(method.name)).filter((node) => isAt(place, node));
      return there.length > 0 ? there : [undefined];
    });
    return unique(observed.isComplete ? found : [...found, undefined]);
  };
});
