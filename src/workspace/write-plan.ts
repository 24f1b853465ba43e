/** Decides how each file is written, and finds what would stop the write before anything is touched. */
import { accessSync, constants, type Stats } from 'node:fs';
import { posix } from 'node:path';
import { groupBy } from '../util/collections';
import type { ChangedFile } from '../engine/results';
import { discover } from './discover';
import { attempt, statOf, textAt } from './disk';
import { onDisk, windowsObjection } from './disk-paths';
import { type Entry, staysInside } from './journal';
import { sharedIdentityOf } from './links';

export type FileToWrite = Pick<ChangedFile, 'path' | 'before' | 'after'>;

/** Throws unless the file is as it was read. */
export function checkUnchanged(root: string, { path, before }: FileToWrite | Entry): void {
  const target = onDisk(root, path);
  if (before === undefined && statOf(target)) throw new Error('something of that name exists already');
  if (textAt(target) !== before) throw new Error('it changed after it was read');
}

/** Whether a new file of ours could take the owner and the group of this one. */
function canTakeOwner({ uid, gid }: Stats): boolean {
  const user = process.geteuid?.() ?? 0;
  return user === 0 || (uid === user && (gid === process.getegid?.() || (process.getgroups?.() ?? []).includes(gid)));
}

/**
 * The files whose hard links are kept. A link is broken only where another Lua file under the root is the same file
 * and is not to get the same text: each name was analysed as a module of its own.
 */
export function keptHardLinks(root: string, files: readonly FileToWrite[]): Set<string> {
  const linked = files.filter(({ path }) => sharedIdentityOf(root, path));
  if (linked.length === 0) return new Set();
  const results = new Map(files.map(({ path, after }) => [path, after]));
  const listed = discover(
    { root, paths: [] },
    () => false,
    () => undefined,
  ).files.filter((path) => path.endsWith('.lua'));
  const names = groupBy([...listed, ...results.keys()], (path) => sharedIdentityOf(root, path));
  const agrees = ({ path, after }: FileToWrite): boolean =>
    (names.get(sharedIdentityOf(root, path) as string) ?? []).every((name) => results.get(name) === after);
  return new Set(linked.filter(agrees).map(({ path }) => path));
}

/** Throws if the file cannot be written. */
export function planEntry(root: string, file: FileToWrite, keepsHardLinks: boolean): Entry {
  const { path, before, after } = file;
  if (!staysInside(root, path)) throw new Error('it would lie outside the root, or in .git');
  const objection = process.platform === 'win32' && before === undefined ? windowsObjection(path) : undefined;
  if (objection) throw new Error(objection);
  checkUnchanged(root, file);
  const stats = statOf(onDisk(root, path));
  if (!stats) return { path, after, isInPlace: false };
  // A rename would get around the mode, and so would the superuser.
  if ((stats.mode & 0o222) === 0) throw new Error('it is read-only');
  accessSync(onDisk(root, path), constants.W_OK);
  const canRename = attempt(() => accessSync(onDisk(root, posix.dirname(path)), constants.W_OK)) && canTakeOwner(stats);
  return { path, before, after, isInPlace: keepsHardLinks || !canRename };
}

/** The folders that new files need, outermost first. */
export function missingFolders(root: string, files: readonly FileToWrite[]): string[] {
  const missing = new Set<string>();
  for (const { path } of files)
    for (let folder = posix.dirname(path); !statOf(onDisk(root, folder)); folder = posix.dirname(folder))
      missing.add(folder);
  return [...missing].sort();
}
