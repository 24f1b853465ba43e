/** `module()` put its table in `package.loaded` at once. A `return` at the end does that later, and under one name. */
import { memoized } from '../../src/util/memo';
import { STANDARD_LIBRARIES } from '../../src/stdlib/standard-globals';
import { definitionOf, hasCall } from '../../src/semantic/expressions';
import { mayRunOtherCode, topLevelCallsIn } from '../../src/semantic/load-time';
import { isCallOf } from '../../src/semantic/qualified-names';
import { mayGiveNil } from '../../src/semantic/type-tests';
import { adviceToAssume } from '../../src/semantic/comments/assumptions';
import { loadedReadsOf } from '../../src/program/loaded-table';
import { requiresNamed } from '../../src/program/module-graph';
import { reentryOf } from '../../src/program/reentry';
import { isIteration, usesOfValues } from '../../src/pointsto/value-uses';
import { type Blocker, reentryBlockerOf } from '../../src/globals/blockers';
import { returnsAfter } from '../../src/globals/callers/defining-module';
import type { ModulePart } from '../../src/globals/legacy-modules';
import { loadsOfPart, scopeOf, sharingBlockerOf } from '../../src/globals/modules/origins';
import type { ModuleTable } from '../../src/globals/modules/tables';
import { computedAccessesOf } from '../../src/globals/computed-accesses';
import {
  enclosingFunction,
  type Expression,
  findAll,
  loadAt,
  type Node,
  type Project,
  qualifiedName,
  type SourceFile,
  type Span,
} from '../../src/refactor';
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

const scansLoaded = memoized((file: SourceFile): boolean =>
  usesOfValues(
    file.nodes('Member').filter((node) => node.key.name === 'loaded' && qualifiedName(node) === 'package.loaded'),
  ).some(isIteration),
);

/** `for name in pairs(package.loaded) do _G[name] = nil end` misses a module that is there only under its path. */
function sweepOf(project: Project, file: SourceFile, name: string): Span | undefined {
  return computedAccessesOf(project, file, name, 'no-modules').find(
    ({ at, key, isWrite }) => isWrite && key && definitionOf(key).kind === 'Name' && scansLoaded(at.file),
  )?.at;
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

  const sweep = isLoadedByName ? undefined : sweepOf(project, part.file, module.name);
  if (sweep)
    register({
      at: sweep,
      message: 'clears globals by the names in package.loaded',
      advice: adviceToAssume('no-modules'),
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
