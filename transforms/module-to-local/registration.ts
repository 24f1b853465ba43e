/** `module()` put its table in `package.loaded` at once. A `return` at the end does that later, and under one name. */
import { hasCall, mayBeNil } from '../../src/analysis/expressions';
import { mayRunOtherCode } from '../../src/analysis/load-order';
import { loadedReadsOf } from '../../src/analysis/loaded-table';
import { requiresNamed } from '../../src/analysis/module-graph';
import { reentryOf } from '../../src/analysis/reentry';
import { enclosingFunction, type Expression, findAll, type Node, type Project } from '../../src/authoring';
import type { Need } from '../callers/provider';
import { returnsAfter } from '../callers/returns';
import type { Conversion, PartConversion } from './conversion';
import { loadsOfPart, scopeOf } from './loading';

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
