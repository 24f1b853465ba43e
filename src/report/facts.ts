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

export interface Entry<Outcome = OutcomeName | 'unknown'> extends Finding {
  readonly outcome: Outcome;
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

function eachOnce(findings: readonly Finding[]): Finding[] {
  return [...new Map(findings.map((finding) => [keyOf(finding), finding])).values()].sort(byPlace);
}

/** Those of changes included, each once. */
export function allNotesOf({ notes, changes }: RunResult): Finding[] {
  return eachOnce([
    ...notes.filter(({ isUnknownSite }) => !isUnknownSite),
    ...changes.flatMap((change) => change.notes),
  ]);
}

export function unknownSitesOf({ notes }: RunResult): Entry[] {
  return eachOnce(notes.filter(({ isUnknownSite }) => isUnknownSite)).map((site) => ({ ...site, outcome: 'unknown' }));
}

/** All that a run has to say, by place, but for the sites that stay unknown. */
export function entriesOfRun(result: RunResult): Entry<OutcomeName>[] {
  return [
    ...result.changes.map((change): Entry<OutcomeName> => ({ ...change, outcome: outcomeOf(change), change })),
    ...result.skips.map((skip): Entry<OutcomeName> => ({ ...skip, outcome: skip.isUnsafe ? 'unsafe' : 'skipped' })),
    ...allNotesOf(result).map((note): Entry<OutcomeName> => ({ ...note, outcome: 'note' })),
    ...result.errors.map((error): Entry<OutcomeName> => ({ ...error, outcome: 'error' })),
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
  readonly unknownSites: number;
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
    unknownSites: unknownSitesOf(result).length,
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
