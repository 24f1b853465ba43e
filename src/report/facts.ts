/** What the formats share: the facts of a run beyond its result, its totals, and its findings as one list. */
import { memoized } from '../util/memo';
import { unique } from '../util/collections';
import type { Project } from '../program/project';
import type { Transform } from '../refactor/transform';
import type { LuaVersion } from '../syntax/versions';
import { type AppliedChange, byPlace, type ChangedFile, type Finding, type RunResult } from '../engine/results';

/** What `--observe` ran. */
export interface ObservedRun {
  readonly versions: readonly LuaVersion[];
  readonly siteCount: number;
  /** False if a probe still asked for another run after the last. */
  readonly isSettled: boolean;
}

export interface RunFacts {
  /** Absolute. */
  readonly root: string;
  /** The files before the run. */
  readonly project: Project;
  readonly transforms: readonly Transform[];
  readonly isWritten: boolean;
  readonly observed?: ObservedRun | undefined;
}

export type OutcomeName = 'clean' | 'explicit' | 'unsafe' | 'skipped' | 'note' | 'error';

export interface Entry<Outcome = OutcomeName | 'unknown'> extends Finding {
  readonly outcome: Outcome;
  /** Set on the entry that stands for a change. */
  readonly change?: AppliedChange;
}

export type FileStatus = 'changed' | 'created' | 'moved' | 'deleted' | 'unchanged';

export function statusOf(file: ChangedFile | undefined): FileStatus {
  if (!file) return 'unchanged';
  if (file.isDeleted || file.movedFrom) return file.isDeleted ? 'deleted' : 'moved';
  return file.before === undefined ? 'created' : 'changed';
}

export function keyOf({ path, line, column, message, transform }: Finding): string {
  return [path, line, column, message, transform].join('\0');
}

export function eachOnce<Found extends Finding>(findings: readonly Found[]): Found[] {
  return [...new Map(findings.map((finding) => [keyOf(finding), finding])).values()];
}

export function unknownSitesOf({ notes }: RunResult): Entry[] {
  const sites = eachOnce(notes.filter(({ isUnknownSite }) => isUnknownSite)).sort(byPlace);
  return sites.map((site) => ({ ...site, outcome: 'unknown' }));
}

/** All that a run has to say, by place, but for the sites that stay unknown. The notes of changes are among it. */
export const entriesOfRun = memoized(({ changes, skips, notes, errors }: RunResult): readonly Entry<OutcomeName>[] => {
  const allNotes = [...notes.filter(({ isUnknownSite }) => !isUnknownSite), ...changes.flatMap(({ notes }) => notes)];
  const entry = (found: Finding, outcome: OutcomeName): Entry<OutcomeName> => ({ ...found, outcome });
  return [
    ...changes.map((change) => ({ ...entry(change, change.notes.length > 0 ? 'explicit' : 'clean'), change })),
    ...skips.map((skip) => entry(skip, skip.isUnsafe ? 'unsafe' : 'skipped')),
    ...eachOnce(allNotes).map((note) => entry(note, 'note')),
    ...errors.map((error) => entry(error, 'error')),
  ].sort(byPlace);
});

/** The message, with the assumption or the advice that goes with it. */
export function sentenceOf({ message, advice, change }: Finding & Pick<Entry, 'change'>): string {
  return [message, change?.unsafe && `this assumes that ${change.unsafe}`, advice].filter(Boolean).join('; ');
}

type Counted = 'luaFiles' | 'changedFiles' | 'changes' | 'clean' | 'explicit' | 'skips' | 'notes' | 'unknownSites';

/** The unsafe ones are among the skips. */
export type Totals = Record<Counted | 'unsafe' | 'errors', number> & { readonly removedGlobals: readonly string[] };

export function totalsOf(result: RunResult): Totals {
  const { luaFileCount, changedFiles, changes, skips, errors } = result;
  const having = (wanted: OutcomeName): number =>
    entriesOfRun(result).filter(({ outcome }) => outcome === wanted).length;
  return {
    luaFiles: luaFileCount,
    changedFiles: changedFiles.length,
    changes: changes.length,
    clean: having('clean'),
    explicit: having('explicit'),
    skips: skips.length,
    unsafe: having('unsafe'),
    notes: having('note'),
    unknownSites: unknownSitesOf(result).length,
    errors: errors.length,
    removedGlobals: unique(changes.flatMap((change) => change.removesGlobals)).sort(),
  };
}
