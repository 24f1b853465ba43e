/** Turns a transform's outcomes, which hold nodes, into plain results. */
import { groupBy } from '../util/collections';
import type { Change } from '../refactor/outcomes';
import { fromBytes } from '../syntax/literals';
import type { Span } from '../syntax/nodes';
import { mapBack } from '../syntax/printer';
import type { AppliedChange, Finding, Patch } from './results';

export function toFinding(
  transform: string,
  remark: { at: Span; message: string; advice?: string | undefined },
): Finding {
  const { at, message, advice } = remark;
  const position = at.file.positionOf(at.start);
  return {
    transform,
    path: at.file.path,
    ...position,
    message: fromBytes(message),
    advice: advice && fromBytes(advice),
  };
}

export function idOf(transform: string, { file, start, end }: Span): string {
  const original = (offset: number): string => Object.values(mapBack(file.regions, offset)).join('+');
  return `${transform}:${file.path}:${original(start)}-${original(Math.max(start, end - 1))}`;
}

function patchesOf({ edits, creates = {} }: Change): Patch[] {
  return [
    ...[...groupBy(edits, (edit) => edit.file)].map(([file, own]) => ({
      path: file.path,
      before: file.text,
      edits: own.map(({ start, end, text, rank }) => ({ start, end, text, rank })),
    })),
    ...Object.entries(creates).map(([path, text]) => ({
      path,
      before: undefined,
      edits: [{ start: 0, end: 0, text, rank: 0 }],
    })),
  ];
}

export function toAppliedChange(transform: string, change: Change): AppliedChange {
  return {
    ...toFinding(transform, change),
    transform,
    id: idOf(transform, change.at),
    unsafe: change.unsafe,
    notes: (change.notes ?? []).map((note) => toFinding(transform, note)),
    removesGlobals: change.removesGlobals ?? [],
    patches: patchesOf(change),
  };
}
