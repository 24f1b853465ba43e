/** Files with state that return no table of their own, to which a constructor could be added. */
import { moduleCallsIn } from '../../src/semantic/environments';
import { mayRunAfterLoad } from '../../src/semantic/load-time';
import { isAssigned } from '../../src/semantic/scopes';
import { functionsRunBy, mutationsThrough } from '../../src/effects/mutations';
import {
  enclosingFunction,
  globalsIn,
  loadsOf,
  type Name,
  type Node,
  type Project,
  type Skip,
  skip,
  type SourceFile,
} from '../../src/refactor';

/** A global that the file defines as it loads, and changes later. */
function findGlobalState(project: Project, file: SourceFile, kept: ReadonlySet<string>): Name | undefined {
  // The analysis merges the bare names of all files that get their environment from one function.
  const isOwnDoing = ({ parent }: Node): boolean =>
    parent?.kind !== 'MethodCall' || functionsRunBy(project, parent).every((callee) => callee.file === file);
  for (const [name, uses] of globalsIn(file)) {
    const definition = uses.find((use) => isAssigned(use) && !enclosingFunction(use));
    const changes = (use: Name): boolean =>
      (isAssigned(use) ? [use] : mutationsThrough(project, use).filter(isOwnDoing)).some(mayRunAfterLoad);
    if (definition && name !== '_ENV' && !kept.has(name) && uses.some(changes)) return definition;
  }
  return undefined;
}

/** Nothing for a script, or for a module without state. */
export function skipOtherForm(
  project: Project,
  file: SourceFile,
  local: Node | undefined,
  kept: ReadonlySet<string>,
): Skip | undefined {
  const last = file.tree.body.statements.at(-1);
  const [returned] = last?.kind === 'Return' ? last.values : [];
  const usesModule = moduleCallsIn(file).length > 0;
  if (!returned && !usesModule && !loadsOf(project, file).some(({ target }) => target === file)) return undefined;
  const at = local ?? findGlobalState(project, file, kept);
  if (!at) return undefined;
  const modulesFirst = 'convert it first: -t modules,state-to-constructor';
  if (usesModule) return skip(at, 'it has state, but is declared with module()', modulesFirst);
  if (returned?.kind === 'Name' && returned.name === '_ENV') {
    return skip(
      at,
      'it has state, but its members are bare names in _ENV',
      'define them in a local table, and return that',
    );
  }
  if (!returned || (returned.kind === 'Name' && globalsIn(file).get(returned.name)?.includes(returned))) {
    return skip(
      at,
      'it has state, but exports globals or nothing',
      `return its functions in a local table; for a global table, ${modulesFirst}`,
    );
  }
  return skip(
    at,
    'it has state, but returns a function or a table that is made elsewhere',
    'put the state and the functions that use it in a module that returns a table of its own',
  );
}
