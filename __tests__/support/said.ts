import type { RunResult } from '../../src/engine/results';
import { entriesOfRun, sentenceOf } from '../../src/report/facts';
import { formatFindings } from '../../src/report/notes';
import { plain } from '../../src/report/terminal';

/** What the command would say on standard error about skips, notes and errors. */
export function saidOf(result: RunResult, { verbose }: { verbose: boolean }): string {
  const sentences = entriesOfRun(result)
    .filter(({ advice, because }) => advice && !because)
    .map((entry) => `${entry.path}:${entry.line}:${entry.column}: ${entry.outcome}: ${sentenceOf(entry)}\n`);
  return formatFindings(result, plain, verbose) + sentences.join('');
}
