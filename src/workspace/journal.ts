/** The record that a write leaves in the root while it is under way, and how to undo the write from it. */
import { realpathSync, rmdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { attempt, create, overwrite, remove, rename, statOf, syncFolder, textAt } from './disk';
import { type DiskPath, onDisk } from './disk-paths';
import { isInside } from './root';
import { causeOf } from './system-errors';

export const JOURNAL = '.luashift-journal';

export interface Entry {
  readonly path: string;
  /** Undefined for a new file. */
  readonly before?: string | undefined;
  readonly after: string;
  /** The file is written over, where others are replaced by a rename. */
  readonly isInPlace: boolean;
}

export interface Journal {
  readonly entries: readonly Entry[];
  /** The folders that the write creates, outermost first. */
  readonly folders: readonly string[];
}

/** An entry's file, and the two beside it that hold its new and its old text during a write. */
export function placesOf(root: string, { path }: Entry, index: number): Record<'target' | 'staged' | 'kept', DiskPath> {
  const beside = (suffix: string): DiskPath =>
    onDisk(root, posix.join(posix.dirname(path), `.luashift-${index}.${suffix}`));
  return { target: onDisk(root, path), staged: beside('new'), kept: beside('old') };
}

/** Whether a path stays in the root and out of git's folder, also when symbolic links on the way are followed. */
export function staysInside(root: string, path: string): boolean {
  if (!isInside(root, join(root, path)) || /(?:^|[/\\])(?:\.\.|\.git)(?:[/\\]|$)|^\//i.test(path)) return false;
  let folder = posix.dirname(path);
  while (!statOf(onDisk(root, folder))) folder = posix.dirname(folder);
  return isInside(realpathSync.native(root), realpathSync.native(onDisk(root, folder)));
}

/** The first line names the writer, so that it can be read while the rest is still being written. */
export function openJournal(root: string, writer: string, journal: Journal): void {
  const text = Buffer.from(`${writer}\n${JSON.stringify(journal)}\n`).toString('latin1');
  create(join(root, JOURNAL), text, { mode: 0o600 });
  syncFolder(root);
}

/** Removes the files beside the targets, and last the journal. */
export function closeJournal(root: string, { entries }: Journal): void {
  entries.forEach((entry, index) => {
    const { staged, kept } = placesOf(root, entry, index);
    remove(staged);
    remove(kept);
  });
  remove(join(root, JOURNAL));
}

/** Whether the text is the result, or what a write in place leaves when it stops on its way there or back. */
function isOurs(text: string, { before = '', after, isInPlace }: Entry): boolean {
  if (text === after || !isInPlace) return text === after;
  if (text.length < Math.min(before.length, after.length) || text.length > Math.max(before.length, after.length))
    return false;
  for (let offset = 0; offset < text.length; offset += 1)
    if (text[offset] !== (before[offset] ?? ' ') && text[offset] !== (after[offset] ?? ' ')) return false;
  return true;
}

/** False if someone else has changed the file, which is then left alone. */
function restore(root: string, entry: Entry, index: number): boolean {
  const { target, staged, kept } = placesOf(root, entry, index);
  const { before } = entry;
  const text = textAt(target);
  if (text === before) return true;
  if (text === undefined || !isOurs(text, entry)) return false;
  if (before === undefined) remove(target);
  else if (entry.isInPlace) overwrite(target, before);
  // The old file itself, with its times. Putting it back needs no free space.
  else if (textAt(kept) === before) rename(kept, target);
  else {
    remove(staged);
    create(staged, before, statOf(target));
    rename(staged, target);
  }
  return true;
}

/**
 * Puts every file back, judging by what is on disk, so it can be cut short and run again. Returns the files that
 * someone else has changed. If it fails, the journal stays for the next run.
 */
export function undo(root: string, journal: Journal): Entry[] {
  const failures: string[] = [];
  const foreign = journal.entries.filter((entry, index) => {
    try {
      return !restore(root, entry, index);
    } catch (error) {
      failures.push(`${entry.path}: ${causeOf(error)}`);
      return false;
    }
  });
  if (failures.length > 0) throw new Error(failures[0]);
  journal.entries.forEach((entry, index) => remove(placesOf(root, entry, index).staged));
  for (const folder of journal.folders.toReversed()) attempt(() => rmdirSync(onDisk(root, folder)));
  closeJournal(root, journal);
  return foreign;
}
