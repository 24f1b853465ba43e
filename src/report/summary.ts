/** The summary that ends standard error. */
import type { RunResult } from '../engine/results';
import { totalsOf } from './facts';
import { count, listed, type Paint, printable } from './terminal';
import { versionLines } from './versions';

export interface SummaryFacts {
  readonly root: string;
  readonly rootReason: string;
  /** How many Lua files lie under the paths. */
  readonly editableCount: number;
  readonly isWritten: boolean;
  readonly isVerified: boolean;
  readonly isVerbose: boolean;
  /** The command that applies the preview. */
  readonly writeCommand: string;
}

const MOST_GLOBALS_SHOWN = 12;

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
    ...versionLines(result.programs ?? [], facts.isVerbose),
    `${paint('bold', outcome)}: ${tally.join(', ')}`,
  ];
  if (explicit > 0) lines.push('  An explicit change writes some old behaviour out to keep it; a note says why.');
  const pointer = facts.isVerbose ? '' : '; --verbose lists them';
  if (unknownSites > 0) {
    lines.push(
      `Unknown: ${count(unknownSites, 'site')} that may differ between the versions, left unchanged${pointer}`,
    );
    lines.push('  The code does not show which values reach them. Run your tests on each target.');
  }
  if (globals.length > 0) {
    const most = facts.isVerbose ? Infinity : MOST_GLOBALS_SHOWN;
    lines.push(`Globals that go away: ${printable(listed(globals, most))}${globals.length > most ? pointer : ''}`);
    if (!facts.isWritten) lines.push('  If code outside the root uses one, keep it with --public FILE.');
  }
  const afterWriting = `${facts.isVerified ? '' : 'run your tests, and '}review with git diff`;
  if (changedFiles.length > 0) lines.push(`Next: ${facts.isWritten ? afterWriting : printable(facts.writeCommand)}`);
  return `${lines.join('\n')}\n`;
}
