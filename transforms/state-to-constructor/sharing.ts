/** Decides who makes the instance, so that code which saw one state before still sees one. */
import { callOf, constantString } from '../../src/semantic/expressions';
import { runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { type Escape } from '../../src/pointsto/solver';
import { moduleSegmentsOf, resolveModule, segmentsOf } from '../../src/program/module-names';
import { cacheUseOf, isRequiredOnce } from '../../src/program/reruns';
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
import { computedUses, interceptedMembers, rawUses, wholeUsesOf } from './inspections';
import { importOf, needsModule, ownedMembersOf, ownedUses, strayUses, takersOf } from './instance-uses';
import type { Sharing, Subject } from './plan';

type Reason = readonly [at: Span | undefined, reason: string];

const ESCAPES: Record<Escape['cause'], string> = {
  public: 'it is public',
  outside: 'it can reach code outside the root',
  text: 'a template or a string of code may use it',
  crowd: 'it is mixed with too many other values to follow',
};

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
  yield [project.isPublic(file) ? returned : undefined, ESCAPES.public];
  yield [[...partition.pinned][0]?.node, 'a statement that uses its state cannot move into the constructor'];
  yield [file.nodes('Return').find((node) => node !== returned && !enclosingFunction(node)), 'it may return early'];
  const loads = callers.map(({ load }) => load);
  yield [loads.find(({ loader }) => loader !== 'require')?.call, 'it is run afresh by dofile or loadfile'];
  yield [
    loads.find(({ isProtected, target }) => isProtected || target !== file)?.call,
    'it is loaded through pcall or by a name that is not certain',
  ];
  yield [loads.find(({ name }) => name !== loads[0]?.name)?.call, 'it is loaded under two names'];
  yield [cacheUseOf(project, file), 'package.loaded is used to reach or reload it'];
  yield [wholeUsesOf(module.uses).find(isIndexHandler), 'other tables inherit from it'];
  yield [strayUses(subject)[0]?.node, 'it is used through a parameter, a field or a global'];
  yield [rawUses(subject)[0], 'its members are listed or reached raw'];
  yield [interceptedMembers(subject)[0]?.mentions[0], 'its metatable may supply or intercept a field'];
  yield [computedUses(subject)[0], 'it is indexed with a computed key'];
  yield [table.escape?.at, ESCAPES[table.escape?.cause ?? 'outside']];
  const isRunning = ({ call }: Caller['load']): boolean =>
    partition.parts.all.some((part) => partition.effectsOf(part).runs.has(ownerOf(call)));
  yield [loads.find(isRunning)?.call, 'it is required while it is still loading'];
  yield [
    takers.find((taker) => !canTakeInstance(subject, taker))?.load.call,
    'a caller has no place to keep an instance',
  ];
  const edited = takers.flatMap(({ load, members }) => [
    load.call,
    ...ownedUses(subject, members).map(({ node }) => node),
  ]);
  yield [edited.find((node) => !canEdit(node)), 'a caller may not be edited'];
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
    'its set-up must run when it loads, and not every load is known',
  ];
}

export function chooseSharing(subject: Subject, canEdit: Context['canEdit']): Sharing {
  const { project, module } = subject;
  for (const [at, reason] of reasonsForDefault(subject, canEdit)) if (at) return { kind: 'default', at, reason };
  const [first, second] = takersOf(subject).map(({ load }) => load);
  if (!first || (!second && runsOncePerLoad(first.call) && isRequiredOnce(project, first.call.file)))
    return { kind: 'caller' };
  const reason = 'it is installed under another name than its path gives, so a module beside it might not be found';
  return sharedModuleFor(project, module.shape.file, first.name ?? '') ?? { kind: 'default', at: first.call, reason };
}
