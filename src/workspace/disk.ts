/** The few file operations that a write is made of. None can leave a file cut short. */
import * as fs from 'node:fs';
import type { DiskPath } from './disk-paths';

const hasCode = (error: unknown, ...codes: string[]): boolean =>
  codes.includes((error as NodeJS.ErrnoException).code ?? '');

/** For a step that only helps where the system allows it. */
export function attempt(step: () => void): boolean {
  try {
    step();
    return true;
  } catch {
    return false;
  }
}

function withFile(file: DiskPath, flags: string, mode: number | undefined, use: (descriptor: number) => void): void {
  const descriptor = fs.openSync(file, flags, mode);
  try {
    use(descriptor);
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Undefined if nothing is there. */
export function statOf(file: DiskPath): fs.Stats | undefined {
  return fs.lstatSync(file, { throwIfNoEntry: false });
}

/** Undefined if no regular file is there. */
export function textAt(file: DiskPath): string | undefined {
  return statOf(file)?.isFile() ? fs.readFileSync(file, 'latin1') : undefined;
}

/** Creates a file, with the mode and the owner of another if one is given. Fails if the name is taken. */
export function create(file: DiskPath, text: string, like?: { mode: number; uid?: number; gid?: number }): void {
  withFile(file, 'wx', like && 0o600, (descriptor) => {
    fs.writeFileSync(descriptor, text, 'latin1');
    if (!like) return;
    const made = fs.fstatSync(descriptor);
    const { uid = made.uid, gid = made.gid, mode } = like;
    if (uid !== made.uid || gid !== made.gid) fs.fchownSync(descriptor, uid, gid);
    try {
      fs.fchmodSync(descriptor, mode & 0o7777);
    } catch (error) {
      // FAT and some shares have no modes to set.
      if (!hasCode(error, 'EPERM', 'ENOTSUP', 'ENOSYS')) throw error;
    }
  });
}

/** Writes over a file that must stay the same file. A shorter text is padded first, so that it is Lua at every step. */
export function overwrite(file: DiskPath, text: string): void {
  withFile(file, 'r+', undefined, (descriptor) => {
    fs.writeFileSync(descriptor, text.padEnd(fs.fstatSync(descriptor).size), 'latin1');
    fs.ftruncateSync(descriptor, text.length);
  });
}

/** On Windows a virus scanner or an indexer holds a new file for a moment. */
export function rename(from: DiskPath, to: DiskPath): void {
  for (let pause = 10; ; pause *= 2) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      if (process.platform !== 'win32' || pause > 1000 || !hasCode(error, 'EPERM', 'EBUSY', 'EACCES')) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

export function remove(file: DiskPath): void {
  if (statOf(file)) fs.unlinkSync(file);
}

/** Makes new names in a folder outlast a power cut. Windows cannot open a folder. */
export function syncFolder(folder: DiskPath): void {
  attempt(() => withFile(folder, 'r', undefined, () => undefined));
}
