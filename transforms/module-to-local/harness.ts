/**
 * A test harness may run a file with a `module` that does nothing, and then find its members in the environment that it
 * gave the file. Such a file takes that environment for its table.
 */
import { findAll, isTopLevel } from '../../src/syntax/walk';
import { moduleCallsIn } from '../../src/semantic/environments';
import { definitionOf, keyNameOf, nameGivenTo } from '../../src/semantic/expressions';
import { isCallOf, qualifiedName } from '../../src/semantic/qualified-names';
import type { Blocker } from '../../src/globals/blockers';
import { harnessOf } from '../../src/globals/sandboxes';
import type { ModulePart } from '../../src/globals/legacy-modules';
import type { Origin } from '../../src/globals/modules/origins';
import { spellingsOf } from '../../src/globals/modules/spellings';
import { settersIn, tableSetBy } from '../../src/globals/isolated-functions';
import type { Expression, Project } from '../../src/refactor';

/** Whether an environment falls back on the globals, where `getfenv` is. */
function leadsToGlobals(environment: Expression | undefined): boolean {
  const value = environment && definitionOf(environment);
  if (value?.kind === 'Binary' && value.operator === 'or') return leadsToGlobals(value.right);
  if (value?.kind !== 'Call') return value !== undefined && qualifiedName(value) === '_G';
  const metatable =
    isCallOf(value, 'setmetatable') && value.arguments[1] ? definitionOf(value.arguments[1]) : undefined;
  return (
    metatable?.kind === 'Table' &&
    leadsToGlobals(metatable.fields.find((field) => keyNameOf(field) === '__index')?.value)
  );
}

export function idleHarnessOf(project: Project, part: ModulePart, origin: Origin): Blocker | undefined {
  const [{ statement, options }] = part.calls;
  const isPlain = statement.kind === 'CallStatement' && isTopLevel(statement) && options.length === 0;
  // There `_M` is whatever the harness has made it.
  const namesTable = spellingsOf(part).names.some(({ parent }) => parent?.kind !== 'Return');
  const isOwnTable = !namesTable && origin.kind !== 'library' && origin.kind !== 'required';
  const at = isPlain && isOwnTable && moduleCallsIn(part.file).length === 1 ? harnessOf(project, part.file) : undefined;
  const standIns = at?.file.nodes('Function').filter((each) => nameGivenTo(each) === 'module') ?? [];
  if (!at || standIns.some((each) => findAll(each, 'Call').length + findAll(each, 'MethodCall').length > 0))
    return undefined;
  if (!settersIn(at.file).every((setter) => leadsToGlobals(tableSetBy(setter)))) return undefined;
  return {
    at,
    message: 'may run files with a module() that does nothing',
    advice: 'have it use the table that the file returns, then make that a plain {}',
  };
}
