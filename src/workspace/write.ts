/**
 * Writes all files of a migration, or none. After a journal is on disk, every new text is staged beside its file,
 * and only then is each file replaced. docs/input-and-limits.md says what the user sees.
 */
import { linkSync, mkdirSync } from 'node:fs';
import { posix } from 'node:path';
import { messageOf, UserError } from '../engine/errors';
import { stopIfAborted } from './abort';
import { attempt, create, overwrite, rename, statOf, syncFolder, textAt } from './disk';
import { onDisk } from './disk-paths';
import { closeJournal, type Entry, JOURNAL, type Journal, openJournal, placesOf, undo } from './journal';
import { writerName } from './recover';
import { causeOf } from './system-errors';
import { checkUnchanged, type FileToWrite, keptHardLinks, missingFolders, planEntry } from './write-plan';

/** Names the file in an error. */
function onFile<Value>(path: string, step: () => Value): Value {
  try {
    return step();
  } catch (error) {
    throw new UserError(`${path}: cannot write it: ${causeOf(error)}; no file was changed`, { cause: error });
  }
}

function stage(root: string, entry: Entry, index: number): void {
  if (entry.isInPlace) return;
  const { target, staged, kept } = placesOf(root, entry, index);
  create(staged, entry.after, statOf(target));
  // Without hard links, as on FAT, the journal's copy of the text serves.
  if (entry.before !== undefined) attempt(() => linkSync(target, kept));
}

function replace(root: string, entry: Entry, index: number): void {
  const { target, staged } = placesOf(root, entry, index);
  // Another name of the same file came first.
  if (entry.isInPlace && textAt(target) === entry.after) return;
  checkUnchanged(root, entry);
  if (entry.isInPlace) overwrite(target, entry.after);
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
export async function writeFiles(root: string, files: readonly FileToWrite[], signal?: AbortSignal): Promise<void> {
  if (files.length === 0) return;
  const linked = keptHardLinks(root, files);
  const entries = files.map((file) => onFile(file.path, () => planEntry(root, file, linked.has(file.path))));
  const journal = { entries, folders: missingFolders(root, files) };
  try {
    onFile(JOURNAL, () => openJournal(root, writerName(), journal));
    await carryOut(root, journal, signal);
    onFile(JOURNAL, () => closeJournal(root, journal));
  } catch (error) {
    const cause = (error as Error).cause as NodeJS.ErrnoException | undefined;
    if (cause?.code === 'EEXIST' && cause.path?.endsWith(JOURNAL))
      throw new UserError(`another luashift is writing in ${root}; no file was changed`);
    undoAfter(error, root, journal);
  }
}
