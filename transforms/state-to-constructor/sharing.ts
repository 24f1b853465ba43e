/** Decides who makes the instance, so that code which saw one state before still sees one. */
import { unique } from '../../src/util/collections';
import { ownerOf } from '../../src/syntax/walk';
import type { Cause } from '../../src/semantic/answers';
import { returnsOf, runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { callOf, constantString } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { hostedFileOf } from '../../src/program/hosts';
import { cacheUseOf } from '../../src/program/loaded-table';
import { isOpaque, type Load, loadsIn } from '../../src/program/module-graph';
import { resolveModule, statedNamesOf } from '../../src/program/module-names';
import { moduleSegmentsOf, segmentsOf } from '../../src/program/module-paths';
import { runsOnce } from '../../src/program/reruns';
import { causeOf, pointsToOf, writesTo } from '../../src/pointsto/solver';
import { type Caller, isIndexHandler, type MemberUse, memberUseOf } from '../../src/effects/module-uses';
import type { Node, Span, Statement } from '../../src/syntax/nodes';
import { type Context, enclosingFunction, globalsIn, loadsOf, type Project, type SourceFile } from '../../src/refactor';
import type { Subject } from './plan';
import { expectsModule } from './references';

/** Who makes the one instance that stands in for the old state. */
export type Sharing =
  | { readonly kind: 'caller' | 'scripts' }
  | { readonly kind: 'module'; readonly name: string; readonly path: string }
  | { readonly kind: 'default'; readonly cause: Cause };

/** A place, what the code does there, and what the user can do about it. */
type Reason = readonly [at: Span | undefined, message: string, advice: string];

/** The callers that need the instance. Where the moment of the set-up matters, any load may be the one that runs it. */
export function takersOf({ file, uses, partition, standsIn }: Subject): readonly Caller[] {
  const isOnInstance = ({ name }: MemberUse): boolean =>
    partition.members.has(name) ||
    (standsIn && writesTo(uses.table, name).some(({ at }) => at.file !== file || enclosingFunction(at)));
  const passesOn = ({ load, whole, members }: Caller): boolean =>
    load.isProtected ||
    whole.length > 0 ||
    (uses.strayMembers.length > 0 && members.some(({ node }) => node.kind === 'MethodCall'));
  const { isTimeSensitive } = partition;
  return uses.callers.filter(
    (caller) => isTimeSensitive || caller.members.some(isOnInstance) || (standsIn && passesOn(caller)),
  );
}

/** Whether a caller uses the module itself as well as an instance. */
export function needsModule(subject: Subject, { members, whole }: Caller): boolean {
  const { partition, style, standsIn } = subject;
  if (standsIn) return false;
  const isOnInstance = ({ name, node }: MemberUse): boolean => {
    const variable = partition.members.get(name);
    if (!variable || (style === 'explicit' && partition.takesInstance(variable))) return false;
    return node.kind !== 'MethodCall' || expectsModule(subject, variable);
  };
  return whole.length > 0 || !members.every(isOnInstance);
}

/** The statement `local f = require("m").f`, above which a line can load the instance. */
export function importOf({ members: [use], holder }: Caller): Statement | undefined {
  const statement = use && !holder && use.node.kind !== 'MethodCall' ? use.node.parent : undefined;
  return statement?.kind === 'Local' && statement.values.length === 1 ? statement : undefined;
}

/** The first import of a method in the same block as this one, whose instance is still in scope. */
export function earlierImport({ partition }: Subject, takers: readonly Caller[], caller: Caller): Caller | undefined {
  const blockOf = (one: Caller): Node | undefined =>
    partition.methods.some(({ name }) => name === one.members[0]?.name) ? importOf(one)?.parent : undefined;
  const block = blockOf(caller);
  const first = block && takers.find((taker) => blockOf(taker) === block);
  return first === caller ? undefined : first;
}

/** Whether a caller has a place for the instance. */
function canTakeInstance(subject: Subject, caller: Caller): boolean {
  const { partition, uses, standsIn } = subject;
  const { holder, members, load } = caller;
  const declaration = holder?.parent?.kind === 'Local' ? holder.parent : undefined;
  if (holder && needsModule(subject, caller))
    return declaration !== undefined && (declaration.values.at(-1) === load.call || !partition.isTimeSensitive);
  if (standsIn && (holder || members.length === 0)) return true;
  if (holder) return declaration !== undefined || uses.strays.length === 0;
  if (load.call.parent?.kind === 'CallStatement' || importOf(caller)) return true;
  const [use, other] = members;
  const variable = use?.object === load.call && !other && partition.members.get(use.name);
  if (!variable) return standsIn && use?.object === load.call && !other;
  return !partition.takesInstance(variable) || use.node.kind === 'MethodCall' || callOf(use.node) !== undefined;
}

/** A file beside the module, which any search path that finds the module finds too. */
function sharedModuleFor(project: Project, file: SourceFile, name: string): Sharing | undefined {
  const endsWithName = (segments: readonly string[]): boolean =>
    `.${segments.join('.')}`.endsWith(`.${name.replaceAll('/', '.')}`);
  // A rock may install `src/state.lua` as `lib.state`, and then installs the new file beside it.
  const isInstalledSo = statedNamesOf(project, file).includes(name) && name.endsWith(`.${segmentsOf(file).at(-1)}`);
  const isFolder = !endsWithName(segmentsOf(file)) && !isInstalledSo;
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

/** A `loadfile` that may run the module by a path which the module graph does not have. */
function hiddenRunOf({ project, file, uses, partition }: Subject): Node | undefined {
  const pointsTo = pointsToOf(project);
  const [run] = pointsTo.callersOf(file.tree);
  if (run || !partition.ownedAmong(uses.strayMembers).some(({ object }) => pointsTo.unknownIn(object))) return run;
  const isAnyFile = (load: Load): boolean =>
    load.loader === 'loadfile' && isOpaque(load) && pointsTo.unknownIn(load.call) !== undefined;
  return project.files.flatMap((one) => loadsIn(project, one)).find(isAnyFile)?.call;
}

/** Why the old interface has to stay, where the first whose place is given counts. */
function* reasonsForDefault(subject: Subject, canEdit: Context['canEdit']): Generator<Reason> {
  const { project, file, shape, uses, parts, partition, standsIn } = subject;
  const loads = uses.callers.map(({ load }) => load);
  if (project.isPublic(file))
    yield [
      shape.returned,
      'returns a public module',
      'once outside callers make their own instance, drop the default one',
    ];
  const pinned = parts.all.find(({ isPinned }) => isPinned);
  yield [pinned?.node, 'uses the state together with the module itself', 'use an instance there'];
  const early = returnsOf(file.tree).find((node) => node !== shape.returned);
  yield [early, 'returns before the end of a module', 'return only at the end'];
  const rerun = loads.find(({ loader }) => loader !== 'require');
  yield [rerun?.call ?? hiddenRunOf(subject), 'runs a module afresh', 'require it, and call its constructor'];
  const unsure = loads.find(({ isProtected, target }) => (isProtected && !standsIn) || target !== file);
  yield [unsure?.call, 'loads a module through pcall or by a name that is not certain', 'make an instance there'];
  const renamed = loads.find(({ name }) => name !== loads[0]?.name);
  yield [renamed?.call, 'loads a module under a second name', 'require it by one name everywhere'];
  yield [cacheUseOf(project, file), 'reaches or reloads a module through package.loaded', 'make an instance there'];
  yield [uses.whole.find(isIndexHandler), 'inherits from a module', 'inherit from an instance'];
  yield [uses.raw[0], 'lists the members of a module, or reaches them raw', 'name the members'];
  yield [uses.computed[0], 'indexes a module with a computed key', 'index an instance'];
  const escape = uses.table.escape && causeOf(uses.table.escape);
  if (escape) yield [escape.at, escape.message, escape.advice ?? 'give that code an instance'];
  const [stray] = partition.ownedAmong(uses.strayMembers);
  const call = partition.isCallStateful ? uses.whole.find(callOf) : undefined;
  if (!standsIn)
    yield [stray?.node ?? call, 'uses a module through a parameter, a field or a global', 'pass an instance'];
  const isRunning = (some: typeof loads): boolean => {
    const owners = new Set(some.map(({ call }) => ownerOf(call)));
    return parts.all.some((part) => partition.mayRun(part, owners));
  };
  const cyclic = isRunning(loads) ? loads.find((load) => isRunning([load])) : undefined;
  yield [cyclic?.call, 'requires a module that is still loading', 'break the require cycle'];
  const takers = takersOf(subject);
  const homeless = takers.find((taker) => !canTakeInstance(subject, taker));
  yield [homeless?.load.call, 'does not keep the module in a local', 'put it in a local'];
  const edited = takers.flatMap(({ load, members }) => [
    load.call,
    ...partition.ownedAmong(members).map(({ node }) => node),
  ]);
  yield [edited.find((node) => !canEdit(node)), 'uses a module, and may not be edited', 'add this file to the paths'];
  const isHiddenLoad = (node: Node): boolean =>
    isCallOf(node, 'require') && constantString(node.arguments[0]) === undefined;
  if (partition.isTimeSensitive && (loads.length === 0 || uses.strays.some(isHiddenLoad)))
    yield [partition.setUp[0]?.node, 'must run as the module loads', 'call the constructor where the module is loaded'];
}

function isLoadedOnce(project: Project, file: SourceFile): boolean {
  const isRequired = loadsOf(project, file).every(({ loader }) => loader === 'require');
  return isRequired && runsOnce(project, file).kind === 'proven' && !cacheUseOf(project, file);
}

/** Whether a file starts with no module loaded: a script with a `#!` line, or a spec, which busted insulates. */
function startsAfresh(project: Project, file: SourceFile): boolean {
  const usesLuassert = globalsIn(file).get('assert')?.some(memberUseOf) === true;
  const isStarted = file.text.startsWith('#!') || (file.path.endsWith('_spec.lua') && usesLuassert);
  if (!isStarted || loadsOf(project, file).length > 0 || hostedFileOf(project, file)?.entry) return false;
  return !project.files.some((runner) => loadsIn(project, runner).some(isOpaque));
}

export function chooseSharing(subject: Subject, canEdit: Context['canEdit']): Sharing {
  const { project, file } = subject;
  for (const [at, message, advice] of reasonsForDefault(subject, canEdit))
    if (at) return { kind: 'default', cause: { at, message, advice } };
  const takers = takersOf(subject);
  const loads = takers.filter((taker) => !earlierImport(subject, takers, taker)).map(({ load }) => load);
  const [first, second] = loads;
  // Only a module of its own makes the instance inside `pcall(require, name)`.
  const runOnce = loads.every(
    ({ isProtected, call }) => !isProtected && runsOncePerLoad(call) && isLoadedOnce(project, call.file),
  );
  if (!first || (!second && runOnce)) return { kind: 'caller' };
  const files = unique(loads.map(({ call }) => call.file));
  if (runOnce && files.length === loads.length && files.every((one) => startsAfresh(project, one)))
    return { kind: 'scripts' };
  // A new module beside it might not be found.
  const message = 'requires a module by another name than its path gives';
  const cause = { at: first.call, message, advice: 'make one instance, and pass it to the callers' };
  return sharedModuleFor(project, file, first.name ?? '') ?? { kind: 'default', cause };
}
