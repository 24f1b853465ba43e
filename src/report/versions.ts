/** The lines of the summary that say which Lua version a port took each program to run on, and why. */
import { groupBy } from '../util/collections';
import type { PortedProgram } from '../engine/results';
import { count, listed, printable } from './terminal';

const MOST_ROWS = 4;

const filesIn = (programs: readonly PortedProgram[]): number =>
  programs.reduce((sum, { fileCount }) => sum + fileCount, 0);

const nameOf = ({ version }: PortedProgram): string => (version === 'jit' ? 'LuaJIT' : `Lua ${version}`);

function reasonOf({ reason, place }: PortedProgram): string {
  return place ? `${reason} (${place.path}:${place.line})` : reason;
}

/** The programs have one version, for one reason. */
function rowOf(programs: readonly PortedProgram[]): string {
  const first = programs[0] as PortedProgram;
  const files = count(filesIn(programs), 'file');
  const names = programs.map(({ name }) => name || '.');
  return programs.length === 1
    ? `  ${nameOf(first)} for ${names[0]} (${files}): ${reasonOf(first)}`
    : `  ${nameOf(first)} for ${programs.length} programs (${files}; ${listed(names, 2)}): ${first.reason}`;
}

/** Of many programs, those with one version and reason share a row, and every version gets at least one. */
export function versionLines(programs: readonly PortedProgram[], isVerbose: boolean): string[] {
  const [first] = programs;
  if (!first) return [];
  const areAlike = programs.every(({ version, reason }) => version === first.version && reason === first.reason);
  if (programs.length === 1) return [printable(`Ported from ${nameOf(first)}: ${reasonOf(first)}`)];
  if (areAlike && !isVerbose)
    return [printable(`Ported from ${nameOf(first)}, for all ${programs.length} programs: ${first.reason}`)];
  const bySize = programs.toSorted((a, b) => b.fileCount - a.fileCount);
  const areApart = isVerbose || programs.length <= MOST_ROWS;
  const rows = [
    ...groupBy(bySize, (program) => (areApart ? program : `${program.version} ${program.reason}`)).values(),
  ].sort((a, b) => filesIn(b) - filesIn(a));
  const firstOfEachVersion = new Set([...groupBy(rows, (row) => row[0]?.version).values()].map(([row]) => row));
  const shown = rows.filter((row, index) => areApart || index < MOST_ROWS || firstOfEachVersion.has(row));
  const left = programs.length - shown.flat().length;
  return [
    `Ported from (--from overrides this${shown.length < programs.length ? '; --verbose lists each program' : ''}):`,
    ...shown.map((row) => printable(rowOf(row))),
    ...(left > 0 ? [`  and ${count(left, 'program')} with other reasons`] : []),
  ];
}
