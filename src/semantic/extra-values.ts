/** Whether a program can tell that an expression now yields more values than it did. */
import { mostArguments, standardFunction } from '../stdlib/library';
import type { Call, Expression } from '../syntax/nodes';
import { enclosingFunction } from '../syntax/walk';
import { definitionOf } from './expressions';
import { qualifiedName, standInFor } from './qualified-names';

function argumentsReadBy(call: Call): number {
  const definition = definitionOf(call.callee);
  // Later versions pass over the options of `module` that are no functions. So does the fallback that a port adds.
  const fallback = definition.kind === 'Binary' && definition.operator === 'or' && standInFor(definition.right);
  if (fallback === 'module' || (qualifiedName(call.callee) ?? standInFor(call.callee)) === 'module') return 1;
  if (definition.kind === 'Function') return definition.isVararg ? Infinity : definition.parameters.length;
  const standard = standardFunction(qualifiedName(call.callee));
  return standard ? mostArguments(standard) : Infinity;
}

/** `count` is the number of values that the expression used to yield. */
export function takesExtraValues(expression: Expression, count: number): boolean {
  const { parent } = expression;
  switch (parent?.kind) {
    case 'Local':
    case 'Assignment': {
      const wanted = parent.kind === 'Local' ? parent.names.length : parent.targets.length;
      return parent.values.at(-1) === expression && wanted > parent.values.length - 1 + count;
    }
    case 'Field':
      return !parent.key && parent.parent?.kind === 'Table' && parent.parent.fields.at(-1) === parent;
    case 'Return':
      return parent.values.at(-1) === expression && enclosingFunction(parent) !== undefined;
    case 'MethodCall':
      return parent.arguments.at(-1) === expression;
    case 'Call': {
      if (parent.arguments.at(-1) !== expression) return false;
      const given = parent.arguments.length - 1 + count;
      if (qualifiedName(parent.callee) === 'assert') return takesExtraValues(parent, given);
      return argumentsReadBy(parent) > given;
    }
    default:
      return false;
  }
}
