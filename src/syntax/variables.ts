/**
 * The checks of names that decide whether Lua 5.4 and 5.5 compile a file: a variable with an attribute is not assigned,
 * and after a `global` declaration every global is declared.
 */
import type { Parsed } from './place';
import { SyntaxProblem } from './problem';
import { isAssigned, type OpenBinding, Resolver } from './resolver';
import { contains, textOf } from './walk';

function isConstant({ declaration, globalBy }: OpenBinding): boolean {
  const statement = globalBy ?? declaration?.parent;
  if (statement?.kind !== 'Local' && statement?.kind !== 'Global') return false;
  if (!declaration) return textOf(statement).includes('<');
  return statement.attributes[statement.names.indexOf(declaration)] !== undefined;
}

export function findMisusedVariable({ tree, names }: Parsed): SyntaxProblem | undefined {
  const resolver = new Resolver(tree, names.length, false);
  const globalDeclarations = resolver.declared.filter(({ globalBy }) => globalBy);
  for (const node of names) {
    const { name, start, parent } = node;
    if (parent?.kind === 'Global' && parent.names.includes(node)) continue;
    const named = resolver.byNameId[node.id] ?? resolver.declaredAt(name, start);
    if (!named && name === '_ENV') continue;
    const variable = named ?? resolver.declaredAt('*', start);
    if (!variable && globalDeclarations.some(({ scope }) => contains(scope, node)))
      return new SyntaxProblem(`syntax error: variable '${name}' is not declared`, start);
    if (variable && isAssigned(node) && isConstant(variable))
      return new SyntaxProblem(`syntax error: attempt to assign to const variable '${name}'`, start);
  }
  return undefined;
}
