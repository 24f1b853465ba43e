/** Whether a program can tell that an expression now yields more values than it did. */
import { definitionOf } from '../../../src/semantic/expressions';
import { enclosingFunction, type Expression, qualifiedName } from '../../../src/refactor';

/** How many arguments some standard functions look at. */
const ARGUMENTS_READ: ReadonlyMap<string, number> = new Map([
  ...'type tostring pairs ipairs getmetatable require dofile'.split(' ').map((name) => [name, 1] as const),
  ...'setmetatable rawget rawequal setfenv'.split(' ').map((name) => [name, 2] as const),
  ['rawset', 3],
]);

function argumentsReadBy(callee: Expression): number {
  // Also the local that port-module-calls leaves.
  if (callee.kind === 'Name' && callee.name === 'module') return 1;
  const definition = definitionOf(callee);
  if (definition.kind === 'Function') return definition.isVararg ? Infinity : definition.parameters.length;
  return ARGUMENTS_READ.get(qualifiedName(callee) ?? '') ?? Infinity;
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
      return argumentsReadBy(parent.callee) > given;
    }
    default:
      return false;
  }
}
