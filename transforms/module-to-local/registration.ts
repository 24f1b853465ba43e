/** `module()` put its table in `package.loaded` at once. A `return` at the end does that later, and under one name. */
import { STANDARD_LIBRARIES } from '../../src/stdlib/standard-globals';
import { hasCall } from '../../src/semantic/expressions';
import { mayRunOtherCode, topLevelCallsIn } from '../../src/semantic/load-time';
import { isCallOf } from '../../src/semantic/qualified-names';
import { mayGiveNil } from '../../src/semantic/type-tests';
import { loadedReadsOf } from '../../src/program/loaded-table';
import { requiresNamed } from '../../src/program/module-graph';
import { reentryOf } from '../../src/program/reentry';
import { type Blocker, reentryBlockerOf } from '../../src/globals/blockers';
import { returnsAfter } from '../../src/globals/callers/defining-module';
import type { ModulePart } from '../../src/globals/legacy-modules';
import { loadsOfPart, scopeOf, sharingBlockerOf } from '../../src/globals/modules/origins';
import type { ModuleTable } from '../../src/globals/modules/tables';
import { enclosingFunction, type Expression, findAll, loadAt, type Node, type Project } from '../../src/refactor';
import type { PartConversion } from './plan';

/** After an error that follows `module()`, `require` gives the half-built table and does not run the file again. */
function retryBlockerOf(project: Project, part: ModulePart, otherAskers: readonly Node[]): Blocker | undefined {
  const loads = loadsOfPart(project, part).filter(({ loader, name }) => loader === 'require' && name !== undefined);
  const catching = loads.find(({ isProtected }) => isProtected);
  if (!catching || (!catching.isLazy && loads.length + otherAskers.length === 1)) return undefined;
  const isMeantToFail = (call: Node): boolean => {
    const load = call.kind === 'Call' ? loadAt(project, call) : undefined;
    if (!load) return isCallOf(call, 'error') || isCallOf(call, 'assert');
    return !load.isProtected && load.candidates.length === 0 && !STANDARD_LIBRARIES.has(load.name ?? '');
  };
  const mayFail = topLevelCallsIn(part.file).some((call) => call.start > scopeOf(part).start && isMeantToFail(call));
  const message = 'goes on if it fails to load, and it may be asked for again';
  return mayFail
    ? { at: catching.call, message, advice: 'if the half-built table is of no use, remove the new line' }
    : undefined;
}

/** The names under which a part must be registered as soon as its table exists, each with the reason. */
export function registrationsOf(
  project: Project,
  module: ModuleTable,
  converted: PartConversion,
  newRequires: readonly Node[],
): Map<string, Blocker> {
  const { defining } = module;
  const { part, origin } = converted;
  const registrations = new Map<string, Blocker>();
  const register = (blocker: Blocker | undefined, name = module.name): void => {
    if (blocker && !registrations.has(name)) registrations.set(name, blocker);
  };
  if (origin.kind === 'library' || origin.kind === 'required') return registrations;
  if ('at' in origin) register(origin);
  const other = module.parts.find((candidate) => candidate !== part);
  register(other && sharingBlockerOf(other));

  const isLoadedByName =
    converted.isReturned && part.isPrimary && loadsOfPart(project, part).every(({ loader }) => loader === 'require');
  const entries: Node[] = loadedReadsOf(project, part.file, module.name);
  const asking = [
    ...requiresNamed(project, module.name)
      .filter(({ candidates }) => candidates.length === 0 || candidates.includes(part.file))
      .map(({ call }) => call),
    ...newRequires.filter(({ file }) => defining.requireName(file) === module.name),
    ...entries,
  ].find((node) => !isLoadedByName || (entries.includes(node) && node.file === part.file));
  if (asking)
    register({
      at: asking,
      message: 'asks for it by that name',
      advice: 'name the module after the path that loads it',
    });

  const unsure = returnsAfter(part.calls[0].node).find(
    ({ values: [value] }) => value && hasCall(value) && mayGiveNil(value),
  );
  if (unsure && part.isPrimary)
    register({ at: unsure, message: 'may return nothing', advice: 'return the table there' });
  if (part.isPrimary) register(retryBlockerOf(project, part, [...newRequires, ...entries]));

  const ready = scopeOf(part);
  const loader = enclosingFunction(part.calls[0].node);
  const isRunWhileLoading = (call: Expression & { kind: 'Call' }): boolean =>
    call.start > ready.start && enclosingFunction(call) === loader && mayRunOtherCode(call);
  const at = loader
    ? findAll(loader, 'Call').find(isRunWhileLoading)
    : reentryOf(project, ready, [...newRequires, ...entries]);
  const name = at && (part.isPrimary ? module.name : defining.requireName(at.file));
  if (at && name !== undefined && converted.isReturned) register(reentryBlockerOf(project, part.file, at), name);
  return registrations;
}
