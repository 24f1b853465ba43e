/** Writes all files of a migration, or none. */
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { UserError } from '../engine/errors';
import type { ChangedFile } from '../engine/results';
import { causeOf } from './system-errors';

function temporaryFor(target: string): string {
  return join(dirname(target), `.${basename(target)}.luashift-${process.pid}`);
}

function stage(target: string, text: string): void {
  writeFileSync(temporaryFor(target), text, { encoding: 'latin1', flag: 'wx' });
  if (existsSync(target)) chmodSync(temporaryFor(target), statSync(target).mode);
}

export function writeFiles(root: string, files: readonly ChangedFile[]): void {
  const undo: (() => void)[] = [];
  const forEach = (action: (target: string, file: ChangedFile) => void): void => {
    for (const file of files) {
      try {
        action(join(root, file.path), file);
      } catch (error) {
        for (const step of undo.reverse()) step();
        throw new UserError(`${file.path}: cannot write it: ${causeOf(error)}; no file was changed`);
      }
    }
  };
  forEach((target, { after }) => {
    const folder = mkdirSync(dirname(target), { recursive: true });
    undo.push(() => rmSync(folder ?? temporaryFor(target), { recursive: true, force: true }));
    stage(target, after);
  });
  forEach((target, { before }) => {
    if ((existsSync(target) ? readFileSync(target, 'latin1') : undefined) !== before)
      throw new Error('it changed after it was read');
  });
  forEach((target, { before }) => {
    renameSync(temporaryFor(target), target);
    undo.push(() => {
      if (before === undefined) return rmSync(target);
      stage(target, before);
      renameSync(temporaryFor(target), target);
    });
  });
}
