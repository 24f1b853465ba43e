/** What goes to standard error: notes, and the summary. */
import { unique } from '../analysis/collections';
import { byPlace, type Finding, type RunResult } from '../engine/results';
import { count, type Paint, printable } from './terminal';

export interface SummaryFacts {
  readonly root: string;
  readonly rootReason: string;
  readonly isWritten: boolean;
  /** The command that applies the preview. */
  readonly writeCommand: string;
}

const MOST_GLOBALS_SHOWN = 60;
const COLOURS = { error: 'red', skipped: 'yellow', unsafe: 'yellow', note: 'cyan' } as const;

export function formatFindings({ errors, skips, notes, changes }: RunResult, paint: Paint): string {
  const labelled = (label: keyof typeof COLOURS) => (finding: Finding) => ({ ...finding, label });
  const findings = [
    ...[...notes, ...changes.flatMap((change) => change.notes)].map(labelled('note')),
    ...skips.map((finding) => labelled(finding.isUnsafe ? 'unsafe' : 'skipped')(finding)),
  ].sort(byPlace);
  const lines = [...findings, ...errors.map(labelled('error'))].map(
    ({ path, line, column, label, message, advice, transform }) => {
      const text = printable(advice ? `${message}; ${advice}` : message);
      const source = transform ? paint('dim', ` [${printable(transform)}]`) : '';
      return `${paint('bold', `${printable(path)}:${line}:${column}:`)} ${paint(COLOURS[label], `${label}:`)} ${text}${source}\n`;
    },
  );
  return lines.length > 0 ? `${unique(lines).join('')}\n` : '';
}

export function removedGlobalsOf({ changes }: RunResult): string[] {
  return unique(changes.flatMap((change) => change.removesGlobals)).sort();
}

export function formatSummary(result: RunResult, facts: SummaryFacts, paint: Paint): string {
  const { changedFiles, changes, skips, errors, luaFileCount } = result;
  const explicit = changes.filter(({ notes }) => notes.length > 0).length;
  const unsafe = skips.filter(({ isUnsafe }) => isUnsafe).length;
  const tally = [
    `${count(changes.length, 'change')} (${changes.length - explicit} clean, ${explicit} explicit)`,
    `${skips.length} skipped${unsafe > 0 ? ` (${unsafe} unsafe)` : ''}`,
    ...(errors.length > 0 ? [`${count(errors.length, 'file')} with errors`] : []),
  ];
  const outcome =
    changedFiles.length === 0
      ? 'Nothing to change'
      : `${count(changedFiles.length, 'file')} ${facts.isWritten ? 'changed' : 'would change'}`;
  const lines = [
    `Root: ${printable(facts.root)} (${facts.rootReason}), ${count(luaFileCount, 'Lua file')}`,
    `${paint('bold', outcome)}: ${tally.join(', ')}`,
  ];
  const globals = removedGlobalsOf(result);
  if (globals.length > 0) {
    const more =
      globals.length > MOST_GLOBALS_SHOWN
        ? ` and ${globals.length - MOST_GLOBALS_SHOWN} more (--format json lists all)`
        : '';
    lines.push(`Globals that go away: ${printable(globals.slice(0, MOST_GLOBALS_SHOWN).join(', '))}${more}`);
    if (!facts.isWritten) lines.push('  If code outside the root uses one, keep it with --public FILE.');
  }
  if (changedFiles.length > 0)
    lines.push(`Next: ${facts.isWritten ? 'run your tests, and review with git diff' : printable(facts.writeCommand)}`);
  return `${lines.join('\n')}\n`;
}
