/** Skips, notes and errors on standard error, one line each. */
import { groupBy, unique } from '../util/collections';
import type { RunResult } from '../engine/results';
import { entriesOfRun, type Entry, sentenceOf } from './facts';
import { count, type Paint, printable } from './terminal';

/** Above this many, they are counted by transform, and a terminal shows only the first few of each kind. */
const MANY = 40;
const SHOWN_OF_A_KIND = 2;
const MOST_KINDS = 15;

function lineOf(entry: Entry, paint: Paint): string {
  const { path, line, column, outcome, transform } = entry;
  // GitHub Actions takes a line that starts with `::` for a command.
  const place = `${/^\s*::/.test(path) ? './' : ''}${printable(path)}:${line}:${column}:`;
  const colour = outcome === 'error' ? 'red' : outcome === 'note' ? 'cyan' : 'yellow';
  const source = transform ? paint('dim', ` [${printable(transform)}]`) : '';
  return `${paint('bold', place)} ${paint(colour, `${outcome}:`)} ${printable(sentenceOf(entry))}${source}`;
}

/** Messages of one kind differ only in names, places and numbers. */
function kindOf({ outcome, transform, message }: Entry): string {
  return `${outcome} ${transform} ${message.replace(/'[^']*'|"[^"]*"|`[^`]*`|\S*[\d_./]\S*/g, '').replace(/[ ,]+/g, ' ')}`;
}

function condensed(remarks: readonly Entry[], paint: Paint): string[] {
  const kinds = [...groupBy(remarks, kindOf).values()].sort((a, b) => b.length - a.length);
  const more = (rest: readonly Entry[], what: string): string[] => {
    const files = count(unique(rest.map(({ path }) => path)).length, 'file');
    return rest.length > 0 ? [paint('dim', `  and ${rest.length} ${what} in ${files}`)] : [];
  };
  return [
    ...kinds
      .slice(0, MOST_KINDS)
      .flatMap((kind) => [
        ...kind.slice(0, SHOWN_OF_A_KIND).map((entry) => lineOf(entry, paint)),
        ...more(kind.slice(SHOWN_OF_A_KIND), 'more like this'),
      ]),
    ...more(kinds.slice(MOST_KINDS).flat(), 'of other kinds'),
    'To read them all, use --format html, or send standard error to a file.',
  ];
}

function tally(remarks: readonly Entry[]): string[] {
  const groups = [...groupBy(remarks, ({ transform = '' }) => printable(transform))];
  const width = Math.max(...groups.map(([name]) => name.length));
  return groups
    .sort((a, b) => b[1].length - a[1].length)
    .map(([name, own]) => {
      const counts = [...groupBy(own, ({ outcome }) => outcome)].map(([outcome, { length }]) =>
        outcome === 'note' ? count(length, 'note') : `${length} ${outcome}`,
      );
      return `  ${name.padEnd(width)}  ${counts.join(', ')}`;
    });
}

/** Errors come last, next to the summary, and are never left out. */
export function formatFindings(result: RunResult, paint: Paint, isTerminal = false): string {
  const entries = entriesOfRun(result).filter(({ change }) => !change);
  const remarks = entries.filter(({ outcome }) => outcome !== 'error');
  const linesOf = (listed: readonly Entry[]): string[] => unique(listed.map((entry) => lineOf(entry, paint)));
  const areMany = remarks.length > MANY;
  const paragraphs = [
    areMany && isTerminal ? condensed(remarks, paint) : linesOf(remarks),
    areMany ? ['Skips and notes by transform:', ...tally(remarks)] : [],
    linesOf(entries.filter(({ outcome }) => outcome === 'error')),
  ];
  return paragraphs.map((lines) => (lines.length > 0 ? `${lines.join('\n')}\n\n` : '')).join('');
}
