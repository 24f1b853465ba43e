/** The changed lines of a file. Only the edited regions are compared, so the cost follows the edits. */
import { diffArrays } from 'diff';
import type { ChangedFile } from '../engine/results';
import { countWhile } from '../syntax/search';

/** Lines count from 0. Each line keeps its line break and starts with ` `, `-` or `+`. */
export interface Hunk {
  readonly oldStart: number;
  readonly newStart: number;
  readonly lines: readonly string[];
  readonly header: string;
}

interface Replacement {
  oldStart: number;
  oldEnd: number;
  newStart: number;
  newEnd: number;
}

const CONTEXT = 3;
/** A block with more differences than this is shown as replaced whole. */
const MAX_DIFFERENCES = 1000;

/** Lines end at `\n` alone, as for git and patch. */
function splitLines(text: string): { lines: string[]; lineOf: (offset: number) => number } {
  const lines = text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  let length = 0;
  const ends = lines.filter((line) => line.endsWith('\n')).map((line) => (length += line.length));
  return { lines, lineOf: (offset) => countWhile(ends, (end) => end <= offset) };
}

function append(list: Replacement[], next: Replacement, joinsWithin: number): void {
  const last = list.at(-1);
  if (!last || next.oldStart - last.oldEnd >= joinsWithin) list.push(next);
  else Object.assign(last, { oldEnd: next.oldEnd, newEnd: next.newEnd });
}

function replacementsIn(block: Replacement, oldLines: readonly string[], newLines: readonly string[]): Replacement[] {
  const removed = oldLines.slice(block.oldStart, block.oldEnd);
  const added = newLines.slice(block.newStart, block.newEnd);
  if (removed.length === 1 && added.length === 1) return removed[0] === added[0] ? [] : [block];
  const parts = diffArrays(removed, added, { maxEditLength: MAX_DIFFERENCES });
  if (!parts) return [block];
  let { oldStart, newStart } = block;
  return parts.flatMap((part) => {
    const replacement = {
      oldStart,
      newStart,
      oldEnd: (oldStart += part.added ? 0 : part.count),
      newEnd: (newStart += part.removed ? 0 : part.count),
    };
    return part.added || part.removed ? [replacement] : [];
  });
}

/** Adds a replacement of nothing at each of these unchanged lines, which brings it into a hunk. */
function withAnchors(replacements: readonly Replacement[], lines: readonly number[]): Replacement[] {
  const anchors = lines.flatMap((line) => {
    const { oldEnd = 0, newEnd = 0 } =
      replacements[countWhile(replacements, ({ oldStart }) => oldStart <= line) - 1] ?? {};
    const moved = line - oldEnd + newEnd;
    return line < oldEnd ? [] : [{ oldStart: line, oldEnd: line, newStart: moved, newEnd: moved }];
  });
  return [...replacements, ...anchors].sort((a, b) => a.oldStart - b.oldStart);
}

function headerOf({ oldStart, newStart, lines }: Omit<Hunk, 'header'>): string {
  const range = (start: number, absent: string): string => {
    const length = lines.filter((line) => !line.startsWith(absent)).length;
    return `${length === 0 ? start : start + 1},${length}`;
  };
  return `@@ -${range(oldStart, '+')} +${range(newStart, '-')} @@`;
}

/** @param alsoShown Lines of the old text that appear even if nothing near them changed. */
export function hunksOf({ before = '', after, regions }: ChangedFile, alsoShown: readonly number[] = []): Hunk[] {
  const old = splitLines(before);
  const now = splitLines(after);
  const blocks: Replacement[] = [];
  for (const region of regions) {
    const oldEnd = Math.min(old.lines.length, old.lineOf(region.oldEnd) + 1);
    const newEnd = Math.min(now.lines.length, now.lineOf(region.newEnd) + 1);
    const block = { oldStart: old.lineOf(region.oldStart), oldEnd, newStart: now.lineOf(region.newStart), newEnd };
    append(blocks, block, 0);
  }
  const replacements: Replacement[] = [];
  for (const block of blocks)
    for (const next of replacementsIn(block, old.lines, now.lines)) append(replacements, next, 1);

  const hunks: { oldStart: number; newStart: number; lines: string[] }[] = [];
  let shownUpTo = 0;
  const show = (mark: string, lines: readonly string[], start: number, end: number): void => {
    for (const line of lines.slice(start, end)) hunks.at(-1)?.lines.push(mark + line);
  };
  const anchored = alsoShown.filter((line) => line < old.lines.length);
  for (const { oldStart, oldEnd, newStart, newEnd } of withAnchors(replacements, anchored)) {
    if (hunks.length === 0 || oldStart - shownUpTo > 2 * CONTEXT) {
      show(' ', old.lines, shownUpTo, shownUpTo + CONTEXT);
      shownUpTo = Math.max(0, oldStart - CONTEXT);
      hunks.push({ oldStart: shownUpTo, newStart: newStart - (oldStart - shownUpTo), lines: [] });
    }
    show(' ', old.lines, shownUpTo, oldStart);
    show('-', old.lines, oldStart, oldEnd);
    show('+', now.lines, newStart, newEnd);
    shownUpTo = oldEnd;
  }
  show(' ', old.lines, shownUpTo, shownUpTo + CONTEXT);
  return hunks.map((hunk) => ({ ...hunk, header: headerOf(hunk) }));
}
