/** Whether loading a file earlier than before could be noticed. */
import type { Call, Expression, MethodCall, Name } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { environmentOf, moduleCallsIn } from '../semantic/environments';
import { constantString, definitionOf } from '../semantic/expressions';
import { topLevelFieldWritesIn } from '../semantic/load-time';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf, globalsIn, isAssigned } from '../semantic/scopes';
import { fieldChain, isDereferenced } from '../semantic/value-uses';
import { LIBRARY_FIELDS, STANDARD_GLOBALS, STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import { topLevelCallsIn } from '../program/load-order';
import { loadAt, loadsIn } from '../program/module-graph';
import type { Project } from '../program/project';
import { globalWriteFor, usesOfGlobalTable } from './global-uses';

const PURE = /^(?:math\.(?!random)\w+|string\.\w+|table\.concat|type|tonumber|tostring|i?pairs|module)$/;

/** Whether a bare name is one that the file sets as it loads. */
function isOwnName({ file, name }: Name): boolean {
  return name === '_M' || (globalsIn(file).get(name) ?? []).some((use) => isAssigned(use) && !enclosingFunction(use));
}

function isOwnTable(expression: Expression | undefined): boolean {
  const value = expression && definitionOf(expression);
  return value?.kind === 'Table' || (value?.kind === 'Name' && !bindingOf(value) && isOwnName(value));
}

function isHarmless(project: Project, call: Call | MethodCall): boolean {
  if (call.kind === 'MethodCall') return false;
  const name = qualifiedName(call.callee) ?? '';
  if (name === 'setmetatable' || name === 'getmetatable') return isOwnTable(call.arguments[0]);
  if (name === 'string.gsub') return constantString(call.arguments[2]) !== undefined;
  if (PURE.test(name) || STANDARD_LIBRARIES.has(qualifiedName(call) ?? '')) return true;
  const load = loadAt(project, call);
  // What it reads from another module while it loads may differ at an earlier moment.
  const isRead = isDereferenced(call) || load?.binding?.references.some((use) => !enclosingFunction(use));
  return load?.loader === 'require' && load.target !== undefined && !isRead;
}

/** Whether a standard global, or its field, is the same whenever it is read. */
function isSteady(project: Project, use: Expression, name: string): boolean {
  const field = fieldChain(use)[0]?.name;
  if (name === 'package' && field !== undefined) return field === 'seeall';
  const isAddedLater = field !== undefined && LIBRARY_FIELDS.get(name)?.includes(field) === false;
  return STANDARD_GLOBALS.has(name) && !isAddedLater && !globalWriteFor(project, use.file, name);
}

/** Whether a file, as it loads, looks in `_G` for something that may change. */
function looksUpGlobals(project: Project, file: SourceFile): boolean {
  return usesOfGlobalTable(file).some((use) => {
    if (enclosingFunction(use.value)) return false;
    if (use.kind === 'field') return !isSteady(project, use.node, use.name);
    return use.kind === 'computed' || use.kind === 'argument';
  });
}

function patchesLibrary(file: SourceFile): boolean {
  return topLevelFieldWritesIn(file).some(
    ({ object }) => STANDARD_GLOBALS.has(firstNameIn(qualifiedName(object) ?? '')) && !isOwnTable(object),
  );
}

const onlyDefines = memoized((project: Project) =>
  memoized((file: SourceFile): boolean => {
    if (file.problem || moduleCallsIn(file).some(({ options }) => options.length > 0)) return false;
    const isPrivate = (use: Name): boolean =>
      enclosingFunction(use) !== undefined ||
      (isAssigned(use) ? environmentOf(use) !== undefined : isOwnName(use) || isSteady(project, use, use.name));
    return (
      topLevelCallsIn(file).every((call) => isHarmless(project, call)) &&
      [...globalsIn(file).values()].every((uses) => uses.every(isPrivate)) &&
      !looksUpGlobals(project, file) &&
      !patchesLibrary(file)
    );
  }),
);

/**
 * Whether requiring a file from another only defines things, so that it makes no difference when that happens.
 * @param willLoad The files that a file may come to require by the same change.
 */
export function loadsQuietly(
  project: Project,
  file: SourceFile,
  from: SourceFile,
  willLoad: (file: SourceFile) => readonly SourceFile[] = () => [],
): boolean {
  const loaded = new Set([file]);
  for (const next of loaded) {
    if (next === from || !onlyDefines(project)(next)) return false;
    const eager = loadsIn(project, next).flatMap(({ isLazy, candidates }) => (isLazy ? [] : candidates));
    for (const other of [...eager, ...willLoad(next)]) loaded.add(other);
  }
  return true;
}
