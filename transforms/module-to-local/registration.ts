/** `module()` put its table in `package.loaded` at once. A `return` at the end does that later, and under one name. */
import { hasCall, mayBeNil } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import type { ModulePart } from '../../src/globals/legacy-modules';
import { STANDARD_LIBRARIES } from '../../src/stdlib/standard-globals';
import { mayRunOtherCode, topLevelCallsIn } from '../../src/program/load-order';
import { loadedReadsOf } from '../../src/program/loaded-table';
import { loadAt, requiresNamed } from '../../src/program/module-graph';
import { reentryOf } from '../../src/program/reentry';
import { enclosingFunction, type Expression, findAll, type Node, type Project } from '../../src/refactor';
import type { Need } from '../../src/refactor/callers/provider';
import { returnsAfter } from '../../src/refactor/callers/returns';
import type { Conversion, PartConversion } from './conversion';
import { loadsOfPart, scopeOf } from './loading';

/** After an error that follows `module()`, `require` gives the half-built table and does not run the file again. */
function retryNeedOf(project: Project, part: ModulePart, otherAskers: readonly Node[]): Need | undefined {
  const loads = loadsOfPart(project, part).filter(({ loader, name }) => loader === 'require' && name !== undefined);
  const catching = loads.find(({ isProtected }) => isProtected);
  if (!catching || (!catching.isLazy && loads.length + otherAskers.length === 1)) return undefined;
  const isMeantToFail = (call: Node): boolean => {
    const load = call.kind === 'Call' ? loadAt(project, call) : undefined;
    if (!load) return isCallOf(call, 'error') || isCallOf(call, 'assert');
    return !load.isProtected && load.candidates.length === 0 && !STANDARD_LIBRARIES.has(load.name ?? '');
  };
  const mayFail = topLevelCallsIn(part.file).some((call) => call.start > scopeOf(part).start && isMeantToFail(call));
  return mayFail
    ? { at: catching.call, reason: 'goes on if it fails to load, and it may be asked for again' }
    : undefined;
}

/** The names under which a part must be registered as soon as its table exists, each with the reason. */
export function registrationsOf(
  project: Project,
  conversion: Conversion,
  converted: PartConversion,
  newRequires: readonly Node[],
): Map<string, Need> {
  const { module, provider } = conversion;
  const { part, origin } = converted;
  const registrations = new Map<string, Need>();
  const register = (name: string | undefined, need: Need | undefined): void => {
    if (name !== undefined && need && !registrations.has(name)) registrations.set(name, need);
  };
  if (origin.kind === 'library' || origin.kind === 'required') return registrations;
  if ('at' in origin) register(module.name, origin);
  const other = module.parts.find((candidate) => candidate !== part);
  register(module.name, other && { at: other.calls[0].node, reason: 'opens the same module' });

  const isLoadedByName =
    converted.isReturned && part.isPrimary && loadsOfPart(project, part).every(({ loader }) => loader === 'require');
  const entries: Node[] = loadedReadsOf(project, part.file, module.name);
  const asking = [
    ...requiresNamed(project, module.name)
      .filter(({ candidates }) => candidates.length === 0 || candidates.includes(part.file))
      .map(({ call }) => call),
    ...newRequires.filter(({ file }) => provider.requireName(file) === module.name),
    ...entries,
  ].find((node) => !isLoadedByName || (entries.includes(node) && node.file === part.file));
  register(module.name, asking && { at: asking, reason: 'asks for it by that name' });

  const unsure = returnsAfter(part.calls[0].node).find(
    ({ values: [value] }) => value && hasCall(value) && mayBeNil(value),
  );
  register(module.name, unsure && part.isPrimary ? { at: unsure, reason: 'may return nothing' } : undefined);

  register(module.name, part.isPrimary ? retryNeedOf(project, part, [...newRequires, ...entries]) : undefined);

  const ready = scopeOf(part);
  const loader = enclosingFunction(part.calls[0].node);
  const isRunWhileLoading = (call: Expression & { kind: 'Call' }): boolean =>
    call.start > ready.start && enclosingFunction(call) === loader && mayRunOtherCode(call);
  const at = loader
    ? findAll(loader, 'Call').find(isRunWhileLoading)
    : reentryOf(project, ready, [...newRequires, ...entries]);
  if (at && converted.isReturned)
    register(part.isPrimary ? module.name : provider.requireName(at.file), {
      at,
      reason: 'may ask for it while it is still loading',
    });
  return registrations;
}
