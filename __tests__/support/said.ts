import type { RunResult } from '../../src/engine/results';
import { formatFindings } from '../../src/report/notes';
import { plain } from '../../src/report/terminal';

/** What the command would say on standard error about skips, notes and errors. */
export function saidOf(result: RunResult, { verbose }: { verbose: boolean }): string {
  return formatFindings(result, plain, verbose);
}
