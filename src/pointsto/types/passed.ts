/** What the calls in the program pass to a parameter. Other callers may pass more, so this proves no type. */
import { reachable, unique } from '../../util/collections';
import type { Call, Expression, FunctionNode, Node } from '../../syntax/nodes';
import type { Binding } from '../../syntax/resolver';
import { isDeclaredEmpty } from '../../semantic/definitions';
import { definitionOf } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import { isDereferenced, isExistenceTest } from '../../semantic/value-uses';
import type { Project } from '../../program/project';
import { argumentsOf, itemAt, parametersOf, pointsToOf } from '../solver';
import { onlyCalleeOf } from './open-graph';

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

/** The argument of each call that surely runs the function; undefined where it is left out. */
function argumentsTo(project: Project, parameter: Binding): [Node, Expression | undefined][] {
  const owner = parameter.owner as FunctionNode;
  const position = parametersOf(owner).indexOf(parameter);
  return pointsToOf(project)
    .callersOf(owner)
    .flatMap((call): [Node, Expression | undefined][] => {
      const item = onlyCalleeOf(project, call)
        ? (itemAt(argumentsOf(call as Call), position) ?? { value: undefined, offset: 0 })
        : undefined;
      return item?.offset === 0 ? [[call, item.value]] : [];
    });
}

export function typesPassedTo(project: Project, parameter: Binding): Passed[] {
  return argumentsTo(project, parameter).flatMap(([call, value]) => {
    const kinds = value
      ? pointsToOf(project)
          .valuesOf(value)
          .map(({ kind }) => kind)
      : ['nil'];
    return unique(kinds).flatMap((kind) => (kind === 'unknown' ? [] : { call, type: TYPES[kind] ?? kind }));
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
