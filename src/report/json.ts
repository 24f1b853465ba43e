/** `--format json`. Every field is a promise: schemas/report.schema.json describes them. */
import { groupBy, unique } from '../util/collections';
import type { Finding, RunResult } from '../engine/results';
import { fromBytes } from '../syntax/literals';
import { diffLines } from './diff';
import { entriesOfRun, type Entry, type RunFacts, statusOf, totalsOf, unknownSitesOf } from './facts';
import { toJson } from './terminal';

/** Goes up when a field is removed or changes its meaning. */
const VERSION = 1;

function itemOf({ line, column, message, advice, transform, source, because }: Finding): object {
  return { line, column, message, advice, transform, source, cause: because && placedItemOf(because.cause) };
}

function placedItemOf(finding: Finding): object {
  return { path: finding.path, ...itemOf(finding) };
}

function changeOf({ change, outcome }: Entry): object[] {
  if (!change) return [];
  const paths = unique(change.patches.map(({ path }) => path)).sort();
  return [{ ...itemOf(change), outcome, assumption: change.unsafe, paths, notes: change.notes.map(placedItemOf) }];
}

export function formatJson(result: RunResult, { root, project, isWritten, observed }: RunFacts): string {
  const changed = new Map(result.changedFiles.map((file) => [file.movedFrom ?? file.path, file]));
  const placed = groupBy(entriesOfRun(result), ({ path }) => path);
  const paths = unique([...changed.keys(), ...placed.keys()]).sort();
  const files = paths.map((path) => {
    const file = changed.get(path);
    const entries = placed.get(path) ?? [];
    const having = (...outcomes: string[]): Entry[] => entries.filter(({ outcome }) => outcomes.includes(outcome));
    return {
      path: file?.path ?? path,
      movedFrom: file?.movedFrom,
      status: statusOf(file),
      changes: entries.flatMap(changeOf),
      skips: having('skipped', 'unsafe').map((skip) => ({ ...itemOf(skip), unsafe: skip.outcome === 'unsafe' })),
      notes: having('note').map(itemOf),
      errors: having('error').map(itemOf),
      diff: file && fromBytes(diffLines(file).join('')),
    };
  });
  return toJson({
    version: VERSION,
    root,
    written: isWritten,
    files,
    unknownSites: unknownSitesOf(result).map(placedItemOf),
    programs: (result.programs ?? []).map(({ fileCount, ...program }) => ({ ...program, luaFiles: fileCount })),
    hosts: project.settings.hosting?.profiles.map(({ name }) => name),
    observed: observed && { versions: observed.versions, sites: observed.siteCount },
    summary: totalsOf(result),
  });
}
