/** Paths and commands as the user would type them. */
import { realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { type Finding, type RunResult, vacatedPaths } from '../engine/results';
import { isInside, slashed } from '../workspace/root';

export type Speller = (path: string) => string;

/** Where paths are spelled from: the working directory, so that the diff applies there, unless it lacks a changed file. */
export function viewpointFor({ changedFiles }: RunResult, root: string): string {
  const cwd = realpathSync('.');
  if (cwd === root) return root;
  const paths = [...changedFiles.map(({ path }) => path), ...vacatedPaths(changedFiles)];
  const isRelated = isInside(cwd, root) || isInside(root, cwd);
  return isRelated && paths.every((path) => isInside(cwd, join(root, path))) ? cwd : root;
}

export function pathSpeller(root: string, viewpoint: string): Speller {
  return root === viewpoint ? (path) => path : (path) => slashed(relative(viewpoint, join(root, path))) || '.';
}

export function spellerFor(result: RunResult, root: string): Speller {
  return pathSpeller(root, viewpointFor(result, root));
}

export function withShownPaths(result: RunResult, spell: Speller): RunResult {
  const shown = <Item extends { path: string }>(item: Item): Item => ({ ...item, path: spell(item.path) });
  const shownFinding = <Found extends Finding>(finding: Found): Found => ({
    ...shown(finding),
    because: finding.because && { ...finding.because, cause: shown(finding.because.cause) },
  });
  return {
    ...result,
    programs: result.programs?.map((program) => ({ ...program, place: program.place && shown(program.place) })),
    changedFiles: result.changedFiles.map((file) => ({
      ...shown(file),
      movedFrom: file.movedFrom && spell(file.movedFrom),
    })),
    changes: result.changes.map((change) => ({ ...shown(change), notes: change.notes.map(shownFinding) })),
    skips: result.skips.map(shownFinding),
    notes: result.notes.map(shownFinding),
    errors: result.errors.map(shown),
  };
}

/** A command line that a POSIX shell splits into these words. */
export function shellCommand(words: readonly string[]): string {
  return words.map((word) => (/^[\w.,/=:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}
