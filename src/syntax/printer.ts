/** Applies edits to text, copying every other byte, and keeps track of which regions differ. */
import { countWhile } from './search';

export interface TextEdit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
  /** Orders insertions at one offset, lowest first. */
  readonly rank: number;
}

/** A range of an old text and the range of a new text that took its place. */
export interface Region {
  readonly oldStart: number;
  readonly oldEnd: number;
  readonly newStart: number;
  readonly newEnd: number;
}

/** Puts edits in the order of the text. Edits that are exactly alike count once, so that changes can share one. */
function orderEdits<Edit extends TextEdit>(edits: readonly Edit[]): Edit[] {
  const compare = (a: Edit, b: Edit): number => a.start - b.start || a.end - b.end || a.rank - b.rank;
  const sorted = edits.toSorted(compare);
  const textsHere = new Set<string>();
  return sorted.filter((edit, index) => {
    const previous = sorted[index - 1];
    if (!previous || compare(previous, edit) !== 0) {
      if (textsHere.size > 0) textsHere.clear();
      return true;
    }
    return !textsHere.add(previous.text).has(edit.text);
  });
}

export function applyEdits(text: string, edits: readonly TextEdit[]): { text: string; regions: Region[] } {
  const parts: string[] = [];
  const regions: Region[] = [];
  let copied = 0;
  let shift = 0;
  for (const edit of orderEdits(edits)) {
    if (edit.start < copied) throw new Error(`two edits overlap at offset ${edit.start}`);
    parts.push(text.slice(copied, edit.start), edit.text);
    const newStart = edit.start + shift;
    regions.push({ oldStart: edit.start, oldEnd: edit.end, newStart, newEnd: newStart + edit.text.length });
    shift += edit.text.length - (edit.end - edit.start);
    copied = edit.end;
  }
  parts.push(text.slice(copied));
  return { text: parts.join(''), regions };
}

/** Where a byte of the old text went; undefined if an edit replaced it. */
export function mapForward(regions: readonly Region[], offset: number): number | undefined {
  const region = regions[countWhile(regions, ({ oldStart }) => oldStart <= offset) - 1];
  if (!region) return offset;
  return offset < region.oldEnd ? undefined : offset - region.oldEnd + region.newEnd;
}

/** Where a byte of the new text came from. For new code that is the start of what it replaced, and how far into it. */
export function mapBack(regions: readonly Region[], offset: number): { offset: number; intoNewCode?: number } {
  const region = regions[countWhile(regions, ({ newStart }) => newStart <= offset) - 1];
  if (!region) return { offset };
  if (offset < region.newEnd) return { offset: region.oldStart, intoNewCode: offset - region.newStart };
  return { offset: offset - region.newEnd + region.oldEnd };
}

/** Joins the regions of two successive rounds of edits into those between the first text and the last. */
export function composeRegions(first: readonly Region[], second: readonly Region[]): Region[] {
  // Both lists are laid on the text in the middle; `grewBefore` and `grewAfter` carry offsets to either side of it.
  const ranges = [
    ...first.map((region) => ({ start: region.newStart, end: region.newEnd, region, isFirst: true })),
    ...second.map((region) => ({ start: region.oldStart, end: region.oldEnd, region, isFirst: false })),
  ].sort((a, b) => a.start - b.start);
  const composed: Region[] = [];
  let grewBefore = 0;
  let grewAfter = 0;
  let reach = -1;
  for (const { start, end, region, isFirst } of ranges) {
    const open = (start <= reach && composed.pop()) || { oldStart: start - grewBefore, newStart: start + grewAfter };
    const growth = region.newEnd - region.newStart - (region.oldEnd - region.oldStart);
    if (isFirst) grewBefore += growth;
    else grewAfter += growth;
    reach = Math.max(reach, end);
    composed.push({
      oldStart: open.oldStart,
      oldEnd: reach - grewBefore,
      newStart: open.newStart,
      newEnd: reach + grewAfter,
    });
  }
  return composed;
}
