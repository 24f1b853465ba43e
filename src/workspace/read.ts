import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Project } from '../program/project';
import { createProject, globMatcher, type InputFile, isLuaSource, type ProjectOptions } from '../engine/create-project';
import type { Finding } from '../engine/results';
import { MAX_FILE_BYTES, TOO_LARGE } from '../syntax/limits';
import { discover, linkedPaths } from './discover';
import { causeOf, type DiskPath, ifAllowed, occupancyUnder, onDisk } from './disk-paths';
import { unfinishedWriteIn } from './journal';
import type { Location } from './root';

export interface Workspace {
  readonly project: Project;
  /** The files and folders that could not be read. */
  readonly errors: readonly Finding[];
}

const HEAD_BYTES = 512;

/** No template or rockspec is this large. A log or a dump is, and counts as binary. */
const MAX_OTHER_BYTES = 8 * 1024 * 1024;

/** Undefined if the file is larger than that. */
function readAtMost(file: DiskPath, limit: number): string | undefined {
  return statSync(file).size > limit ? undefined : readFileSync(file, 'latin1');
}

function readHead(file: DiskPath): string {
  const [descriptor, head] = [openSync(file, 'r'), Buffer.allocUnsafe(HEAD_BYTES)];
  try {
    return head.toString('latin1', 0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}

/** That a file cannot be read is no error unless it is known to be Lua. */
function readInput(root: string, path: string, otherNames: readonly string[] = []): InputFile {
  const file = onDisk(root, path);
  let head = '';
  const loadHead = (): string => (head = ifAllowed(() => readHead(file)) ?? '');
  if (otherNames.some((name) => name.endsWith('.lua')) || isLuaSource(path, loadHead)) {
    const text = readAtMost(file, MAX_FILE_BYTES);
    if (text === undefined) throw new Error(TOO_LARGE);
    return { path, isLua: true, text };
  }
  if (head.includes('\0')) return { path, isLua: false, text: '' };
  const readLater = (): string => ifAllowed(() => readAtMost(file, MAX_OTHER_BYTES)) ?? '';
  return { path, isLua: false, text: head.length < HEAD_BYTES ? head : readLater };
}

export function readWorkspace(location: Location, exclude: readonly string[], options: ProjectOptions): Workspace {
  const { root } = location;
  const errors: Finding[] = [];
  const onUnreadable = (path: string, error: unknown): void => {
    errors.push({ path, line: 1, column: 1, message: `cannot read it: ${causeOf(error)}` });
  };
  const listing = discover(location, globMatcher(exclude), onUnreadable);
  const nested = listing.journals.find((folder) => folder !== '');
  if (nested) throw unfinishedWriteIn(join(root, nested));
  const links = linkedPaths(root, listing);
  const inputs = listing.files.flatMap((path) => {
    try {
      return [readInput(root, path, links.get(path))];
    } catch (error) {
      onUnreadable(path, error);
      return [];
    }
  });
  const fromDisk = { isOccupied: occupancyUnder(root), links, checkouts: listing.checkouts, rootName: basename(root) };
  return { project: createProject(inputs, { ...options, ...fromDisk }), errors };
}
