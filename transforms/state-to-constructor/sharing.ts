/** Decides who makes the instance, so that code which saw one state before still sees one. */
import { callOf, constantString } from '../../src/semantic/expressions';
import { runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { causeOf, type Escape } from '../../src/pointsto/solver';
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

/** Each: why the old interface has to stay; what the code does at that place; what the user can do there. */
const REASONS = {
  public: [
    'it is public',
    'returns a public module',
    'once outside callers make their own instance, drop the default one',
  ],
  pinned: [
    'a statement that uses its state cannot move into the constructor',
    'uses the state together with the module itself',
    'make it use an instance',
  ],
  returns: ['it may return early', 'returns before the end of a module', 'return only at the end'],
  rerun: ['it is run afresh by dofile or loadfile', 'runs a module afresh', 'require it, and call its constructor'],
  uncertain: [
    'it is loaded through pcall or by a name that is not certain',
    'loads a module through pcall or by a name that is not certain',
    'make an instance there',
  ],
  renamed: ['it is loaded under two names', 'loads a module under a second name', 'require it by one name everywhere'],
  cached: [
    'package.loaded is used to reach or reload it',
    'reaches or reloads a module through package.loaded',
    'use require, or call its constructor',
  ],
  inherited: ['other tables inherit from it', 'inherits from a module', 'inherit from an instance'],
  stray: [
    'it is used through a parameter, a field or a global',
    'uses a module through a parameter, a field or a global',
    'pass an instance',
  ],
  raw: [
    'its members are listed or reached raw',
    'lists the members of a module, or reaches them raw',
    'name the members',
  ],
  intercepted: [
    'its metatable may supply or intercept a field',
    'names a field that a metatable may supply',
    'give it a value at the top level',
  ],
  computed: ['it is indexed with a computed key', 'indexes a module with a computed key', 'index an instance'],
  cycle: [
    'it is required while it is still loading',
    'requires a module that is still loading',
    'break the require cycle',
  ],
  homeless: ['a caller has no place to keep an instance', 'does not keep the module in a local', 'put it in a local'],
  excluded: ['a caller may not be edited', 'uses a module, and may not be edited', 'add this file to the paths'],
  timed: [
    'its set-up must run when it loads, and not every load is known',
    'must run when the module loads',
    'call the constructor where the module is loaded',
  ],
  installed: [
    'it is installed under another name than its path gives, so a module beside it might not be found',
    'requires a module by another name than its path gives',
    'make one instance, and pass it to the callers',
  ],
} as const;

const ESCAPES: Record<Escape['cause'], string> = {
  public: 'it is public',
  outside: 'it can reach code outside the root',
  text: 'a template or a string of code may use it',
  widened: 'it is mixed with too many other values to follow',
  budget: 'the analysis ran out of its budget',
  unlinked: 'another program may require it',
};

type Reason = readonly [at: Span | undefined, reason: keyof typeof REASONS | Escape];

function defaultInstance(at: Span, key: Reason[1]): Sharing {
  if (typeof key !== 'string')
    return {
      kind: 'default',
      reason: ESCAPES[key.cause],
      cause: { advice: 'give that code an instance', ...causeOf(key) },
    };
  const [reason, message, advice] = REASONS[key];
  return { kind: 'default', reason, cause: { at, message, advice } };
}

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
  yield [project.isPublic(file) ? returned : undefined, 'public'];
  yield [[...partition.pinned][0]?.node, 'pinned'];
  yield [file.nodes('Return').find((node) => node !== returned && !enclosingFunction(node)), 'returns'];
  const loads = callers.map(({ load }) => load);
  yield [loads.find(({ loader }) => loader !== 'require')?.call, 'rerun'];
  yield [loads.find(({ isProtected, target }) => isProtected || target !== file)?.call, 'uncertain'];
  yield [loads.find(({ name }) => name !== loads[0]?.name)?.call, 'renamed'];
  yield [cacheUseOf(project, file), 'cached'];
  yield [module.uses.whole.find(isIndexHandler), 'inherited'];
  yield [strayUses(subject)[0]?.node, 'stray'];
  yield [module.uses.raw[0], 'raw'];
  yield [interceptedMembers(subject)[0]?.mentions[0], 'intercepted'];
  yield [module.uses.computed[0], 'computed'];
  if (table.escape) yield [table.escape.at, table.escape];
  const isRunning = (some: typeof loads): boolean => {
    const owners = new Set(some.map(({ call }) => ownerOf(call)));
    return partition.parts.all.some((part) => partition.mayRun(part, owners));
  };
  yield [isRunning(loads) ? loads.find((load) => isRunning([load]))?.call : undefined, 'cycle'];
  yield [takers.find((taker) => !canTakeInstance(subject, taker))?.load.call, 'homeless'];
  const edited = takers.flatMap(({ load, members }) => [
    load.call,
    ...ownedUses(subject, members).map(({ node }) => node),
  ]);
  yield [edited.find((node) => !canEdit(node)), 'excluded'];
  const hasHiddenLoad =
    callers.length === 0 ||
    strays.some(
      (stray) =>
        stray.kind === 'Call' &&
        constantString(stray.arguments[0]) === undefined &&
        qualifiedName(stray.callee) === 'require',
    );
  yield [hasHiddenLoad && partition.isTimeSensitive ? [...partition.moved][0]?.node : undefined, 'timed'];
}

function isLoadedOnce(project: Project, file: SourceFile): boolean {
  const isRequired = loadsOf(project, file).every(({ loader }) => loader === 'require');
  return isRequired && runsOnce(project, file).kind === 'proven' && !cacheUseOf(project, file);
}

export function chooseSharing(subject: Subject, canEdit: Context['canEdit']): Sharing {
  const { project, module } = subject;
  for (const [at, reason] of reasonsForDefault(subject, canEdit)) if (at) return defaultInstance(at, reason);
  const [first, second] = takersOf(subject).map(({ load }) => load);
  if (!first || (!second && runsOncePerLoad(first.call) && isLoadedOnce(project, first.call.file)))
    return { kind: 'caller' };
  return sharedModuleFor(project, module.shape.file, first.name ?? '') ?? defaultInstance(first.call, 'installed');
}
