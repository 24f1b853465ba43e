/** Where bare names are not globals: after `module()`, `setfenv` or an assignment to `_ENV`. */
import type { Call, Expression, FunctionNode, If, Span, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains, findAll, isTopLevel, ownerOf, statementOf } from '../syntax/walk';
import { groupBy, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { assignmentsToGlobal, pathOf } from './definitions';
import { assignedValue, callOf, definitionOf, fieldName, keyNameOf, targetOf } from './expressions';
import { callsIn, qualifiedName, standInFor } from './qualified-names';
import { bindingOf, bindingsIn, globalsIn } from './scopes';
import { nextHoldersOf } from './value-uses';
import { isVersionGuarded } from './version-guards';

/** A change of environment. A function takes the one in force where it is made, so regions follow the text. */
export interface Environment {
  readonly kind: 'module' | 'setfenv' | '_ENV';
  /** The call, or the name `_ENV`. */
  readonly node: Expression;
  readonly region: Span;
  /** False if only some runs make the change. */
  readonly isCertain: boolean;
}

export interface ModuleCall extends Environment {
  readonly kind: 'module';
  readonly node: Call;
  /** The call's statement, or the `if` around it that picks by Lua version. */
  readonly statement: Statement;
  /** The functions that it applies to the table, other than `package.seeall`. */
  readonly options: readonly Expression[];
  readonly seesAll: boolean;
}

/** The calls of `module`, also through a local that is given it on the versions that have it. */
function callsOfModuleIn(file: SourceFile): Call[] {
  const fields = file.text.includes('_G') ? [...file.nodes('Member'), ...file.nodes('Index')] : [];
  const reads = [
    ...(globalsIn(file).get('module') ?? []),
    ...fields.filter((field) => fieldName(field) === 'module' && qualifiedName(field) === 'module'),
  ];
  return [...reachable(reads, nextHoldersOf)]
    .flatMap((holder) => callOf(holder) ?? [])
    .sort((a, b) => a.start - b.start);
}

function versionSwitchAround(statement: Statement): If | undefined {
  const branching = statement.parent?.parent?.parent;
  if (branching?.kind !== 'If' || !isVersionGuarded(statement)) return undefined;
  const isAboutVersion = (condition: Expression): boolean =>
    findAll(condition, 'Name').every((name) => {
      const value = definitionOf(name);
      if (value.kind !== 'Name') return isAboutVersion(value);
      return /^(?:_VERSION|_ENV|_G|module|[gs]etfenv|jit|type|rawget|tonumber|string)$/.test(value.name);
    });
  return branching.clauses.every(({ condition }) => !condition || isAboutVersion(condition)) ? branching : undefined;
}

/** The statement of a function's body that holds this one, if it runs whenever that one does. */
export function unconditionalStatement(statement: Statement): Statement | undefined {
  let current = statement;
  while (current.parent?.parent?.kind === 'Do') current = current.parent.parent;
  return current.parent?.parent === ownerOf(current) ? current : undefined;
}

/** A change that lasts for the rest of the function. */
function fromHereOn(kind: Environment['kind'], node: Expression, statement = statementOf(node)): Environment {
  const isWholeStatement = statement !== statementOf(node) || node.parent === statement;
  const region = node.file.span(statement.end, ownerOf(node).body.end);
  return { kind, node, region, isCertain: isWholeStatement && unconditionalStatement(statement) !== undefined };
}

export const moduleCallsIn = memoized((file: SourceFile): readonly ModuleCall[] => {
  if (!file.text.includes('module')) return [];
  const ownDefinition = assignmentsToGlobal(file, 'module').find(
    (name) => isTopLevel(statementOf(name)) && assignedValue(name)?.kind === 'Function',
  );
  return callsOfModuleIn(file).flatMap((call): ModuleCall[] => {
    const isBare = call.callee.kind === 'Name' && !bindingOf(call.callee);
    if (ownDefinition && isBare && (ownDefinition.start < call.start || ownerOf(call).kind !== 'Chunk')) return [];
    const statement = versionSwitchAround(statementOf(call)) ?? statementOf(call);
    const options = call.arguments.slice(1).filter((option) => qualifiedName(option) !== 'package.seeall');
    const seesAll = options.length < call.arguments.length - 1;
    return [{ ...fromHereOn('module', call, statement), kind: 'module', node: call, statement, options, seesAll }];
  });
});

const functionsByPath = memoized((file: SourceFile) => {
  const keyOf = (definition: FunctionNode): string | undefined => {
    const { parent } = definition;
    const field = parent?.kind === 'Field' ? keyNameOf(parent) : undefined;
    const target = targetOf(field === undefined ? definition : (parent?.parent as Expression));
    return (target && pathOf(target))?.concat(field ?? []).join('.');
  };
  return groupBy(file.nodes('Function'), keyOf);
});

/** The function that an expression names, if it is a literal, a local, or a bare name or field with one definition. */
export function functionNamedBy(expression: Expression): FunctionNode | undefined {
  let value: Expression | undefined = definitionOf(expression);
  if (value.kind === 'Member') {
    const [only, ...others] = functionsByPath(value.file).get(pathOf(value)?.join('.') ?? '') ?? [];
    return others.length === 0 ? only : undefined;
  }
  if (value.kind === 'Name' && !bindingOf(value)) {
    const [write, ...others] = assignmentsToGlobal(value.file, value.name);
    value = write && others.length === 0 ? assignedValue(write) : undefined;
  }
  return value?.kind === 'Function' ? value : undefined;
}

function setfenvEnvironment(call: Call): Environment[] {
  const [subject] = call.arguments;
  if (subject?.kind === 'Number') return subject.value === 1 ? [fromHereOn('setfenv', call)] : [];
  const changed = subject && functionNamedBy(subject);
  const isCertain = !!changed && statementOf(call).parent === statementOf(changed).parent;
  return changed ? [{ kind: 'setfenv', node: call, region: changed.body, isCertain }] : [];
}

/** The calls to a local stand-in for `module`, as porting leaves it. */
export const portedModuleCallsIn = memoized((file: SourceFile): readonly Call[] => {
  if (!file.text.includes('upvaluejoin') && !file.text.includes(').module')) return [];
  const real = callsOfModuleIn(file);
  return file.nodes('Call').filter((call) => standInFor(call.callee) === 'module' && !real.includes(call));
});

function* envVariables(file: SourceFile): Generator<Environment> {
  if (!file.text.includes('_ENV')) return;
  for (const { name, declaration, scope } of bindingsIn(file)) {
    if (name === '_ENV' && declaration) yield { kind: '_ENV', node: declaration, region: scope, isCertain: true };
  }
  for (const write of assignmentsToGlobal(file, '_ENV')) yield fromHereOn('_ENV', write);
}

/** In the order of their regions. A file that calls `module()` is read as Lua 5.1 reads it: `_ENV` is a plain name. */
export const environmentsIn = memoized((file: SourceFile): readonly Environment[] => {
  const moduleCalls = moduleCallsIn(file);
  const setters = ['fenv', 'upvalue'].some((word) => file.text.includes(word)) ? ['setfenv', 'debug.setfenv'] : [];
  const others = [
    ...setters.flatMap((name) => callsIn(file, name)).flatMap(setfenvEnvironment),
    ...portedModuleCallsIn(file).map((call) => fromHereOn('setfenv', call)),
    ...(moduleCalls.length > 0 ? [] : envVariables(file)),
  ];
  const isInSwitch = ({ node }: Environment): boolean => moduleCalls.some(({ statement }) => contains(statement, node));
  return [...moduleCalls, ...others.filter((other) => !isInSwitch(other))].sort(
    (a, b) => a.region.start - b.region.start,
  );
});

/** The environment in which a bare name at this place is looked up; undefined for the globals. */
export function environmentOf(at: Span): Environment | undefined {
  const environment = environmentsIn(at.file).findLast(({ region }) => contains(region, at));
  const table =
    environment?.kind === 'setfenv' && environment.node.kind === 'Call' ? environment.node.arguments[1] : undefined;
  return table && environment?.isCertain && qualifiedName(table) === '_G' ? undefined : environment;
}

export function isModuleCall(environment: Environment | undefined): environment is ModuleCall {
  return environment?.kind === 'module';
}

/** Whether a bare name at this place finds the globals. */
export function seesGlobalsNow(at: Span): boolean {
  const environment = environmentOf(at);
  return !environment || (isModuleCall(environment) && environment.seesAll);
}

/** Whether a call is `getfenv()` or `getfenv(1)`: the environment of the running function. */
export function isOwnEnvironment({ arguments: [given] }: Call): boolean {
  const level = given && definitionOf(given);
  return !level || level.kind === 'Nil' || (level.kind === 'Number' && level.value === 1);
}
