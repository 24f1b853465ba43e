/** The summary that ends standard error. */
import type { RunResult } from '../engine/results';
import { totalsOf } from './facts';
import { count, type Paint, printable } from './terminal';

export interface SummaryFacts {
  readonly root: string;
  readonly rootReason: string;
  /** How many Lua files lie under the paths. */
  readonly editableCount: number;
  readonly isWritten: boolean;
  readonly isVerified: boolean;
  /** The command that applies the preview. */
  readonly writeCommand: string;
}

const MOST_GLOBALS_SHOWN = 60;

export function formatSummary(result: RunResult, facts: SummaryFacts, paint: Paint): string {
  const { changedFiles, changes, skips, errors, luaFileCount } = result;
  const { clean, explicit, unsafe, removedGlobals: globals } = totalsOf(result);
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
    `${paint('bold', outcome)}: ${tally.join(', ')}`,
  ];
  if (globals.length > 0) {
    const more =
      globals.length > MOST_GLOBALS_SHOWN
        ? ` and ${globals.length - MOST_GLOBALS_SHOWN} more (--format json lists all)`
        : '';
    lines.push(`Globals that go away: ${printable(globals.slice(0, MOST_GLOBALS_SHOWN).join(', '))}${more}`);
    if (!facts.isWritten) lines.push('  If code outside the root uses one, keep it with --public FILE.');
  }
  const afterWriting = `${facts.isVerified ? '' : 'run your tests, and '}review with git diff`;
  if (changedFiles.length > 0) lines.push(`Next: ${facts.isWritten ? afterWriting : printable(facts.writeCommand)}`);
  return `${lines.join('\n')}\n`;
}
