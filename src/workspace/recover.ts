/** Notices a write that was killed, and undoes it. */
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { UserError } from '../engine/errors';
import { attempt, create, remove, statOf, textAt } from './disk';
import { onDisk } from './disk-paths';
import { type Entry, JOURNAL, type Journal, staysInside, undo } from './journal';
import { foldersUpFrom } from './root';
import { causeOf } from './system-errors';

const OLD_TEXT = '.before-luashift';

/** Names a running process. Where Linux tells its start, a reused number or a zombie is not taken for it. */
export function writerName(pid = process.pid): string {
  let state: string[] = [];
  attempt(
    () =>
      (state = readFileSync(`/proc/${pid}/stat`, 'latin1')
        .replace(/^.*\) /s, '')
        .split(' ')),
  );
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
    isPath(entry?.path) && typeof entry?.after === 'string' && typeof (entry.before ?? '') === 'string';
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
