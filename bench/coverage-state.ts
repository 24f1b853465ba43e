/**
 * Counts the stateful modules that state-to-constructor finds, converts and skips after the preset `modules`, and has
 * real Lua compile each result. Each folder in DIR is one project.
 * Usage: npx jiti bench/coverage-state.ts DIR [STYLE] [--list]
 */
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { groupBy } from '../src/util/collections';
import { type Message, migrate } from '../src/index';

const NAME = 'state-to-constructor';
const OUTCOMES = ['Callers rewritten', 'Default instance', 'Unsafe', 'Skipped'] as const;
const COMPILERS = ['luac5.1', 'luac5.4'];

type Files = Record<string, Uint8Array>;

interface Row {
  readonly project: string;
  readonly place: string;
  readonly outcome: (typeof OUTCOMES)[number];
  readonly reason: string;
}

function filesUnder(root: string): Files {
  const paths = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(root, path), readFileSync(path)]));
}

function compiles(compiler: string, input: Uint8Array | undefined): boolean {
  const { error, status } = spawnSync(compiler, ['-p', '-'], { input: input ?? '' });
  if (error && !status) throw new Error(`cannot run ${compiler}: ${error.message}`);
  return status === 0;
}

const results = { checked: 0, broken: [] as string[] };

/** Each compiler that took a file before must take it after. */
function checkResults(before: Files, after: Files, paths: readonly string[]): void {
  for (const path of paths.filter((changed) => changed.endsWith('.lua'))) {
    results.checked += 1;
    const isBroken = COMPILERS.some((compiler) => compiles(compiler, before[path]) && !compiles(compiler, after[path]));
    if (isBroken) results.broken.push(path);
  }
}

function rowsOf(folder: string, project: string, style: string): Row[] {
  const before = migrate(filesUnder(join(folder, project))).files;
  const result = migrate(before, { transforms: [NAME], options: { [NAME]: { style, constructor: 'new' } } });
  checkResults(before, result.files, result.changedPaths);
  const row = ({ path, line }: Message, outcome: Row['outcome'], reason: string): Row => ({
    project,
    place: `${path}:${line}`,
    outcome,
    reason,
  });
  const notes = groupBy(result.notes, ({ path }) => path);
  const converted = result.changes.map((change) => {
    const reasons = notes
      .get(change.path)
      ?.flatMap(({ message }) => /default instance, (?:as|for \S+) \(?([^)]*)/.exec(message)?.[1] ?? []);
    return reasons?.[0] ? row(change, 'Default instance', reasons[0]) : row(change, 'Callers rewritten', '');
  });
  const left = result.skips.map((skip) => {
    const assumption = /^move .*; this (assumes .*)/.exec(skip.message)?.[1];
    return assumption ? row(skip, 'Unsafe', assumption) : row(skip, 'Skipped', skip.message);
  });
  // The transform repeats, and may say something else about a module each time. The outcome that counts comes last.
  const byFile = [...left.toSorted((a, b) => b.outcome.localeCompare(a.outcome)), ...converted];
  return [...new Map(byFile.map((one) => [one.place.replace(/:\d+$/, ''), one])).values()];
}

function printProjects(rows: readonly Row[]): void {
  console.log(`| Project | Found | ${OUTCOMES.join(' | ')} |\n| --- | --: | --: | --: | --: | --: |`);
  for (const [name, own] of [...groupBy(rows, ({ project }) => project), ['all', rows] as const]) {
    const counts = OUTCOMES.map((wanted) => own.filter(({ outcome }) => outcome === wanted).length);
    console.log(`| ${[name, own.length, ...counts].join(' | ')} |`);
  }
}

function printReasons(rows: readonly Row[]): void {
  const kindOf = ({ reason }: Row): string =>
    reason.replace(/ \(\S+:\d+\)$| at \S+:\d+/g, '').replace(/(?<!\w)'\w+'/g, 'X');
  console.log('\n| Outcome | Reason | Modules |\n| --- | --- | --: |');
  for (const wanted of OUTCOMES.slice(1)) {
    const own = rows.filter(({ outcome }) => outcome === wanted);
    const kinds = [...groupBy(own, kindOf)].sort(([, few], [, many]) => many.length - few.length);
    for (const [kind, { length }] of kinds) console.log(`| ${wanted} | ${kind} | ${length} |`);
  }
}

const [folder, style = 'methods'] = process.argv.slice(2).filter((argument) => argument !== '--list');
if (!folder) throw new Error('name a folder of Lua projects');
const projects = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
const rows = projects.flatMap(({ name }) => rowsOf(folder, name, style));

if (process.argv.includes('--list')) {
  for (const { project, place, outcome, reason } of rows) console.log(`${project}/${place}: ${outcome} ${reason}`);
}
printProjects(rows);
printReasons(rows);
console.log(`\n${results.checked} files changed or added; ${results.broken.length} do not compile.`, ...results.broken);
if (results.broken.length > 0) process.exitCode = 1;
