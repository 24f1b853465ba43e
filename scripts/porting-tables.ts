/** The tables of docs/porting-reference.md, from the records of the transforms themselves. */
import { describeVersions, LIBRARY_DIFFERENCES, versionsWith } from '../src/stdlib/library-versions';
import { LUA_VERSIONS, type LuaVersion } from '../src/syntax/versions';
import { groupBy } from '../src/util/collections';
import { portTransforms } from '../transforms/port';
import { STAND_INS } from '../transforms/port/functions/stand-ins';
import { REPORTED_DIFFERENCES } from '../transforms/port/reports/differences';
import { differencesOf, versionsWithChange } from '../transforms/port/support/difference';

type Row = readonly string[];

function table(heading: Row, rows: readonly Row[]): string {
  const line = (cells: Row): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |\n`;
  return [heading, heading.map(() => '---'), ...rows].map(line).join('');
}

const label = (version: LuaVersion): string => (version === 'jit' ? 'LuaJIT' : version);
const byVersion = (a: LuaVersion = '5.1', b: LuaVersion = '5.1'): number =>
  LUA_VERSIONS.indexOf(a) - LUA_VERSIONS.indexOf(b);

/** `5.3+` for that version and all later ones. */
function range(versions: readonly LuaVersion[]): string {
  const start = LUA_VERSIONS.findLastIndex((version) => !versions.includes(version)) + 1;
  const early = versions.filter((version) => LUA_VERSIONS.indexOf(version) < start).map(label);
  const rest = LUA_VERSIONS.slice(start).filter((version) => version !== 'jit');
  const jit = start <= LUA_VERSIONS.indexOf('jit') ? ['LuaJIT'] : [];
  return [...early, ...jit, ...rest.slice(0, 1).map((first) => (rest.length > 1 ? `${first}+` : first))].join(', ');
}

function behaviourTable(): string {
  const rows = portTransforms
    .flatMap((transform) => differencesOf(transform).map((record) => ({ transform, record })))
    .sort((a, b) => byVersion(a.record.since, b.record.since))
    .map(({ transform, record }) => {
      const { code, before, after, port } = record.row;
      return [range(versionsWithChange(record)), code, before, after, port, `\`${transform.name}\``];
    });
  return table(['In', 'Code', 'Before', 'Then', 'The port', 'Transform'], rows);
}

function removedTable(): string {
  const replacementOf = (name: string): string => {
    const standIn = STAND_INS.find((each) => each.name === name);
    if (!standIn)
      return name === 'table.setn' ? 'reported: Lua 5.1 refuses it too' : 'see [Environments](#environments)';
    if ('successor' in standIn) return `\`${standIn.successor}\``;
    return standIn.plainly ? `\`${standIn.plainly}\`, or a local function` : 'a local function';
  };
  const removed = [...LIBRARY_DIFFERENCES.keys()].filter((name) => versionsWith(name).includes('5.1')).sort();
  const goneFrom = (name: string): LuaVersion[] =>
    LUA_VERSIONS.filter((version) => !versionsWith(name).includes(version));
  const rows = [...groupBy(removed, (name) => `${goneFrom(name)} ${replacementOf(name)}`).values()]
    .map((names) => ({ names, first: names[0] as string }))
    .sort((a, b) => byVersion(goneFrom(a.first)[0], goneFrom(b.first)[0]))
    .map(({ names, first }) => [
      range(goneFrom(first)),
      names.map((name) => `\`${name}\``).join(', '),
      replacementOf(first),
    ]);
  return table(['Not in', 'Name', 'In its place'], rows);
}

function reportedTable(): string {
  const plain = (text: string): string => text.replace(/\b_+[A-Za-z]+|\.\.\./g, '`$&`');
  const rows = REPORTED_DIFFERENCES.toSorted((a, b) => byVersion(a.changes[0], b.changes[0])).map(
    ({ changes, until, message, advice }) => [
      changes.map(label).join(', ') + (until ? `, until ${describeVersions([until])}` : ''),
      plain(message),
      plain(advice),
    ],
  );
  return table(['Changed in', 'Difference', 'What to do'], rows);
}

/** Puts each table between `<!-- NAME -->` and `<!-- end -->`. */
export function withPortingTables(page: string): string {
  const tables: Record<string, () => string> = {
    behaviour: behaviourTable,
    removed: removedTable,
    reported: reportedTable,
  };
  return page.replace(
    /<!-- (\w+) -->\n[^]*?<!-- end -->/g,
    (_, name: string) => `<!-- ${name} -->\n${tables[name]?.()}<!-- end -->`,
  );
}
