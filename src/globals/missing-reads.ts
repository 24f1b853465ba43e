/** Finds the reads of a library name that would come up empty on some target. */

import { reachable } from '../util/collections';
import { memoized } from '../util/memo';
import type { Expression, Node } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import type { LuaVersion } from '../syntax/versions';
import { enclosingFunction, findAll } from '../syntax/walk';
import { isUsuallyIn, isVersionDependent, lacking, versionsWith } from '../stdlib/library-versions';
import { environmentOf } from '../semantic/environments';
import { aliasOf, assignedValue, fieldName } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { isExistenceTest } from '../semantic/value-uses';
import { isVersionGuarded, versionsReaching } from '../semantic/version-guards';
import { versionAt } from '../program/lua-version';
import { loadsIn } from '../program/module-graph';
import type { Project } from '../program/project';
import { accessesTo, type Mention, redefinitionsOf, usesOf } from './library-uses';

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

/** The reads that fail on some target, where `counts` says of which places and targets to ask. */
function failingReads(
  project: Project,
  file: SourceFile,
  name: string,
  counts: (node: Node, target: LuaVersion) => boolean,
): MissingRead[] {
  const targets = lacking(name, project.settings.targets);
  if (targets.length === 0) return [];
  const failingOn = (node: Expression): LuaVersion[] =>
    targets.filter((target) => versionsReaching(node).includes(target) && counts(node, target));
  return accessesTo(file, name).flatMap((mention) => {
    const versions = isAssigned(mention) ? [] : failingOn(mention);
    if (versions.length === 0 || isProvided(project, name, mention, versions)) return [];
    if (isNeverEvaluated(mention)) return [];
    const all = usesOf(mention);
    const isTest = (use: Expression): boolean => isExistenceTest(use) && !hasUselessFallback(use, versions);
    const isTested = all.some(isTest);
    const writes = aliasOf(mention)?.writes ?? [];
    if (writes.length > 0 && (isTested || writes.some(isVersionGuarded))) return [];
    const uses = all.filter((use) => !isTest(use) && failingOn(use).some((version) => versions.includes(version)));
    return uses.length > 0 || all.length === 0 ? [{ mention, uses, isTested }] : [];
  });
}

/** Whether the version that runs a place today has a name which the target lacks. */
export function losesName(project: Project, node: Node, name: string, target: LuaVersion): boolean {
  const today = versionAt(project, node);
  return (
    !!today &&
    today !== target &&
    isUsuallyIn(name, today) &&
    !versionsWith(name).includes(target) &&
    versionsReaching(node).includes(target)
  );
}

/** The reads that work today and fail on some target. */
export function missingReads(project: Project, file: SourceFile, name: string): MissingRead[] {
  return failingReads(project, file, name, (node, target) => losesName(project, node, name, target));
}

/** The reads that fail on some target, whether or not they work today. */
export function unavailableReads(project: Project, file: SourceFile, name: string): MissingRead[] {
  return failingReads(project, file, name, () => true);
}

/** The failing uses of a name in all files. */
export function missingUses(project: Project, name: string): Expression[] {
  return project.files.flatMap((file) => missingReads(project, file, name).flatMap(({ uses }) => uses));
}
