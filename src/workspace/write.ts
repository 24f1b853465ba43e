/**
 * Writes all files of a migration, or none. After a journal is on disk, every new text is staged beside its file,
 * and only then is each file replaced. docs/input-and-limits.md says what the user sees.
 */
import { accessSync, constants, linkSync, mkdirSync, rmdirSync, type Stats, statSync } from 'node:fs';
import { posix } from 'node:path';
import { groupBy } from '../util/collections';
import { messageOf, UserError } from '../engine/errors';
import { type ChangedFile, vacatedPaths } from '../engine/results';
import { discover } from './discover';
import { attempt, create, overwrite, rename, statOf, syncFolder, textAt } from './disk';
import { causeOf, ifAllowed, onDisk, windowsObjection } from './disk-paths';
import { stopIfAborted } from './interruption';
import { closeJournal, type Entry, JOURNAL, type Journal, openJournal, placesOf, staysInside, undo } from './journal';

type FileToWrite = Omit<Entry, 'isInPlace'>;

function filesToWrite(root: string, file: Omit<ChangedFile, 'regions'>): FileToWrite[] {
  const { path, before, after, movedFrom, isDeleted } = file;
  if (movedFrom === undefined && !isDeleted) return [{ path, before, after }];
  const mode = ifAllowed(() => statOf(onDisk(root, movedFrom ?? path)))?.mode;
  return [...(isDeleted ? [] : [{ path, after, mode }]), { path: movedFrom ?? path, before, mode }];
}

/** As git does, a folder goes with its last file. */
function removeEmptied(root: string, path: string): void {
  const folder = posix.dirname(path);
  if (folder !== '.' && attempt(() => rmdirSync(onDisk(root, folder)))) removeEmptied(root, folder);
}

/** Throws unless the file is as it was read. */
function checkUnchanged(root: string, { path, before }: FileToWrite): void {
  const target = onDisk(root, path);
  if (before === undefined && statOf(target)) throw new Error('something of that name exists already');
  if (textAt(target) !== before) throw new Error('it changed after it was read');
}

/** Whether a new file of ours could take the owner and the group of this one. */
function canTakeOwner({ uid, gid }: Stats): boolean {
  const user = process.geteuid?.() ?? 0;
  return user === 0 || (uid === user && (gid === process.getegid?.() || (process.getgroups?.() ?? []).includes(gid)));
}

/** The same for all hard links to one file. Undefined for a file that has one name. */
function sharedIdentityOf(root: string, path: string): string | undefined {
  const stats = ifAllowed(() => statSync(onDisk(root, path), { bigint: true }));
  return stats && stats.nlink > 1 ? `${stats.dev}:${stats.ino}` : undefined;
}

/**
 * The files whose hard links are kept. A link is broken only where another Lua file under the root is the same file
 * and is not to get the same text: each name was analysed as a module of its own.
 */
function keptHardLinks(root: string, files: readonly FileToWrite[]): Set<string> {
  const linked = files.filter(({ path }) => sharedIdentityOf(root, path));
  if (linked.length === 0) return new Set();
  const results = new Map(files.map(({ path, after }) => [path, after]));
  const listed = discover({ root, paths: [] }).files.filter((path) => path.endsWith('.lua'));
  const names = groupBy([...listed, ...results.keys()], (path) => sharedIdentityOf(root, path));
  const agrees = ({ path, after }: FileToWrite): boolean =>
    (names.get(sharedIdentityOf(root, path) as string) ?? []).every((name) => results.get(name) === after);
  return new Set(linked.filter(agrees).map(({ path }) => path));
}

/** Decides how a file is written. Throws, before anything is touched, if it cannot be. */
function planEntry(root: string, file: FileToWrite, keepsHardLinks: boolean): Entry {
  const { path, before, after } = file;
  if (!staysInside(root, path)) throw new Error('it would lie outside the root, or in .git');
  const objection = process.platform === 'win32' && before === undefined ? windowsObjection(path) : undefined;
  if (objection) throw new Error(objection);
  checkUnchanged(root, file);
  const stats = statOf(onDisk(root, path));
  if (!stats) return { ...file, isInPlace: false };
  // A rename would get around the mode, and so would the superuser.
  if ((stats.mode & 0o222) === 0) throw new Error('it is read-only');
  accessSync(onDisk(root, path), constants.W_OK);
  if (after === undefined) {
    accessSync(onDisk(root, posix.dirname(path)), constants.W_OK);
    return { ...file, isInPlace: false };
  }
  const canRename = attempt(() => accessSync(onDisk(root, posix.dirname(path)), constants.W_OK)) && canTakeOwner(stats);
  return { path, before, after, isInPlace: keepsHardLinks || !canRename };
}

/** The folders that new files need, outermost first. */
function missingFolders(root: string, files: readonly FileToWrite[]): string[] {
  const missing = new Set<string>();
  for (const { path } of files)
    for (let folder = posix.dirname(path); !statOf(onDisk(root, folder)); folder = posix.dirname(folder))
      missing.add(folder);
  return [...missing].sort();
}

/** Names the file in an error. */
function onFile<Value>(path: string, step: () => Value): Value {
  try {
    return step();
  } catch (error) {
    throw new UserError(`${path}: cannot write it: ${causeOf(error)}; no file was changed`, { cause: error });
  }
}

function stage(root: string, entry: Entry, index: number): void {
  if (entry.isInPlace || entry.after === undefined) return;
  const { target, staged, kept } = placesOf(root, entry, index);
  create(staged, entry.after, entry.mode === undefined ? statOf(target) : { mode: entry.mode });
  // Without hard links, as on FAT, the journal's copy of the text serves.
  if (entry.before !== undefined) attempt(() => linkSync(target, kept));
}

function replace(root: string, entry: Entry, index: number): void {
  const { target, staged, kept } = placesOf(root, entry, index);
  // Another name of the same file came first.
  if (entry.isInPlace && textAt(target) === entry.after) return;
  checkUnchanged(root, entry);
  if (entry.after === undefined) rename(target, kept);
  else if (entry.isInPlace) overwrite(target, entry.after);
  else rename(staged, target);
}

async function carryOut(root: string, { entries, folders }: Journal, signal: AbortSignal | undefined): Promise<void> {
  for (const folder of folders) onFile(folder, () => mkdirSync(onDisk(root, folder)));
  for (const step of [stage, replace]) {
    for (const [index, entry] of entries.entries()) {
      onFile(entry.path, () => step(root, entry, index));
      await stopIfAborted(signal);
    }
  }
  for (const folder of new Set(entries.map(({ path }) => posix.dirname(path)))) syncFolder(onDisk(root, folder));
  await stopIfAborted(signal);
}

function undoAfter(failure: unknown, root: string, journal: Journal): never {
  try {
    undo(root, journal);
  } catch (error) {
    const cause = messageOf(failure).replace(/;[^;]* was changed$/, '');
    throw new UserError(
      `${cause}; undoing the write failed too (${causeOf(error)}); the next run will restore the files`,
    );
  }
  throw failure;
}

/** Once `signal` aborts, the files are put back and its reason is thrown. If this returns, all are written. */
export async function writeFiles(
  root: string,
  changed: readonly Omit<ChangedFile, 'regions'>[],
  signal?: AbortSignal,
): Promise<void> {
  if (changed.length === 0) return;
  const files = changed.flatMap((file) => filesToWrite(root, file));
  const linked = keptHardLinks(root, files);
  const entries = files.map((file) => onFile(file.path, () => planEntry(root, file, linked.has(file.path))));
  const journal = { entries, folders: missingFolders(root, files) };
  try {
    onFile(JOURNAL, () => openJournal(root, journal));
    await carryOut(root, journal, signal);
    onFile(JOURNAL, () => closeJournal(root, journal));
  } catch (error) {
    const cause = (error as Error).cause as NodeJS.ErrnoException | undefined;
    if (cause?.code === 'EEXIST' && cause.path?.endsWith(JOURNAL))
      throw new UserError(`another luashift is writing in ${root}; no file was changed`);
    undoAfter(error, root, journal);
  }
  for (const path of vacatedPaths(changed)) removeEmptied(root, path);
}
