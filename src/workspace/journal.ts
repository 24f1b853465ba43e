/** The record that a write leaves in the root while it is under way, and how to undo it, also if it was killed. */
import { readFileSync, realpathSync, rmdirSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, posix } from 'node:path';
import { UserError } from '../engine/errors';
import { attempt, create, overwrite, remove, rename, statOf, syncFolder, textAt } from './disk';
import { causeOf, type DiskPath, ifAllowed, onDisk } from './disk-paths';
import { foldersUpFrom, isInside } from './root';

export const JOURNAL = '.luashift-journal';
const OLD_TEXT = '.before-luashift';

export interface Entry {
  readonly path: string;
  /** Undefined for a new file. */
  readonly before?: string | undefined;
  /** Undefined for a file that is deleted. A move is one entry that deletes and one that creates. */
  readonly after?: string | undefined;
  /** Of a file that is deleted, or of the one that a new file is moved from. */
  readonly mode?: number | undefined;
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
export function openJournal(root: string, journal: Journal): void {
  const text = Buffer.from(`${writerName()}\n${JSON.stringify(journal)}\n`).toString('latin1');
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
  if (text === after || after === undefined || !isInPlace) return text === after;
  if (text.length < Math.min(before.length, after.length) || text.length > Math.max(before.length, after.length))
    return false;
  for (let offset = 0; offset < text.length; offset += 1)
    if (text[offset] !== (before[offset] ?? ' ') && text[offset] !== (after[offset] ?? ' ')) return false;
  return true;
}

/** False if someone else has changed the file, which is then left alone. */
function restore(root: string, entry: Entry, index: number): boolean {
  const { target, staged, kept } = placesOf(root, entry, index);
  const { before, after, mode = 0o644 } = entry;
  const text = textAt(target);
  if (text === before) return true;
  if (text === undefined ? after !== undefined || statOf(target) : !isOurs(text, entry)) return false;
  if (before === undefined) remove(target);
  else if (entry.isInPlace) overwrite(target, before);
  // The old file itself, with its times. Putting it back needs no free space.
  else if (textAt(kept) === before) rename(kept, target);
  else {
    remove(staged);
    create(staged, before, statOf(target) ?? { mode: mode & 0o777 });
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

/** Names a running process. Where Linux tells its start, a reused number or a zombie is not taken for it. */
export function writerName(pid = process.pid): string {
  const stat = ifAllowed(() => readFileSync(`/proc/${pid}/stat`, 'latin1'));
  const state = stat?.replace(/^.*\) /s, '').split(' ') ?? [];
  return [pid, state[0] === 'Z' ? 'ended' : (state[19] ?? '-'), hostname()].join(' ');
}

function isRunning(writer: string): boolean {
  const pid = parseInt(writer);
  return pid > 0 && pid !== process.pid && writer === writerName(pid) && attempt(() => process.kill(pid, 0));
}

export function unfinishedWriteIn(folder: string): UserError {
  return new UserError(`a write in ${folder} has not finished; to undo it, run luashift --root ${folder}`);
}

/** A journal may have come with a clone, so nothing in it is taken on trust. */
function isSound(root: string, journal: Partial<Journal> | null): journal is Journal {
  const isPath = (path: unknown): boolean => typeof path === 'string' && staysInside(root, path);
  const isEntry = (entry: Partial<Entry> | null): boolean =>
    isPath(entry?.path) &&
    typeof (entry?.after ?? entry?.before) === 'string' &&
    typeof (entry?.before ?? '') === 'string' &&
    Number.isInteger(entry?.mode ?? 0);
  const { entries, folders } = journal ?? {};
  return Array.isArray(entries) && entries.every(isEntry) && Array.isArray(folders) && folders.every(isPath);
}

function keepOldText(root: string, { path, before }: Entry): string {
  const isKept = before !== undefined && attempt(() => create(onDisk(root, path + OLD_TEXT), before));
  const kept = isKept ? `; its text from before that write is in ${path}${OLD_TEXT}` : '';
  return `${path} was changed since, and is left as it is${kept}`;
}

function undoRecorded(root: string, text: string): string[] {
  const [writer = '', record = '', ...rest] = Buffer.from(text, 'latin1').toString().split('\n');
  if (isRunning(writer)) throw new Error(`process ${parseInt(writer)} is still at it; run again when it has ended`);
  if (rest.length === 0) {
    // No file is touched before the journal is complete.
    remove(join(root, JOURNAL));
    return ['an earlier write was interrupted before it had changed any file'];
  }
  const journal = JSON.parse(record) as Partial<Journal> | null;
  if (!isSound(root, journal)) throw new Error('its journal is damaged; check the files, then delete the journal');
  const foreign = undo(root, journal);
  return [
    'an earlier write was interrupted; its files are restored',
    ...foreign.map((entry) => keepOldText(root, entry)),
  ];
}

/** To be called before a root is read. Returns what to tell the user, a line each. */
export function recoverInterruptedWrite(root: string): string[] {
  for (const folder of [...foldersUpFrom(root)].slice(1))
    if (statOf(join(folder, JOURNAL))?.uid === (process.getuid?.() ?? 0)) throw unfinishedWriteIn(folder);
  const file = join(root, JOURNAL);
  try {
    const text = textAt(file);
    return text === undefined ? [] : undoRecorded(root, text);
  } catch (error) {
    throw new UserError(`cannot undo the unfinished write that ${file} records: ${causeOf(error)}`);
  }
}
