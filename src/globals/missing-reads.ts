/** Finds the reads of a library name that would come up empty on some target. */
import { targetsReaching, versionAt } from '../program/lua-version';
import { loadsIn } from '../program/module-graph';
import type { Project } from '../program/project';
import { environmentOf } from '../semantic/environments';
import { aliasOf, assignedValue, fieldName } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { isExistenceTest } from '../semantic/value-uses';
import { varyingWordsIn } from '../semantic/version-conditions';
import { isVersionGuarded, versionsReaching } from '../semantic/version-guards';
import { isUsuallyIn, isVersionDependent, lacking } from '../stdlib/library-versions';
import type { Expression, Node } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import type { LuaVersion } from '../syntax/versions';
import { enclosingFunction, findAll } from '../syntax/walk';
import { reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { accessesTo, type Mention, redefinitionsOf, shortName, usesOf } from './library-uses';

export interface MissingRead {
  readonly mention: Mention;
  /** The uses that would fail: the mention itself, or uses of the local that it is stored in. */
  readonly uses: readonly Expression[];
  /** Other uses of that local ask whether it exists, so it must stay nil where it is missing. */
  readonly isTested: boolean;
}

/** After `module()`, `function unpack()` defines a member. */
function isMember(mention: Mention): boolean {
  return mention.kind === 'Name' && environmentOf(mention) !== undefined;
}

/** A new list in `package.loaders` defines nothing: later versions would not read it. */
function definitionsOf(project: Project, name: string): readonly Mention[] {
  const writes = redefinitionsOf(project, name);
  return name === 'package.loaders' ? writes.filter(copiesSearchers) : writes;
}

export function copiesSearchers(write: Mention): boolean {
  return findAll(assignedValue(write) ?? write, 'Member').some((member) => fieldName(member) === 'searchers');
}

const loadedFinder = memoized((project: Project) =>
  memoized((file: SourceFile) =>
    reachable([file], (next) =>
      loadsIn(project, next).flatMap(({ target, isLazy }) => (target && !isLazy ? [target] : [])),
    ),
  ),
);

/** Whether the program has given the name a value of its own by the time of a read, on all these versions. */
function isProvided(project: Project, name: string, read: Mention, versions: readonly LuaVersion[]): boolean {
  return definitionsOf(project, name).some((write) => {
    if (enclosingFunction(write) || assignedValue(write)?.kind === 'Nil') return false;
    if (!versions.every((version) => versionsReaching(write).includes(version))) return false;
    if (write.file !== read.file) return !isMember(write) && loadedFinder(project)(read.file).has(write.file);
    const isEarlier = (write.parent?.end ?? 0) <= read.start || enclosingFunction(read) !== undefined;
    return isEarlier && (isMember(read) || !isMember(write));
  });
}

/** Whether the program puts something else under a standard name: `debug = true`, `next = node.next`. */
export function isOverwritten(project: Project, name: string): boolean {
  return !redefinitionsOf(project, name).every(isMember);
}

/** Whether the program replaces the function on Lua 5.1 too, so that a reader must get that replacement. */
export function isOverridden(project: Project, name: string): boolean {
  return definitionsOf(project, name).some((write) => {
    const value = assignedValue(write);
    const isFallback = value?.kind === 'Nil' || (value?.kind === 'Binary' && value.operator === 'or');
    return !isFallback && !isMember(write) && versionsReaching(write).includes('5.1');
  });
}

/** `getfenv or debug.getfenv` looks like a guard, but its fallback went away as well. */
function hasUselessFallback(use: Expression, versions: readonly LuaVersion[]): boolean {
  const { parent } = use;
  if (parent?.kind !== 'Binary' || parent.operator !== 'or' || parent.left !== use || isExistenceTest(parent)) {
    return false;
  }
  const fallback = qualifiedName(parent.right);
  return fallback !== undefined && isVersionDependent(fallback) && lacking(fallback, versions).length > 0;
}

/** The right side of `_G or _ENV`. */
function isNeverEvaluated(node: Expression): boolean {
  const { parent } = node;
  return parent?.kind === 'Binary' && parent.operator === 'or' && qualifiedName(parent.left) === '_G';
}

/** The targets that get to a place and lack a name. */
export function targetsLacking(project: Project, node: Node, name: string): LuaVersion[] {
  return lacking(name, targetsReaching(project, node));
}

/** The same, if the version that runs the place today has the name. */
export function targetsLosing(project: Project, node: Node, name: string): LuaVersion[] {
  const today = versionAt(project, node);
  return today && isUsuallyIn(name, today)
    ? targetsLacking(project, node, name).filter((target) => target !== today)
    : [];
}

/** The reads that work today and fail on some target; with `targetsLacking`, also those that fail today. */
export function missingReads(
  project: Project,
  file: SourceFile,
  name: string,
  failingOn = targetsLosing,
): MissingRead[] {
  if (!varyingWordsIn(file).has(shortName(name))) return [];
  return accessesTo(file, name).flatMap((mention) => {
    const versions = isAssigned(mention) ? [] : failingOn(project, mention, name);
    if (versions.length === 0 || isProvided(project, name, mention, versions) || isNeverEvaluated(mention)) return [];
    const all = usesOf(mention);
    const isTest = (use: Expression): boolean => isExistenceTest(use) && !hasUselessFallback(use, versions);
    const isTested = all.some(isTest);
    const writes = aliasOf(mention)?.writes ?? [];
    if (writes.length > 0 && (isTested || writes.some(isVersionGuarded))) return [];
    const uses = all.filter(
      (use) => !isTest(use) && failingOn(project, use, name).some((version) => versions.includes(version)),
    );
    return uses.length > 0 || all.length === 0 ? [{ mention, uses, isTested }] : [];
  });
}

/** The failing uses of a name in some files. */
export function missingUses(project: Project, name: string, files = project.files): Expression[] {
  return files.flatMap((file) => missingReads(project, file, name).flatMap(({ uses }) => uses));
}
