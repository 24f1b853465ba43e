/** Functions that must not get a wrapper, as code looks at the function itself or at who called it. */
import { reachable } from '../../src/analysis/collections';
import { flowOf } from '../../src/analysis/flow';
import type { Variable } from '../../src/analysis/module-state';
import { callsIn } from '../../src/analysis/qualified-names';
import type { Call, Project, SourceFile } from '../../src/authoring';
import { asFirstArgumentOf } from './function-values';
import type { Parts } from './parts';

const REFLECTIVE = ['getfenv', 'setfenv', 'debug.getinfo', 'debug.getlocal'];
const TAKES_A_FUNCTION = /^(?:(?:debug\.)?[gs]etfenv|debug\.(?:getinfo|[gs]etupvalue)|string\.dump)$/;

/** How far up the stack a call may look. */
function levelOf(project: Project, { arguments: [level] }: Call): number {
  if (!level || level.kind === 'Number') return level?.value ?? 1;
  const values = flowOf(project).valuesOf(level);
  return values.some(({ kind }) => kind === 'number') ? Infinity : 1;
}

export function reflectedFunctions(project: Project, file: SourceFile, parts: Parts): Set<Variable> {
  const flow = flowOf(project);
  const calls = REFLECTIVE.flatMap((name) => callsIn(file, name));
  const lookingAbove = (level: number): Variable[] =>
    calls.filter((call) => levelOf(project, call) > level).flatMap((call) => parts.at(call).defines ?? []);
  const usersOf = (variable: Variable): Variable[] =>
    parts.mentioning(variable).flatMap(({ defines }) => defines ?? []);
  const examined = [...parts.functions].filter(([, definition]) =>
    flow
      .valuesOf(definition.function)
      .flatMap((value) => (value.kind === 'function' ? flow.expressionsOf(value) : []))
      .some((use) => asFirstArgumentOf(TAKES_A_FUNCTION, use)),
  );
  return new Set([
    ...lookingAbove(1),
    ...reachable(lookingAbove(2), usersOf),
    ...examined.map(([variable]) => variable),
  ]);
}
