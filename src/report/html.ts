/** `--format html`: gathers what the page in pages/migration shows. */
import { basename } from 'node:path';
import { addTo, groupBy, unique } from '../util/collections';
import type { ChangedFile, RunResult } from '../engine/results';
import { fromBytes } from '../syntax/literals';
import { type CauseGroup, sequelOf, groupByCause } from './causes';
import { isText } from './diff';
import {
  entriesOfRun,
  type Entry,
  keyOf,
  type OutcomeName,
  type RunFacts,
  sentenceOf,
  type FileStatus,
  statusOf,
  type Totals,
  totalsOf,
  unknownSitesOf,
} from './facts';
import { type Hunk, hunksOf } from './hunks';
import { htmlPage } from './page';
import { printable } from './terminal';

export interface PageEntry {
  readonly outcome: OutcomeName;
  readonly transform: string | undefined;
  readonly text: string;
  /** A note that says why a change is explicit. */
  readonly isOfChange: boolean;
  /** An index into the page's files. */
  readonly file: number;
  readonly line: number;
  /** An index into the page's causes. */
  readonly cause: number | undefined;
}

/** A place from which findings elsewhere follow. */
export interface PageCause {
  /** `path:line`. */
  readonly place: string;
  readonly message: string;
  readonly source: string;
  /** What it cost, then what to do. */
  readonly sentences: readonly string[];
}

export interface PageFile {
  readonly path: string;
  readonly status: FileStatus;
  /** If not, its lines are bytes, for the page to read in a code page. */
  readonly isUtf8: boolean;
  /** Their lines have no line breaks. */
  readonly hunks: readonly Hunk[];
  /** Indexes into the page's entries: those placed in this file, and the changes placed elsewhere that edit it. */
  readonly entries: readonly number[];
}

export interface MigrationPage {
  readonly name: string;
  readonly isWritten: boolean;
  readonly totals: Totals;
  readonly transforms: readonly { readonly name: string; readonly summary: string }[];
  readonly files: readonly PageFile[];
  readonly entries: readonly PageEntry[];
  /** The costliest first. */
  readonly causes: readonly PageCause[];
  /** The sites of a port that nothing has checked, by what may differ there: each as `path:line`, with its code. */
  readonly unknownSites: readonly { readonly risk: string; readonly places: readonly (readonly [string, string])[] }[];
}

/** Minified code and data would otherwise stall the page. */
const LONGEST_CONTEXT_LINE = 2000;

function pageHunks(file: ChangedFile, entries: readonly Entry[]): Pick<PageFile, 'hunks' | 'isUtf8'> {
  // A lone CR ends a line for Lua, and so for the places of notes, though not for a patch.
  const withLineFeeds = (text: string): string => text.replace(/\r(?!\n)/g, '\n');
  const shown = { ...file, before: withLineFeeds(file.before ?? ''), after: withLineFeeds(file.after) };
  const lines = unique(entries.map(({ line }) => line - 1));
  const isUtf8 = isText(file.after);
  const shownLine = (line: string): string => {
    const isCut = line.startsWith(' ') && line.length > LONGEST_CONTEXT_LINE;
    const bytes = isCut ? `${line.slice(0, LONGEST_CONTEXT_LINE)}...` : line.replace(/\r?\n$/, '');
    return isUtf8 ? fromBytes(bytes) : bytes;
  };
  const hunks = hunksOf(shown, lines).map((hunk) => ({ ...hunk, lines: hunk.lines.map(shownLine) }));
  return { hunks, isUtf8 };
}

function pageCause(group: CauseGroup): PageCause {
  const { path, line, message, source = '' } = group.cause;
  return {
    place: printable(`${path}:${line}`),
    message: printable(message),
    source: printable(source),
    sentences: sequelOf(group).map(printable),
  };
}

/** Folders before files, as the page's tree lists them. */
function inTreeOrder(paths: readonly string[]): string[] {
  const rankOf = (path: string): string => path.replace(/([^/]*)\//g, '\0$1\0');
  return paths.toSorted((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1));
}

export async function formatHtml(result: RunResult, facts: RunFacts): Promise<string> {
  const entries = entriesOfRun(result);
  const placed = groupBy(entries, ({ path }) => path);
  const changed = new Map(result.changedFiles.map((file) => [file.movedFrom ?? file.path, file]));
  const paths = inTreeOrder(unique([...changed.keys(), ...placed.keys()]));
  const fileIndexes = new Map(paths.map((path, index) => [path, index]));
  const entryIndexes = new Map<string, number[]>();
  entries.forEach(({ path, change }, index) => {
    const edited = change?.patches.map((patch) => patch.path) ?? [];
    for (const concerned of new Set([path, ...edited])) addTo(entryIndexes, concerned, index);
  });
  const unchanged = (path: string): ChangedFile => {
    const text = facts.project.file(path)?.text ?? '';
    return { path, before: text, after: text, regions: [] };
  };
  const notesOfChanges = new Set(result.changes.flatMap(({ notes }) => notes.map(keyOf)));
  const groups = groupByCause(entries.filter(({ because }) => because));
  groups.sort((a, b) => b.cost - a.cost);
  const causeIndexes = new Map(groups.map(({ cause }, index) => [keyOf(cause), index]));
  const page: MigrationPage = {
    name: printable(basename(facts.root)),
    isWritten: facts.isWritten,
    totals: totalsOf(result),
    transforms: unique(entries.flatMap(({ transform }) => transform ?? [])).map((name) => ({
      name,
      summary: facts.transforms.find((transform) => transform.name === name)?.summary ?? '',
    })),
    files: paths.map((path) => ({
      path: printable(path),
      status: statusOf(changed.get(path)),
      ...pageHunks(changed.get(path) ?? unchanged(path), placed.get(path) ?? []),
      entries: entryIndexes.get(path) ?? [],
    })),
    entries: entries.map((entry) => ({
      outcome: entry.outcome,
      transform: entry.transform,
      text: printable(sentenceOf(entry)),
      isOfChange: entry.outcome === 'note' && notesOfChanges.has(keyOf(entry)),
      file: fileIndexes.get(entry.path) ?? 0,
      line: entry.line,
      cause: entry.because && causeIndexes.get(keyOf(entry.because.cause)),
    })),
    causes: groups.map(pageCause),
    unknownSites: [...groupBy(unknownSitesOf(result), ({ message }) => message)].map(([risk, sites]) => ({
      risk: printable(risk),
      places: sites.map(({ path, line, source = '' }) => [printable(`${path}:${line}`), printable(source)]),
    })),
  };
  return htmlPage(`Migration of ${page.name}`, page, await import('page:migration'));
}
