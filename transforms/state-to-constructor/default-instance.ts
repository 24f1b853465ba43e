/** Keeps the old interface working, on one instance that the module makes for itself. */
import { isIdentifier } from '../../src/syntax/tokens';
import { isAlwaysEvaluated, runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { mayRunAfterLoad } from '../../src/semantic/load-time';
import { pointsToOf } from '../../src/pointsto/solver';
import { valueGivenAt, type Variable } from '../../src/effects/module-state';
import { quoted } from '../../src/refactor';
import type { Plan, Subject } from './plan';
import { callbackOf, expectsModule, forwarder } from './references';

/** Whether a member may get another value, which the module and its default instance would then both have to see. */
export function mayBeReplaced({ file, uses, parts }: Subject, { assignments, name }: Variable): boolean {
  if (assignments.length === 0 || assignments.some((at) => at.file !== file || mayRunAfterLoad(at))) return true;
  const isPinned = assignments.some((at) => parts.at(at).isPinned);
  const isFunction = assignments.every((at) => valueGivenAt(at)?.kind === 'Function' || parts.at(at).definition);
  const hasUnnamedWrites = uses.table.writes.some((write) => write.name === undefined);
  return !name.startsWith('__') && (isPinned || hasUnnamedWrites || (!isFunction && uses.table.escape !== undefined));
}

/** Whether the module's metatable may step in for a member while that is nil. */
export function isIntercepted({ project, shape, uses }: Subject, { name, assignments }: Variable): boolean {
  const handlers = ['__index', '__newindex'].flatMap((event) => pointsToOf(project).metamethodsOf(uses.table, event));
  if (handlers.every(({ kind }) => kind === 'unknown')) return false;
  const isSet = shape.members.get(name)?.some(({ at }) => runsOncePerLoad(at) && isAlwaysEvaluated(at));
  return !isSet || assignments.some((at) => valueGivenAt(at)?.kind === 'Nil');
}

function linesFor(plan: Plan, variable: Variable): string[] {
  const { module, defaultInstance: instance } = plan.names;
  const { name } = variable;
  const key = isIdentifier(name) ? `.${name}` : `[${quoted(plan.file, name)}]`;
  if (!plan.partition.takesInstance(variable)) return [`${module}${key} = ${instance}${key}`];
  const callback = callbackOf(plan, variable);
  if (callback !== undefined) return [`${module}${key} = ${instance}.${callback}`];
  const { call } = forwarder(plan, variable, { module, instance });
  const header = `function ${module}${expectsModule(plan, variable) ? ':' : '.'}${name}(...)`;
  const definition = plan.parts.functions.get(variable)?.function;
  return definition && plan.chainable.has(definition)
    ? [header, `\t${call}`, `\treturn ${module}`, 'end']
    : [`${header} return ${call} end`];
}

export function defaultInstanceLines(plan: Plan): string[] {
  const { partition, names } = plan;
  const startOf = ({ mentions }: Variable): number => mentions[0]?.start ?? 0;
  const members = [...partition.members.values()].sort((a, b) => startOf(a) - startOf(b));
  return [
    '-- The module itself acts on one default instance.',
    `local ${names.defaultInstance} = ${names.module}.${names.constructorName}()`,
    ...members.flatMap((variable) => linesFor(plan, variable)),
  ];
}
