import { closeSync, lstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { join } from 'node:path';
import type { Project } from '../analysis/project';
import { createProject, globMatcher, type InputFile, isLuaSource, type ProjectOptions } from '../engine/create-project';
import type { Finding } from '../engine/results';
import { discover } from './discover';
import type { Location } from './root';
import { causeOf } from './system-errors';

export interface Workspace {
  readonly project: Project;
  /** The files and folders that could not be read. */
  readonly errors: readonly Finding[];
}

const HEAD_BYTES = 512;

/** Empty if it cannot be read: that is no error for a file that is not known to be Lua. */
function readHead(file: string): string {
  try {
    const descriptor = openSync(file, 'r');
    try {
      const buffer = Buffer.allocUnsafe(HEAD_BYTES);
      return buffer.toString('latin1', 0, readSync(descriptor, buffer));
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return '';
  }
}

export function readWorkspace(location: Location, exclude: readonly string[], options: ProjectOptions): Workspace {
  const errors: Finding[] = [];
  const onUnreadable = (path: string, error: unknown): void => {
    errors.push({ path, line: 1, column: 1, message: `cannot read it: ${causeOf(error)}` });
  };
  const inputs = discover(location, globMatcher(exclude), onUnreadable).flatMap((path): InputFile[] => {
    const file = join(location.root, path);
    let head = '';
    try {
      if (isLuaSource(path, () => (head = readHead(file))))
        return [{ path, isLua: true, text: readFileSync(file, 'latin1') }];
    } catch (error) {
      onUnreadable(path, error);
      return [];
    }
    if (head.includes('\0')) return [{ path, isLua: false, text: '' }];
    const readLater = (): string => {
      try {
        return readFileSync(file, 'latin1');
      } catch {
        return head;
      }
    };
    return [{ path, isLua: false, text: head.length < HEAD_BYTES ? head : readLater }];
  });
  const isOccupied = (path: string): boolean => {
    try {
      return lstatSync(join(location.root, path), { throwIfNoEntry: false }) !== undefined;
    } catch {
      return true;
    }
  };
  return { project: createProject(inputs, { ...options, isOccupied }), errors };
}
