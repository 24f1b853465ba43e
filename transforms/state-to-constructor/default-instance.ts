/** Keeps the old interface working, on one instance that the module makes for itself. */
import { isIdentifier } from '../../src/syntax/tokens';
import { isAlwaysEvaluated, runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { callOf } from '../../src/semantic/expressions';
import { mayRunAfterLoad } from '../../src/semantic/load-time';
import { isArgumentOf } from '../../src/semantic/qualified-names';
import { isAssigned } from '../../src/semantic/scopes';
import { mayBeString, pointsToOf } from '../../src/pointsto/solver';
import { type Mention, valueGivenAt, type Variable } from '../../src/effects/module-state';
import { enclosingFunction, type Index, type Node, quoted, textOf } from '../../src/refactor';
import type { Plan, Subject } from './plan';
import { callbackOf, expectsModule, forwarder } from './references';

/** The mentions by which the module's own code uses a member, once that is defined. */
function ownUsesOf({ mentions, assignments }: Variable): Mention[] {
  return mentions.filter((mention) => !assignments.includes(mention));
}

const isCall = (use: Mention): boolean => use.kind === 'MethodCall' || callOf(use) !== undefined;

function isFunction({ file, parts }: Subject, { assignments }: Variable): boolean {
  const own = assignments.filter((at) => at.file === file);
  return own.length > 0 && own.every((at) => valueGivenAt(at)?.kind === 'Function' || parts.at(at).definition);
}

/** Whether code in sight may put something else in the module under a member's name. */
function isReplacedInSight({ project, file, uses }: Subject, { assignments, name }: Variable): boolean {
  const mayName = (use: Index): boolean => isAssigned(use) && mayBeString(use.index, name, pointsToOf(project));
  const isSetRaw = uses.raw.some((use) => isArgumentOf(use, 'rawset'));
  return isSetRaw || assignments.some((at) => at.file !== file) || uses.computed.some(mayName);
}

/** Whether any code may, as a test library does with a stub. */
function isExposed(subject: Subject, variable: Variable): boolean {
  return subject.uses.table.escape !== undefined || isReplacedInSight(subject, variable);
}

/** Whether the default instance calls a function of its own through the module, where it may have been replaced. */
export function isRouted(plan: Plan, variable: Variable): boolean {
  const { sharing, partition } = plan;
  if (sharing.kind !== 'default' || variable.binding || !isFunction(plan, variable) || !isExposed(plan, variable))
    return false;
  // The set-up is over before other code gets the module.
  const uses = ownUsesOf(variable).filter(enclosingFunction);
  return uses.length > 0 && isIdentifier(variable.name) && (partition.takesInstance(variable) || uses.every(isCall));
}

/** A member that other code may replace, while the default instance would go on using the old value. */
export function findUnrouted(plan: Plan): Variable | undefined {
  // The set-up is over before other code gets the module, and the rest of the top level reads the module itself.
  const isUsed = (member: Variable): boolean =>
    ownUsesOf(member).some((use) => enclosingFunction(use) && (isCall(use) || !isFunction(plan, member)));
  const isMissed = (member: Variable): boolean =>
    !member.name.startsWith('__') && isExposed(plan, member) && isUsed(member) && !isRouted(plan, member);
  return plan.sharing.kind === 'default' ? [...plan.partition.members.values()].find(isMissed) : undefined;
}

/** Whether a member may get another value, which the module and its default instance would then both have to see. */
export function mayBeReplaced(plan: Plan, variable: Variable): boolean {
  const { assignments, name } = variable;
  const isLate = (at: Node): boolean =>
    at.file === plan.file && (mayRunAfterLoad(at) || plan.parts.at(at).isPinned === true);
  if (assignments.length === 0 || assignments.some(isLate)) return true;
  if (isFunction(plan, variable))
    return assignments.some((at) => at.file !== plan.file) && !ownUsesOf(variable).every(isCall);
  return !name.startsWith('__') && isReplacedInSight(plan, variable);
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
  const { parameters, call } = forwarder(plan, variable, { module, instance }, isRouted(plan, variable));
  const header = `function ${module}.${name}(${parameters})`;
  const definition = plan.parts.functions.get(variable)?.function;
  return definition && plan.chainable.has(definition)
    ? [header, `\t${call}`, `\treturn ${module}`, 'end']
    : [`${header} return ${call} end`];
}

function routeFor(plan: Plan, variable: Variable): string {
  const { module, defaultInstance: instance } = plan.names;
  const isMethod = expectsModule(plan, variable);
  const parameters = isMethod || plan.partition.takesInstance(variable) ? '_, ...' : '...';
  return `function ${instance}.${variable.name}(${parameters}) return ${module}${isMethod ? ':' : '.'}${variable.name}(...) end`;
}

const ABOVE_ROUTES = [
  '-- Its own calls go through the module, where a function may have been replaced.',
  '---@diagnostic disable: duplicate-set-field',
];

export function defaultInstanceLines(plan: Plan): string[] {
  const { parts, partition, names } = plan;
  const startOf = ({ mentions }: Variable): number => mentions[0]?.start ?? 0;
  const members = [...partition.members.values()].sort((a, b) => startOf(a) - startOf(b));
  const routes = members.filter((member) => isRouted(plan, member)).map((member) => routeFor(plan, member));
  const wiring = partition.isCallStateful ? parts.wiring : undefined;
  const call = `{ __call = function(_, ...) return ${names.defaultInstance}(...) end }`;
  return [
    '-- The module itself acts on one default instance.',
    `local ${names.defaultInstance} = ${names.module}.${names.constructorName}()`,
    ...members.flatMap((variable) => linesFor(plan, variable)),
    ...(wiring ? [`${textOf(wiring.callee)}(${names.module}, ${call})`] : []),
    ...(routes.length > 0 ? ['', ...ABOVE_ROUTES, ...routes] : []),
  ];
}
