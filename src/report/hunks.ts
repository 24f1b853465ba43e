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

/** Lines end at `\n` alone, as for git and patch. Few are ever shown, so they are cut out on demand. */
class Lines {
  /** Where each line starts, and where one after the last line break would. */
  private readonly starts = [0];
  readonly length: number;

  constructor(private readonly text: string) {
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) this.starts.push(end + 1);
    this.length = this.starts.length - Number(this.starts.at(-1) === text.length);
  }

  lineOf(offset: number): number {
    return countWhile(this.starts, (start) => start <= offset) - 1;
  }

  slice(start: number, end: number): string[] {
    const lines: string[] = [];
    for (let line = start; line < Math.min(end, this.length); line += 1)
      lines.push(this.text.slice(this.starts[line], this.starts[line + 1]));
    return lines;
  }
}

function append(list: Replacement[], next: Replacement, joinsWithin: number): void {
  const last = list.at(-1);
  if (!last || next.oldStart - last.oldEnd >= joinsWithin) list.push(next);
  else Object.assign(last, { oldEnd: next.oldEnd, newEnd: next.newEnd });
}

function replacementsIn(block: Replacement, oldLines: Lines, newLines: Lines): Replacement[] {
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
  const old = new Lines(before);
  const now = new Lines(after);
  const blocks: Replacement[] = [];
  for (const region of regions) {
    const oldEnd = Math.min(old.length, old.lineOf(region.oldEnd) + 1);
    const newEnd = Math.min(now.length, now.lineOf(region.newEnd) + 1);
    const block = { oldStart: old.lineOf(region.oldStart), oldEnd, newStart: now.lineOf(region.newStart), newEnd };
    append(blocks, block, 0);
  }
  const replacements: Replacement[] = [];
  for (const block of blocks) for (const next of replacementsIn(block, old, now)) append(replacements, next, 1);

  const hunks: { oldStart: number; newStart: number; lines: string[] }[] = [];
  let shownUpTo = 0;
  const show = (mark: string, lines: Lines, start: number, end: number): void => {
    for (const line of lines.slice(start, end)) hunks.at(-1)?.lines.push(mark + line);
  };
  const anchored = alsoShown.filter((line) => line < old.length);
  for (const { oldStart, oldEnd, newStart, newEnd } of withAnchors(replacements, anchored)) {
    if (hunks.length === 0 || oldStart - shownUpTo > 2 * CONTEXT) {
      show(' ', old, shownUpTo, shownUpTo + CONTEXT);
      shownUpTo = Math.max(0, oldStart - CONTEXT);
      hunks.push({ oldStart: shownUpTo, newStart: newStart - (oldStart - shownUpTo), lines: [] });
    }
    show(' ', old, shownUpTo, oldStart);
    show('-', old, oldStart, oldEnd);
    show('+', now, newStart, newEnd);
    shownUpTo = oldEnd;
  }
  show(' ', old, shownUpTo, shownUpTo + CONTEXT);
  return hunks.map((hunk) => ({ ...hunk, header: headerOf(hunk) }));
}
