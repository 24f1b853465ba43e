/** What the calls in the program pass to a parameter. Other callers may pass more, so this proves no type. */
import { reachable, unique } from '../../util/collections';
import type { Expression, FunctionNode, Node } from '../../syntax/nodes';
import type { Binding } from '../../syntax/resolver';
import { isDeclaredEmpty } from '../../semantic/definitions';
import { definitionOf, nameGivenTo, targetOf } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import { allowsNil, typeTestsOn } from '../../semantic/type-tests';
import { isDereferenced, isExistenceTest } from '../../semantic/value-uses';
import { observedAt } from '../../program/observations';
import type { Project } from '../../program/project';
import { argumentsOf, itemAt, parametersOf, pointsToOf, protectedArgumentsOf, type Value } from '../solver';
import { classAmong, classNameOf } from './classes';
import { demandOn } from './demands';
import { parametersTaking } from './type-checks';
import { type Types, withoutNil } from './unions';

export interface Passed {
  readonly call: Node;
  /** As `type()` names it. */
  readonly type: string;
}

const TYPES: Readonly<Record<string, string>> = {
  true: 'boolean',
  false: 'boolean',
  builtin: 'function',
  file: 'userdata',
};

export const typeOfValue = ({ kind }: Value): string => TYPES[kind] ?? kind;

/** The argument of each call that surely runs the function, also through `pcall`; undefined where it is left out. */
export function argumentsTo(project: Project, parameter: Binding): [Node, Expression | undefined][] {
  const pointsTo = pointsToOf(project);
  const owner = parameter.owner as FunctionNode;
  const position = parametersOf(owner).indexOf(parameter);
  return pointsTo.callersOf(owner).flatMap((call): [Node, Expression | undefined][] => {
    const isOnly = pointsTo.calleesOf(call).filter(({ kind }) => kind !== 'builtin').length === 1;
    const given = pointsTo.callsDirectly(call) ? argumentsOf(call) : protectedArgumentsOf(call);
    const item = given && isOnly ? (itemAt(given, position) ?? { value: undefined, offset: 0 }) : undefined;
    return item?.offset === 0 ? [[call, item.value]] : [];
  });
}

export function typesPassedTo(project: Project, parameter: Binding): Passed[] {
  return argumentsTo(project, parameter).flatMap(([call, value]) => {
    const types = value ? pointsToOf(project).valuesOf(value).map(typeOfValue) : ['nil'];
    return unique(types).flatMap((type) => (type === 'unknown' ? [] : { call, type }));
  });
}

/** Whether it gets a field, or a variable that is declared empty, itself or through a caller's parameter. */
export function mayGetUnset(project: Project, parameter: Binding): boolean {
  const valuesOf = (one: Binding): Expression[] =>
    argumentsTo(project, one).flatMap(([, value]) => (value ? definitionOf(value) : []));
  const variablesOf = (one: Binding): Binding[] =>
    valuesOf(one).flatMap((value) => (value.kind === 'Name' && bindingOf(value)) || []);
  const all = [...reachable([parameter], (one) => (one.kind === 'parameter' ? variablesOf(one) : []))];
  const isField = ({ kind }: Expression): boolean => kind === 'Member' || kind === 'Index';
  return all.some((one) => (one.kind === 'parameter' ? valuesOf(one).some(isField) : isDeclaredEmpty(one)));
}

/** Whether some call uses the result at a position without testing it, so that it counts on a value. */
export function isUsedUntested(project: Project, node: FunctionNode, position: number): boolean {
  return pointsToOf(project)
    .callersOf(node)
    .some((call) => {
      const { parent } = call;
      const holders = parent?.kind === 'Local' ? parent.names : parent?.kind === 'Assignment' ? parent.targets : [];
      const holder =
        parent && 'values' in parent ? holders[(parent.values as readonly Node[]).indexOf(call) + position] : undefined;
      const uses =
        holder?.kind === 'Name' ? (bindingOf(holder)?.references ?? []) : position === 0 ? [call as Expression] : [];
      const needsValue = (use: Expression): boolean =>
        isDereferenced(use) || (use.parent?.kind === 'Call' && !isCallOf(use.parent, 'assert'));
      return uses.some(needsValue) && !uses.some(isExistenceTest);
    });
}

/** Whether some call passes more arguments than the function takes. */
export function getsSurplus(project: Project, node: FunctionNode): boolean {
  const pointsTo = pointsToOf(project);
  const hasMore = (call: Node): boolean =>
    pointsTo.callsDirectly(call) && (argumentsOf(call)?.length ?? 0) > parametersOf(node).length;
  return !node.isVararg && pointsTo.callersOf(node).some(hasMore);
}

export const TYPE_PROBE = { name: 'type', lua: ['return function(value) seen(type(value)) return value end'] };

/** The expressions that get the same value next: a parameter, a local, or a field in the same file. */
function readsAfter(project: Project, use: Expression): readonly Expression[] {
  const { parent, file } = use;
  if (parent?.kind === 'Paren' || (parent?.kind === 'Binary' && ['and', 'or'].includes(parent.operator)))
    return [parent];
  const target = targetOf(use);
  if (target?.kind === 'Name') return bindingOf(target)?.references ?? [];
  const field = nameGivenTo(use);
  if (field !== undefined) return file.nodes('Member').filter(({ key }) => key.name === field);
  const pointsTo = pointsToOf(project);
  if (!parent || !pointsTo.callsDirectly(parent)) return [];
  const position = argumentsOf(parent).indexOf(use);
  return pointsTo
    .calleesOf(parent)
    .flatMap((callee) => (callee.kind === 'function' && callee.node.kind === 'Function' ? callee.node : []))
    .flatMap((callee) => parametersOf(callee)[position]?.references ?? []);
}

/** Whether the code treats a value as one of a type. One that it only stores or passes on may be anything. */
function dependsOnType(project: Project, use: Expression, type: string): boolean {
  const { parent } = use;
  if (isDereferenced(use)) return type !== 'string' || parent?.kind === 'MethodCall';
  if (type === 'boolean' && isExistenceTest(use)) return true;
  if (parent?.kind === 'Index') return type === 'string' || type === 'number';
  if (parent?.kind === 'Unary') return parent.operator !== 'not';
  if (parent?.kind === 'Binary' && ['==', '~='].includes(parent.operator))
    return [parent.left, parent.right].some(({ kind }) => kind.toLowerCase() === type);
  if (parent?.kind === 'Binary') return parent.operator !== 'and' && parent.operator !== 'or';
  return demandOn(project, use, () => undefined)?.includes(type) ?? false;
}

/** What a run passed. A table goes by its class, if the code shows one. */
export function observedTypes(project: Project, parameter: Binding): Types {
  const seen = observedAt(project, TYPE_PROBE, parameter.declaration ?? parameter.scope)?.values ?? [];
  const passedTo = (one: Binding): Binding[] => one.references.flatMap((use) => parametersTaking(project, use));
  const isOptional = [...reachable([parameter], passedTo)].some(allowsNil);
  const types = unique([...seen.toSorted(), ...(isOptional ? ['nil'] : [])]);
  // The language server would warn where it gets another value, or is indexed though it may be nil.
  const isUnsure =
    parameter.writes.length > 0 ||
    typeTestsOn(parameter).length > 0 ||
    (types.includes('nil') && parameter.references.some((use) => isDereferenced(use) || use.parent?.kind === 'Index'));
  // Several types are as a rule a test's: a wrong argument, a mock, or samples of a value that may be anything.
  const [only, other] = withoutNil(types) ?? [];
  if (only === undefined || other !== undefined || isUnsure) return undefined;
  const reads = reachable<Expression>(parameter.references, (use) => readsAfter(project, use));
  if (![...reads].some((use) => dependsOnType(project, use, only))) return undefined;
  const found = classAmong(project, pointsToOf(project).tablesOf(parameter));
  return types.map((type) => (type === 'table' && found ? classNameOf(project, found) : type));
}
