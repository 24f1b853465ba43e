/** Decides who makes the instance, so that code which saw one state before still sees one. */
import { callOf, constantString } from '../../src/semantic/expressions';
import { runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { causeOf } from '../../src/pointsto/solver';
import { cacheUseOf } from '../../src/program/loaded-table';
import { loadsOf } from '../../src/program/module-graph';
import { resolveModule } from '../../src/program/module-names';
import { moduleSegmentsOf, segmentsOf } from '../../src/program/module-paths';
import { runsOnce } from '../../src/program/reruns';
import { type Caller, isIndexHandler } from '../../src/effects/module-uses';
import {
  type Context,
  enclosingFunction,
  type Project,
  qualifiedName,
  type SourceFile,
  type Span,
} from '../../src/refactor';
import { ownerOf } from '../../src/syntax/walk';
import { interceptedMembers } from './inspections';
import { importOf, needsModule, ownedMembersOf, ownedUses, strayUses, takersOf } from './instance-uses';
import type { Sharing, Subject } from './plan';

/** A place, what the code does there, and what the user can do about it. */
type Reason = readonly [at: Span | undefined, message: string, advice: string];

/** Whether a caller has a place for the instance. */
function canTakeInstance(subject: Subject, caller: Caller): boolean {
  const { holder, members, load } = caller;
  const [use] = ownedUses(subject, members);
  if (holder) {
    const isLastValue = holder.parent?.kind === 'Local' && holder.parent.values.at(-1) === load.call;
    if (needsModule(subject, caller))
      return holder.parent?.kind === 'Local' && (isLastValue || !subject.partition.isTimeSensitive);
    return holder.parent?.kind === 'Local' || subject.module.uses.strays.length === 0;
  }
  if (load.call.parent?.kind === 'CallStatement' || importOf(caller)) return true;
  const variable =
    use && members.length === 1 && use.object === load.call && ownedMembersOf(subject.partition).get(use.name);
  if (!variable) return false;
  return !subject.partition.takesInstance(variable) || use.node.kind === 'MethodCall' || callOf(use.node) !== undefined;
}

/** A file beside the module, which any search path that finds the module finds too. */
function sharedModuleFor(project: Project, file: SourceFile, name: string): Sharing | undefined {
  const endsWithName = (segments: readonly string[]): boolean =>
    `.${segments.join('.')}`.endsWith(`.${name.replaceAll('/', '.')}`);
  const isFolder = !endsWithName(segmentsOf(file));
  if (!file.path.endsWith('.lua') || (isFolder && !endsWithName(moduleSegmentsOf(file)))) return undefined;
  const stem = isFolder ? file.path.slice(0, -'init.lua'.length) : `${file.path.slice(0, -'.lua'.length)}_`;
  const nameStem = name + (isFolder ? (name.includes('/') ? '/' : '.') : '_');
  for (let count = 1; ; count += 1) {
    const suffix = count === 1 ? 'instance' : `instance${count}`;
    const path = `${stem}${suffix}.lua`;
    const isFree = !project.isTaken(path) && resolveModule(project, nameStem + suffix, file).length === 0;
    if (isFree) return { kind: 'module', name: nameStem + suffix, path };
  }
}

/** Why the old interface has to stay, where the first whose place is given counts. */
function* reasonsForDefault(subject: Subject, canEdit: Context['canEdit']): Generator<Reason> {
  const { project, module, partition } = subject;
  const { file, returned } = module.shape;
  const { table, callers, strays } = module.uses;
  const takers = takersOf(subject);
  yield [
    project.isPublic(file) ? returned : undefined,
    'returns a public module',
    'once outside callers make their own instance, drop the default one',
  ];
  yield [[...partition.pinned][0]?.node, 'uses the state together with the module itself', 'use an instance there'];
  yield [
    file.nodes('Return').find((node) => node !== returned && !enclosingFunction(node)),
    'returns before the end of a module',
    'return only at the end',
  ];
  const loads = callers.map(({ load }) => load);
  yield [
    loads.find(({ loader }) => loader !== 'require')?.call,
    'runs a module afresh',
    'require it, and call its constructor',
  ];
  yield [
    loads.find(({ isProtected, target }) => isProtected || target !== file)?.call,
    'loads a module through pcall or by a name that is not certain',
    'make an instance there',
  ];
  yield [
    loads.find(({ name }) => name !== loads[0]?.name)?.call,
    'loads a module under a second name',
    'require it by one name everywhere',
  ];
  yield [cacheUseOf(project, file), 'reaches or reloads a module through package.loaded', 'make an instance there'];
  yield [module.uses.whole.find(isIndexHandler), 'inherits from a module', 'inherit from an instance'];
  yield [strayUses(subject)[0]?.node, 'uses a module through a parameter, a field or a global', 'pass an instance'];
  yield [module.uses.raw[0], 'lists the members of a module, or reaches them raw', 'name the members'];
  yield [interceptedMembers(subject)[0]?.mentions[0], 'names a field that a metatable may supply', 'give it a value'];
  yield [module.uses.computed[0], 'indexes a module with a computed key', 'index an instance'];
  const escape = table.escape && causeOf(table.escape);
  if (escape) yield [escape.at, escape.message, escape.advice ?? 'give that code an instance'];
  const isRunning = (some: typeof loads): boolean => {
    const owners = new Set(some.map(({ call }) => ownerOf(call)));
    return partition.parts.all.some((part) => partition.mayRun(part, owners));
  };
  yield [
    isRunning(loads) ? loads.find((load) => isRunning([load]))?.call : undefined,
    'requires a module that is still loading',
    'break the require cycle',
  ];
  yield [
    takers.find((taker) => !canTakeInstance(subject, taker))?.load.call,
    'does not keep the module in a local',
    'put it in a local',
  ];
  const edited = takers.flatMap(({ load, members }) => [
    load.call,
    ...ownedUses(subject, members).map(({ node }) => node),
  ]);
  yield [edited.find((node) => !canEdit(node)), 'uses a module, and may not be edited', 'add this file to the paths'];
  const hasHiddenLoad =
    callers.length === 0 ||
    strays.some(
      (stray) =>
        stray.kind === 'Call' &&
        constantString(stray.arguments[0]) === undefined &&
        qualifiedName(stray.callee) === 'require',
    );
  yield [
    hasHiddenLoad && partition.isTimeSensitive ? [...partition.moved][0]?.node : undefined,
    'must run as the module loads',
    'call the constructor where the module is loaded',
  ];
}

function isLoadedOnce(project: Project, file: SourceFile): boolean {
  const isRequired = loadsOf(project, file).every(({ loader }) => loader === 'require');
  return isRequired && runsOnce(project, file).kind === 'proven' && !cacheUseOf(project, file);
}

export function chooseSharing(subject: Subject, canEdit: Context['canEdit']): Sharing {
  const { project, module } = subject;
  for (const [at, message, advice] of reasonsForDefault(subject, canEdit))
    if (at) return { kind: 'default', cause: { at, message, advice } };
  const [first, second] = takersOf(subject).map(({ load }) => load);
  if (!first || (!second && runsOncePerLoad(first.call) && isLoadedOnce(project, first.call.file)))
    return { kind: 'caller' };
  // A new module beside it might not be found.
  const message = 'requires a module by another name than its path gives';
  const cause = { at: first.call, message, advice: 'make one instance, and pass it to the callers' };
  return sharedModuleFor(project, module.shape.file, first.name ?? '') ?? { kind: 'default', cause };
}
