/** What `--verify` says on standard error. */
import { count, type Paint, printable } from '../report/terminal';
import type { TestFailure } from '../workspace/test-runner';
import type { Verified } from './verify';

function formatFailure({ command, problem, lines }: TestFailure): string {
  return [`$ ${command}`, ...lines, `(${problem})`].map((line) => `    ${printable(line)}\n`).join('');
}

/** Each change at fault, with what the tests said. */
export function formatTestFailures(
  { verdict, culprits }: Verified,
  paint: Paint,
  shown: (path: string) => string,
): string {
  const sections = culprits.map(({ change: { path, line, column, message, transform }, failure }) => {
    const place = paint('bold', `${printable(shown(path))}:${line}:${column}:`);
    const subject = printable(`${message} [${transform}]`);
    return `${place} ${paint('red', 'breaks the tests:')} ${subject}\n${formatFailure(failure)}`;
  });
  if (verdict.kind !== 'passes') {
    const heading =
      verdict.kind === 'fails-before'
        ? 'the tests already fail before any change, in a copy of the root without .git'
        : '--verify-after fails on the result, and leaving changes out does not help';
    sections.push(`luashift: ${heading}; nothing was changed\n${formatFailure(verdict.failure)}`);
  }
  return sections.map((section) => `${section}\n`).join('');
}

export function formatVerifyTally({ culprits, result, runCount }: Verified): string {
  const leftOut = culprits.length > 0 ? `, ${culprits.length} left out` : '';
  return `Verified in ${count(runCount, 'test run')}: ${count(result.changes.length, 'change')} kept${leftOut}\n`;
}
