/** Turns a transform's outcomes, which hold nodes, into plain results. */
import { groupBy, unique } from '../util/collections';
import { memoized } from '../util/memo';
import type { Project } from '../program/project';
import { type Change, type Note, pathsVacatedBy } from '../refactor/outcomes';
import type { Cause } from '../semantic/answers';
import { lineEnd, lineStart } from '../syntax/lines';
import { fromBytes } from '../syntax/literals';
import type { Span } from '../syntax/nodes';
import { mapBack } from '../syntax/printer';
import type { AppliedChange, Finding, Patch, Place, PlacedMessage } from './results';

/** Minified code would otherwise fill the screen. */
const LONGEST_SOURCE = 160;

export function placeOf({ file, start }: Span): Place {
  return { path: file.diskPath, ...file.positionOf(start) };
}

function sourceAt({ file, start }: Span): string {
  const { text } = file.original;
  const { offset } = mapBack(file.regions, start);
  const around = text.slice(Math.max(0, offset - LONGEST_SOURCE), offset + LONGEST_SOURCE + 1);
  const middle = Math.min(offset, LONGEST_SOURCE);
  const [first, end] = [lineStart(around, middle), lineEnd(around, middle)];
  const from = end - first > LONGEST_SOURCE ? Math.max(first, middle - LONGEST_SOURCE / 2) : first;
  const to = Math.min(end, from + LONGEST_SOURCE);
  // A cut must not fall inside a UTF-8 sequence.
  const kept = around.slice(from, to).replace(from > first ? /^[\x80-\xbf]+/ : /^[ \t]+/, '');
  const shown = fromBytes(to < end ? `${kept.replace(/[\xc0-\xff][\x80-\xbf]*$/, '')}...` : kept).trimEnd();
  return from > first ? `...${shown}` : shown;
}

export function toPlacedMessage({ at, message, advice }: Cause): PlacedMessage {
  return { ...placeOf(at), message: fromBytes(message), advice: advice && fromBytes(advice), source: sourceAt(at) };
}

/** Thousands of findings may share one cause. */
const placedCauseOf = memoized(toPlacedMessage);

type Remark = Cause & Pick<Note, 'because'> & Pick<Finding, 'isUnknownSite'>;

export function toFinding(transform: string, remark: Remark): Finding {
  const { because, isUnknownSite } = remark;
  const finding = { transform, ...toPlacedMessage(remark), ...(isUnknownSite && { isUnknownSite }) };
  if (!because) return finding;
  const { subject, one, many } = because.consequence;
  const consequence = { subject: subject && fromBytes(subject), one: fromBytes(one), many: fromBytes(many) };
  return { ...finding, because: { cause: placedCauseOf(because.cause), consequence } };
}

export function idOf(transform: string, { file, start, end }: Span): string {
  const original = (offset: number): string => Object.values(mapBack(file.regions, offset)).join('+');
  return `${transform}:${file.original.path}:${original(start)}-${original(Math.max(start, end - 1))}`;
}

function patchesOf(project: Project, change: Change): Patch[] {
  const { edits, creates = {}, moves = {}, deletes = [] } = change;
  const byFile = groupBy(edits, (edit) => edit.file);
  const vacating = pathsVacatedBy(change).flatMap((path) => project.file(path) ?? []);
  return [
    ...unique([...byFile.keys(), ...vacating]).map((file) => ({
      path: file.diskPath,
      before: file.text,
      edits: (byFile.get(file) ?? []).map(({ start, end, text, rank }) => ({ start, end, text, rank })),
      ...(Object.hasOwn(moves, file.path) && { movedTo: moves[file.path] }),
      ...(deletes.includes(file.path) && { isDeleted: true }),
    })),
    ...Object.entries(creates).map(([path, text]) => ({
      path,
      before: undefined,
      edits: [{ start: 0, end: 0, text, rank: 0 }],
    })),
  ];
}

export function toAppliedChange(project: Project, transform: string, change: Change): AppliedChange {
  return {
    ...placeOf(change.at),
    message: fromBytes(change.message),
    transform,
    id: idOf(transform, change.at),
    unsafe: change.unsafe,
    notes: (change.notes ?? []).map((note) => toFinding(transform, note)),
    removesGlobals: change.removesGlobals ?? [],
    removesMembers: change.removesMembers,
    patches: patchesOf(project, change),
  };
}
