import { realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { RunResult } from '../engine/results';
import { isInside, slashed } from '../workspace/root';

/**
 * Spells paths from the working directory, where the diff then applies. If a changed file lies outside it, they
 * stay as seen from the root.
 */
export function withShownPaths(result: RunResult, root: string): RunResult {
  const cwd = realpathSync('.');
  const paths = result.changedFiles.map(({ path }) => join(root, path));
  if (cwd === root || !(isInside(cwd, root) || isInside(root, cwd)) || !paths.every((path) => isInside(cwd, path)))
    return result;
  const shown = <Item extends { path: string }>(item: Item): Item => ({
    ...item,
    path: slashed(relative(cwd, join(root, item.path))),
  });
  return {
    ...result,
    changedFiles: result.changedFiles.map(shown),
    changes: result.changes.map((change) => ({
      ...shown(change),
      notes: change.notes.map(shown),
      patches: change.patches.map(shown),
    })),
    skips: result.skips.map(shown),
    notes: result.notes.map(shown),
    errors: result.errors.map(shown),
  };
}
