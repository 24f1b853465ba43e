/** `--format json`. Every field is a promise: schemas/report.schema.json describes them. */
import { groupBy, unique } from '../util/collections';
import { type AppliedChange, byPlace, type Finding, type RunResult } from '../engine/results';
import { fromBytes } from '../syntax/literals';
import { diffLines } from './diff';
import { allNotesOf, outcomeOf, type RunFacts, statusOf, totalsOf, unknownSitesOf } from './facts';
import { toJson } from './terminal';

/** Goes up when a field is removed or changes its meaning. */
const VERSION = 1;

function itemOf({ line, column, message, advice, transform, source, because }: Finding): object {
  return { line, column, message, advice, transform, source, cause: because && placedItemOf(because.cause) };
}

function placedItemOf(finding: Finding): object {
  return { path: finding.path, ...itemOf(finding) };
}

function changeOf(change: AppliedChange): object {
  return {
    ...itemOf(change),
    outcome: outcomeOf(change),
    assumption: change.unsafe,
    paths: unique(change.patches.map(({ path }) => path)).sort(),
    notes: change.notes.map(placedItemOf),
  };
}

export function formatJson(result: RunResult, { root, isWritten }: RunFacts): string {
  const byPath = <Item extends Finding>(items: readonly Item[]): Map<string, Item[]> =>
    groupBy(items.toSorted(byPlace), ({ path }) => path);
  const changed = new Map(result.changedFiles.map((file) => [file.path, file]));
  const changes = byPath(result.changes);
  const skips = byPath(result.skips);
  const notes = byPath(allNotesOf(result));
  const errors = byPath(result.errors);
  const paths = unique([changed, changes, skips, notes, errors].flatMap((items) => [...items.keys()])).sort();
  const files = paths.map((path) => {
    const file = changed.get(path);
    return {
      path,
      status: statusOf(file),
      changes: changes.get(path)?.map(changeOf) ?? [],
      skips: skips.get(path)?.map((skip) => ({ ...itemOf(skip), unsafe: skip.isUnsafe ?? false })) ?? [],
      notes: notes.get(path)?.map(itemOf) ?? [],
      errors: errors.get(path)?.map(itemOf) ?? [],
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
    summary: totalsOf(result),
  });
}
