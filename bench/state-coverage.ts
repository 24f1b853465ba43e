/**
 * Counts the stateful modules that state-to-constructor finds, converts and skips, after the preset `modules`.
 * Each folder in DIR is one project. Usage: npx jiti bench/state-coverage.ts DIR [STYLE] [--list]
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { groupBy } from '../src/analysis/collections';
import { type Message, migrate } from '../src/index';

const NAME = 'state-to-constructor';

interface Row {
  readonly project: string;
  readonly place: string;
  readonly outcome: 'callers rewritten' | 'default instance' | 'skipped';
  readonly reason: string;
}

function filesUnder(root: string): Record<string, Uint8Array> {
  const paths = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(root, path), readFileSync(path)]));
}

function rowsOf(folder: string, project: string, style: string): Row[] {
  const options = { [NAME]: { style, constructor: 'new' } };
  const result = migrate(filesUnder(join(folder, project)), { transforms: ['modules', NAME], options });
  const own = (messages: Message[]): Message[] => messages.filter(({ transform }) => transform === NAME);
  const row = ({ path, line }: Message, outcome: Row['outcome'], reason: string): Row => ({
    project,
    place: `${path}:${line}`,
    outcome,
    reason,
  });
  return [
    ...own(result.changes).map((change) => {
      const notes = own(result.notes).filter(({ path }) => path === change.path);
      const [reason] = notes.flatMap(({ message }) => /default instance, as (.*)/.exec(message)?.[1] ?? []);
      return reason ? row(change, 'default instance', reason) : row(change, 'callers rewritten', '');
    }),
    ...own(result.skips).map((skip) =>
      row(skip, 'skipped', skip.message.replace(/^move .*; this assumes/, 'unsafe: it assumes')),
    ),
  ];
}

function kindOf({ outcome, reason }: Row): string {
  return `${outcome} | ${reason.replace(/ \(\S+:\d+\)$| at \S+:\d+/g, '').replace(/(?<!\w)'\w+'/g, 'X')}`;
}

const [folder, style = 'methods'] = process.argv.slice(2).filter((argument) => argument !== '--list');
if (!folder) throw new Error('name a folder of Lua projects');
const projects = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
const rows = projects.flatMap(({ name }) => rowsOf(folder, name, style));

if (process.argv.includes('--list')) {
  for (const { project, place, outcome, reason } of rows) console.log(`${project}/${place}: ${outcome} ${reason}`);
}
console.log('| Project | Found | Callers rewritten | Default instance | Skipped |\n| --- | --: | --: | --: | --: |');
for (const [name, own] of [...groupBy(rows, ({ project }) => project), ['all', rows] as const]) {
  const counts = ['callers rewritten', 'default instance', 'skipped'].map(
    (wanted) => own.filter(({ outcome }) => outcome === wanted).length,
  );
  console.log(`| ${[name, own.length, ...counts].join(' | ')} |`);
}
console.log('\n| Outcome | Reason | Modules |\n| --- | --- | --: |');
const kinds = [
  ...groupBy(
    rows.filter(({ reason }) => reason),
    kindOf,
  ),
];
for (const [kind, own] of kinds.sort(
  ([a, few], [b, many]) => a.charCodeAt(0) - b.charCodeAt(0) || many.length - few.length,
)) {
  console.log(`| ${kind} | ${own.length} |`);
}
