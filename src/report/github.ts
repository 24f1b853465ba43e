/** `--format github`: workflow commands, which GitHub Actions shows beside the lines of a pull request. */
import type { Place, RunResult } from '../engine/results';
import { groupByCause, sequelOf } from './causes';
import { checkoutOf, severityOf, textColumnOf } from './code-hosts';
import { entriesOfRun, type RunFacts, sentenceOf } from './facts';
import { printable } from './terminal';

const escapeMessage = (text: string): string => printable(text.replace(/[%\r\n]/g, encodeURIComponent));
const escapeProperty = (text: string): string => escapeMessage(text).replace(/[:,]/g, encodeURIComponent);

export function formatGithub(result: RunResult, { root, project, isWritten }: RunFacts): string {
  const { prefix } = checkoutOf(root);
  const command = (place: Place, severity: string, title: string, text: string): string => {
    const properties = { file: prefix + place.path, line: place.line, col: textColumnOf(project, place), title };
    const list = Object.entries(properties).map(([key, value]) => `${key}=${escapeProperty(String(value))}`);
    return `::${severity === 'note' ? 'notice' : severity} ${list.join(',')}::${escapeMessage(text)}\n`;
  };
  const entries = entriesOfRun(result);
  // Causes come first, as GitHub shows only the first few annotations of a step.
  const causes = groupByCause(entries.filter(({ because }) => because)).map((group) => {
    const text = [group.cause.message, ...sequelOf(group)].join('; ');
    return command(group.cause, 'note', `luashift ${group.transforms.join(' ')} (cause)`, text);
  });
  const findings = entries.map((entry) => {
    const { outcome, transform, change, because } = entry;
    const label = change ? (isWritten ? 'changed' : 'would change') : outcome;
    const cause = because ? `\nCause: ${prefix}${because.cause.path}:${because.cause.line}` : '';
    const title = `luashift${transform ? ` ${transform}` : ''} (${label})`;
    return command(entry, severityOf(entry), title, sentenceOf(entry) + cause);
  });
  return [...causes, ...findings].join('');
}
