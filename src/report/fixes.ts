/**
 * Divides a migration into fixes against the files as the user has them. Fixes never overlap, and all together give
 * the result. So changes that share an edit, or of which one was made on the other's result, form one fix.
 */
import { addTo, groupBy, reachable } from '../util/collections';
import type { AppliedChange, ChangedFile, Patch, RunResult } from '../engine/results';
import { countWhile } from '../syntax/search';

/** A file with only those regions that must be applied together. */
type Piece = ChangedFile;

export interface Fix {
  /** In the order in which they were applied. */
  readonly changes: readonly AppliedChange[];
  readonly files: readonly Piece[];
}

/** Returns a function that gives the piece at an offset. A file that was edited in several rounds is one piece. */
function pieceFinder(file: ChangedFile, patches: readonly Patch[]): (offset: number) => Piece | undefined {
  if (patches.some(({ before }) => before !== file.before)) return () => file;
  const pieces = file.regions.map((region) => ({ ...file, regions: [region] }));
  return (offset) => pieces[countWhile(file.regions, ({ oldStart }) => oldStart <= offset) - 1];
}

function joinByFile(pieces: readonly Piece[]): Piece[] {
  return [...groupBy(pieces, ({ path }) => path).values()].map((own) => ({
    ...(own[0] as Piece),
    regions: own.flatMap(({ regions }) => regions).sort((a, b) => a.oldStart - b.oldStart),
  }));
}

export function fixesOf(result: RunResult): Map<AppliedChange, Fix> {
  const allPatches = result.changes.flatMap(({ patches }) => patches);
  // A fix can only edit, and whatever follows a move may rest on it.
  if (allPatches.some(({ movedTo, isDeleted }) => movedTo ?? isDeleted)) return new Map();
  const patches = groupBy(allPatches, ({ path }) => path);
  const finders = new Map(
    result.changedFiles.map((file) => [file.path, pieceFinder(file, patches.get(file.path) ?? [])]),
  );
  const piecesOf = ({ path, edits }: Patch): Piece[] => edits.flatMap(({ start }) => finders.get(path)?.(start) ?? []);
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
