import { realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Finding, RunResult } from '../engine/results';
import { isInside, slashed } from '../workspace/root';

/** Where paths are spelled from: the working directory, so that the diff applies there, unless it lacks a changed file. */
export function viewpointFor({ changedFiles }: RunResult, root: string): string {
  const cwd = realpathSync('.');
  const isRelated = isInside(cwd, root) || isInside(root, cwd);
  return isRelated && changedFiles.every(({ path }) => isInside(cwd, join(root, path))) ? cwd : root;
}

export function pathSpeller(root: string, viewpoint: string): (path: string) => string {
  return root === viewpoint ? (path) => path : (path) => slashed(relative(viewpoint, join(root, path))) || '.';
}

export function withShownPaths(result: RunResult, spell: (path: string) => string): RunResult {
  const shown = <Item extends { path: string }>(item: Item): Item => ({ ...item, path: spell(item.path) });
  const shownFinding = <Found extends Finding>(finding: Found): Found => ({
    ...shown(finding),
    because: finding.because && { ...finding.because, cause: shown(finding.because.cause) },
  });
  return {
    ...result,
    programs: result.programs?.map((program) => ({ ...program, place: program.place && shown(program.place) })),
    changedFiles: result.changedFiles.map(shown),
    changes: result.changes.map((change) => ({
      ...shown(change),
      notes: change.notes.map(shownFinding),
      patches: change.patches.map(shown),
    })),
    skips: result.skips.map(shownFinding),
    notes: result.notes.map(shownFinding),
    errors: result.errors.map(shown),
  };
}
