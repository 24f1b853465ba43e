import { lstatSync } from 'node:fs';
import { onDisk } from './disk-paths';

/** Tells whether something is on disk at a path from the root. What cannot be looked at counts as there. */
export function occupancyUnder(root: string): (path: string) => boolean {
  return (path) => {
    try {
      return lstatSync(onDisk(root, path), { throwIfNoEntry: false }) !== undefined;
    } catch {
      return true;
    }
  };
}
