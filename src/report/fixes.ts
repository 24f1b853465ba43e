/**
 * Divides a migration into fixes against the files as the user has them. Fixes never overlap, and all together give
 * the result. So changes that share an edit, or of which one was made on the other's result, form one fix.
 */
import { addTo, groupBy, reachable } from '../util/collections';
import type { AppliedChange, ChangedFile, Patch, RunResult } from '../engine/results';
import type { Region } from '../syntax/printer';
import { countWhile } from '../syntax/search';

/** Regions of one file that can only be applied together. */
interface Piece {
  readonly file: ChangedFile;
  readonly regions: readonly Region[];
}

export interface Fix {
  /** In the order in which they were applied. */
  readonly changes: readonly AppliedChange[];
  readonly files: readonly Piece[];
}

/** Returns a function that gives the pieces that a patch touches. */
function pieceFinder({ changedFiles, changes }: RunResult): (patch: Patch) => Piece[] {
  const patches = groupBy(
    changes.flatMap((change) => change.patches),
    ({ path }) => path,
  );
  const finders = new Map(
    changedFiles.map((file) => {
      const isOneRound = patches.get(file.path)?.every(({ before }) => before === file.before);
      const pieces = isOneRound
        ? file.regions.map((region) => ({ file, regions: [region] }))
        : [{ file, regions: file.regions }];
      const pieceAt = (offset: number): Piece | undefined =>
        pieces[isOneRound ? countWhile(file.regions, ({ oldStart }) => oldStart <= offset) - 1 : 0];
      return [file.path, pieceAt];
    }),
  );
  return ({ path, edits }) => edits.flatMap(({ start }) => finders.get(path)?.(start) ?? []);
}

function joinByFile(pieces: readonly Piece[]): Piece[] {
  return [...groupBy(pieces, ({ file }) => file)].map(([file, own]) => ({
    file,
    regions: own.flatMap(({ regions }) => regions).sort((a, b) => a.oldStart - b.oldStart),
  }));
}

export function fixesOf(result: RunResult): Map<AppliedChange, Fix> {
  const piecesOf = pieceFinder(result);
  const links = new Map<AppliedChange | Piece, (AppliedChange | Piece)[]>();
  for (const change of result.changes) {
    for (const piece of new Set(change.patches.flatMap(piecesOf))) {
      addTo(links, change, piece);
      addTo(links, piece, change);
    }
  }
  const order = new Map(result.changes.map((change, index) => [change, index]));
  const fixes = new Map<AppliedChange, Fix>();
  for (const first of result.changes) {
    if (fixes.has(first) || !links.has(first)) continue;
    const members = [...reachable<AppliedChange | Piece>([first], (member) => links.get(member) ?? [])];
    const changes = members.filter((member) => 'patches' in member);
    changes.sort((a, b) => (order.get(a) ?? 0) - (order.get(b) ?? 0));
    const fix = { changes, files: joinByFile(members.filter((member) => 'regions' in member)) };
    for (const change of changes) fixes.set(change, fix);
  }
  return fixes;
}
