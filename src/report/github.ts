/** `--format github`: workflow commands, which GitHub Actions shows beside the lines of a pull request. */
import type { RunResult } from '../engine/results';
import { createTextPositions } from './columns';
import { checkoutOf, entriesOfRun, type OutcomeName, type RunFacts, sentenceOf } from './facts';
import { printable } from './terminal';

const COMMANDS: Readonly<Record<OutcomeName, string>> = {
  clean: 'warning',
  explicit: 'warning',
  unsafe: 'notice',
  skipped: 'notice',
  note: 'notice',
  error: 'error',
};

const escapeMessage = (text: string): string => printable(text.replace(/[%\r\n]/g, encodeURIComponent));
const escapeProperty = (text: string): string => escapeMessage(text).replace(/[:,]/g, encodeURIComponent);

export function formatGithub(result: RunResult, { root, project, isWritten }: RunFacts): string {
  const { prefix } = checkoutOf(root);
  const positions = createTextPositions(project);
  const lines = entriesOfRun(result).map((entry) => {
    const { path, line, outcome, transform, change } = entry;
    const label = change ? (isWritten ? 'changed' : 'would change') : outcome;
    const properties = {
      file: prefix + path,
      line,
      col: positions.columnOf(entry),
      title: `luashift${transform ? ` ${transform}` : ''} (${label})`,
    };
    const list = Object.entries(properties).map(([key, value]) => `${key}=${escapeProperty(String(value))}`);
    return `::${COMMANDS[outcome]} ${list.join(',')}::${escapeMessage(sentenceOf(entry))}\n`;
  });
  return lines.join('');
}
