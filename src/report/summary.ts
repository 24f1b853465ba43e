/** The summary that ends standard error. */
import { groupBy, unique } from '../util/collections';
import { describeVersions } from '../stdlib/library-versions';
import { describeHosting, type Hosting } from '../program/hosts';
import type { PortedProgram, RunResult } from '../engine/results';
import { type ObservedRun, totalsOf } from './facts';
import { count, listed, type Paint, printable } from './terminal';

export interface SummaryFacts {
  readonly root: string;
  readonly rootReason: string;
  /** How many Lua files lie under the paths. */
  readonly editableCount: number;
  /** Submodules, other worktrees and installed packages. */
  readonly leftAlone?: readonly { readonly path: string; readonly kind: string }[];
  readonly hosting?: Hosting | undefined;
  readonly observed?: ObservedRun | undefined;
  readonly isWritten: boolean;
  readonly isVerified: boolean;
  readonly isVerbose: boolean;
  /** The command that applies the preview. */
  readonly writeCommand: string;
}

const MOST_NAMES_SHOWN = 12;
const MOST_ROWS = 4;

const filesIn = (programs: readonly PortedProgram[]): number =>
  programs.reduce((sum, { fileCount }) => sum + fileCount, 0);

function reasonOf({ reason, place }: PortedProgram): string {
  return place ? `${reason} (${place.path}:${place.line})` : reason;
}

/** The programs have one version, for one reason. */
function rowOf(programs: readonly PortedProgram[]): string {
  const first = programs[0] as PortedProgram;
  const files = count(filesIn(programs), 'file');
  const names = programs.map(({ name }) => name);
  return programs.length === 1
    ? `  ${describeVersions([first.version])} for ${names[0]} (${files}): ${reasonOf(first)}`
    : `  ${describeVersions([first.version])} for ${programs.length} programs (${files}; ${listed(names, 2)}): ${first.reason}`;
}

/**
 * Which Lua version a port took each program to run on, and why. Of many programs, those with one version and reason
 * share a row, and every version gets at least one.
 */
function versionLines(programs: readonly PortedProgram[], isVerbose: boolean): string[] {
  const [first] = programs;
  if (!first) return [];
  const areAlike = programs.every(({ version, reason }) => version === first.version && reason === first.reason);
  if (programs.length === 1) return [printable(`Ported from ${describeVersions([first.version])}: ${reasonOf(first)}`)];
  if (areAlike && !isVerbose)
    return [
      printable(
        `Ported from ${describeVersions([first.version])}, for all ${programs.length} programs: ${first.reason}`,
      ),
    ];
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

function leftAloneLines({ leftAlone = [], isVerbose }: SummaryFacts): string[] {
  const folders = leftAlone.map(({ path, kind }) => `${path} (${kind})`);
  const list = listed(folders, isVerbose ? Infinity : MOST_ROWS);
  return folders.length > 0 ? [printable(`Not edited unless named: ${list}`)] : [];
}

function observedLines({ siteCount, versions, isSettled }: ObservedRun): string[] {
  return [
    `Observed: ${count(siteCount, 'site')} ran, on ${describeVersions(versions)}`,
    ...(isSettled
      ? []
      : ['  The last run still brought up changes that make floats. Run luashift again on the result.']),
  ];
}

export function formatSummary(result: RunResult, facts: SummaryFacts, paint: Paint): string {
  const { changedFiles, changes, skips, errors, luaFileCount } = result;
  const { clean, explicit, unsafe, unknownSites, removedGlobals: globals } = totalsOf(result);
  const tally = [
    `${count(changes.length, 'change')} (${clean} clean, ${explicit} explicit)`,
    `${skips.length} skipped${unsafe > 0 ? ` (${unsafe} unsafe)` : ''}`,
    ...(errors.length > 0 ? [`${count(errors.length, 'file')} with errors`] : []),
  ];
  const outcome =
    changedFiles.length === 0
      ? 'Nothing to change'
      : `${count(changedFiles.length, 'file')} ${facts.isWritten ? 'changed' : 'would change'}`;
  const within = facts.editableCount < luaFileCount ? `, ${facts.editableCount} of them under the given paths` : '';
  const lines = [
    `Root: ${printable(facts.root)} (${facts.rootReason}), ${count(luaFileCount, 'Lua file')}${within}`,
    ...(facts.hosting ? [`Host: ${printable(describeHosting(facts.hosting))}`] : []),
    ...leftAloneLines(facts),
    ...versionLines(result.programs ?? [], facts.isVerbose),
    ...(facts.observed ? observedLines(facts.observed) : []),
    `${paint('bold', outcome)}: ${tally.join(', ')}`,
  ];
  if (explicit > 0) lines.push('  An explicit change writes some old behaviour out to keep it; a note says why.');
  const pointer = facts.isVerbose ? '' : '; --verbose lists them';
  if (unknownSites > 0 && facts.observed) {
    lines.push(`Unknown: ${count(unknownSites, 'site')} unchecked, and left unchanged${pointer}`);
    lines.push('  The command never got there on a Lua that differs. Add a test that does, or --defensive.');
  } else if (unknownSites > 0) {
    lines.push(
      `Unknown: ${count(unknownSites, 'site')} that may differ between the versions, left unchanged${pointer}`,
    );
    lines.push(
      '  The code does not show which values reach them. Add --observe "COMMAND", with your tests on a target.',
    );
  }
  const members = unique(changes.flatMap(({ removesMembers = [] }) => removesMembers)).sort();
  const most = facts.isVerbose ? Infinity : MOST_NAMES_SHOWN;
  const named = (names: readonly string[]): string =>
    `${printable(listed(names, most))}${names.length > most ? pointer : ''}`;
  if (globals.length > 0) lines.push(`Globals that go away: ${named(globals)}`);
  if (members.length > 0) lines.push(`No longer in their module's interface: ${named(members)}`);
  if (members.length > 0 || (globals.length > 0 && !facts.isWritten))
    lines.push(
      `  If code outside the root uses one, ${facts.isWritten ? 'undo this and ' : ''}keep it with --public FILE.`,
    );
  const afterWriting = `${facts.isVerified ? '' : 'run your tests, and '}review with git diff`;
  if (changedFiles.length > 0) lines.push(`Next: ${facts.isWritten ? afterWriting : printable(facts.writeCommand)}`);
  return `${lines.join('\n')}\n`;
}
