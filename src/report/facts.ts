/** What the formats share: the facts of a run beyond its result, its totals, and its findings as one list. */
import { isAbsolute, relative, sep } from 'node:path';
import { unique } from '../util/collections';
import type { Project } from '../program/project';
import type { Transform } from '../refactor/transform';
import { type AppliedChange, byPlace, type ChangedFile, type Finding, type RunResult } from '../engine/results';

export interface RunFacts {
  /** Absolute. */
  readonly root: string;
  /** The files before the run. */
  readonly project: Project;
  readonly transforms: readonly Transform[];
  readonly isWritten: boolean;
}

export type OutcomeName = 'clean' | 'explicit' | 'unsafe' | 'skipped' | 'note' | 'error';

export interface Entry extends Finding {
  readonly outcome: OutcomeName;
  /** Set on the entry that stands for a change. */
  readonly change?: AppliedChange;
}

export function outcomeOf({ notes }: AppliedChange): 'clean' | 'explicit' {
  return notes.length > 0 ? 'explicit' : 'clean';
}

export type FileStatus = 'changed' | 'created' | 'unchanged';

export function statusOf(file: ChangedFile | undefined): FileStatus {
  if (!file) return 'unchanged';
  return file.before === undefined ? 'created' : 'changed';
}

export function keyOf({ path, line, column, message, transform }: Finding): string {
  return [path, line, column, message, transform].join('\0');
}

/** Those of changes included, each once. */
export function allNotesOf({ notes, changes }: RunResult): Finding[] {
  const all = [...notes, ...changes.flatMap((change) => change.notes)];
  return [...new Map(all.map((note) => [keyOf(note), note])).values()].sort(byPlace);
}

/** All that a run has to say, by place. */
export function entriesOfRun(result: RunResult): Entry[] {
  return [
    ...result.changes.map((change): Entry => ({ ...change, outcome: outcomeOf(change), change })),
    ...result.skips.map((skip): Entry => ({ ...skip, outcome: skip.isUnsafe ? 'unsafe' : 'skipped' })),
    ...allNotesOf(result).map((note): Entry => ({ ...note, outcome: 'note' })),
    ...result.errors.map((error): Entry => ({ ...error, outcome: 'error' })),
  ].sort(byPlace);
}

/** The message, with the assumption or the advice that goes with it. */
export function sentenceOf({ message, advice, change }: Finding & Pick<Entry, 'change'>): string {
  return [message, change?.unsafe && `this assumes that ${change.unsafe}`, advice].filter(Boolean).join('; ');
}

export interface Totals {
  readonly luaFiles: number;
  readonly changedFiles: number;
  readonly changes: number;
  readonly clean: number;
  readonly explicit: number;
  readonly skips: number;
  /** Among the skips. */
  readonly unsafe: number;
  readonly notes: number;
  readonly errors: number;
  readonly removedGlobals: readonly string[];
}

export function totalsOf(result: RunResult): Totals {
  const { luaFileCount, changedFiles, changes, skips, errors } = result;
  const clean = changes.filter((change) => outcomeOf(change) === 'clean').length;
  return {
    luaFiles: luaFileCount,
    changedFiles: changedFiles.length,
    changes: changes.length,
    clean,
    explicit: changes.length - clean,
    skips: skips.length,
    unsafe: skips.filter(({ isUnsafe }) => isUnsafe).length,
    notes: allNotesOf(result).length,
    errors: errors.length,
    removedGlobals: unique(changes.flatMap((change) => change.removesGlobals)).sort(),
  };
}

/** GitHub reads paths from the top of its checkout, which may lie above the root. `prefix` leads from there to it. */
export function checkoutOf(root: string): { folder: string; prefix: string } {
  const folder = process.env['GITHUB_WORKSPACE'];
  const steps = folder ? relative(folder, root) : '';
  if (!folder || steps === '' || isAbsolute(steps) || steps.split(sep)[0] === '..') return { folder: root, prefix: '' };
  return { folder, prefix: `${steps.replaceAll(sep, '/')}/` };
}
