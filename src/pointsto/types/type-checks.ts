/** Whether a function checks or converts the type of a parameter, itself or through the functions that it calls. */
import type { Call, Expression, MethodCall, Name, Node } from '../../syntax/nodes';
import { statementOf } from '../../syntax/walk';
import { reachable } from '../../util/collections';
import { alwaysRaises } from '../../semantic/control-flow/paths';
import { aliasDeclaredWith } from '../../semantic/expressions';
import { usesOfArgument } from '../../semantic/type-tests';
import { isCallOf } from '../../semantic/qualified-names';
import { type Binding, bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { argumentsOf, parametersOf, pointsToOf } from '../solver';
import { libraryCallAt } from '../values/library-calls';
import { onlyCalleeOf } from './open-graph';

function callTaking({ parent }: Name): Call | MethodCall | undefined {
  return parent?.kind === 'Call' || parent?.kind === 'MethodCall' ? parent : undefined;
}

/** The parameter that a use is passed to, if there is one. */
export function parametersTaking(project: Project, use: Name): Binding[] {
  const call = callTaking(use);
  const callee = call && onlyCalleeOf(project, call);
  const parameter = callee && parametersOf(callee)[argumentsOf(call).indexOf(use)];
  return parameter ? [parameter] : [];
}

/** Whether an expression, or the local that is declared with it, decides on an error. */
function decidesOnRaising(value: Expression): boolean {
  return (aliasDeclaredWith(value)?.references ?? [value]).some((read: Node) => {
    const statement = statementOf(read);
    if (statement.kind === 'If') return statement.clauses.some(({ body }) => alwaysRaises(body));
    const asserted =
      statement.kind === 'CallStatement' && isCallOf(statement.call, 'assert') && statement.call.arguments[0];
    return !!asserted && read.end <= asserted.end;
  });
}

export function isTypeChecked(project: Project, parameter: Binding): boolean {
  const asksForType = ({ parent }: Name): boolean =>
    isCallOf(parent, 'type') ||
    (parent?.kind === 'Binary' && parent.operator === '==' && parent.right.kind === 'Boolean');
  const usesFrom = (use: Name): Name[] => [
    ...reachable([use], (passed) => parametersTaking(project, passed).flatMap(usesOfArgument)),
  ];
  const isCheck = (use: Name): boolean => {
    const call = callTaking(use);
    if (!call || !decidesOnRaising(call)) return false;
    const isUnseen = pointsToOf(project)
      .calleesOf(call)
      .every(({ kind }) => kind === 'unknown');
    return isUnseen || usesFrom(use).some(asksForType);
  };
  return usesOfArgument(parameter).some((use) => {
    const call = callTaking(use);
    if (call?.parent?.kind === 'CallStatement') return usesFrom(use).some(isCheck);
    const [target, other] = call?.parent?.kind === 'Assignment' ? call.parent.targets : [];
    if (!call || other || target?.kind !== 'Name' || bindingOf(target) !== parameter) return isCheck(use);
    // `n = tonumber(n)`, `f = callable(f)`.
    const converter = libraryCallAt(project, call)?.name;
    return converter === 'tonumber' || converter === 'tostring' || usesFrom(use).some(asksForType);
  });
}
