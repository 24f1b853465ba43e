/** Paths as the system takes them, and its refusals. */
import { isUtf8 } from 'node:buffer';
import { type Dirent, lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../engine/errors';
import { toBytes } from '../syntax/literals';

/** A file name need not be UTF-8. In a path, each byte of such a name above 127 is held as U+DC80 to U+DCFF. */
export type DiskPath = string | Buffer;

/** What to hand to `node:fs` for a path from the root. */
export function onDisk(root: string, path: string): DiskPath {
  const file = join(root, path);
  return /[\udc80-\udcff]/u.test(file) ? Buffer.from(toBytes(file), 'latin1') : file;
}

export function nameOf(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return String.fromCharCode(...Array.from(bytes, (byte) => (byte < 0x80 ? byte : 0xdc00 | byte)));
}

export function entriesOf(folder: DiskPath): Map<string, Dirent> {
  const entries = readdirSync(folder, { withFileTypes: true });
  if (!entries.some(({ name }) => name.includes('\ufffd'))) return new Map(entries.map((entry) => [entry.name, entry]));
  // The typings do not know that names are buffers then.
  const raw = readdirSync(folder, { withFileTypes: true, encoding: 'buffer' as BufferEncoding });
  return new Map(raw.map((entry) => [nameOf(entry.name as unknown as Buffer), entry]));
}

/** Why Windows could not create a file of this path. A device name such as `aux.lua` would swallow it silently. */
export function windowsObjection(path: string): string | undefined {
  for (const name of path.split('/')) {
    if (/^(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)/i.test(name)) return `Windows reserves the name '${name}'`;
    if (/[<>:"\\|?*\0-\x1f]|[. ]$/.test(name)) return `Windows does not allow the name '${name}'`;
  }
  return undefined;
}

/** The cause of a failed file operation in plain words: "permission denied". */
export function causeOf(error: unknown): string {
  const message = messageOf(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

/** Undefined where the system does not allow it. */
export function ifAllowed<Value>(step: () => Value): Value | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** Tells whether something is on disk at a path from the root. What cannot be looked at counts as there. */
export function occupancyUnder(root: string): (path: string) => boolean {
  return (path) => ifAllowed(() => lstatSync(onDisk(root, path), { throwIfNoEntry: false }) !== undefined) ?? true;
}
