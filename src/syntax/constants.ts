/** The one check of names that decides whether any Lua compiles a file: a variable with an attribute is not assigned. */
import type { Chunk, Name, Node } from './nodes';
import { SyntaxProblem } from './problem';
import { findAll } from './walk';

/** Whether the node declares the name as a constant; undefined if it does not declare it. */
function declaresConstant(node: Node, name: string, from: Node): boolean | undefined {
  const has = (names: readonly (Name | undefined)[]): false | undefined =>
    from.kind === 'Block' && names.some((other) => other?.name === name) ? false : undefined;
  if (node.kind === 'Function') {
    const hasSelf = name === 'self' && node.parent?.kind === 'FunctionStatement' && node.parent.isMethod;
    return hasSelf ? false : has([...node.parameters, node.varargName]);
  }
  if (node.kind === 'NumericFor') return has([node.variable]);
  if (node.kind === 'GenericFor') return has(node.variables);
  const block = node.kind === 'Repeat' && from === node.condition ? node.body : node;
  for (const statement of block.kind === 'Block' ? block.statements.toReversed() : []) {
    if (statement.kind === 'LocalFunction' && statement.start <= from.start && statement.name.name === name)
      return false;
    if ((statement.kind !== 'Local' && statement.kind !== 'Global') || statement.end > from.start) continue;
    const index = statement.names.findLastIndex((other) => other.name === name);
    if (index >= 0) return statement.kind === 'Local' && statement.attributes[index] !== undefined;
  }
  return undefined;
}

function isConstant(target: Name): boolean {
  for (let from: Node = target; from.parent; from = from.parent) {
    const verdict = declaresConstant(from.parent, target.name, from);
    if (verdict !== undefined) return verdict;
  }
  return false;
}

export function findAssignedConstant(tree: Chunk): SyntaxProblem | undefined {
  const constants = findAll(tree, 'Local').flatMap(({ names, attributes }) =>
    names.filter((_name, index) => attributes[index]),
  );
  const suspects = new Set(constants.map(({ name }) => name));
  const target = findAll(tree, 'Assignment')
    .flatMap(({ targets }) => targets)
    .find((node): node is Name => node.kind === 'Name' && suspects.has(node.name) && isConstant(node));
  return (
    target && new SyntaxProblem(`syntax error: attempt to assign to const variable '${target.name}'`, target.start)
  );
}
