/** Skips, notes and errors on standard error: each cause once, with its line, what it cost and what to do. */
import { groupBy, unique } from '../util/collections';
import { byPlace, type RunResult } from '../engine/results';
import { actionsOf, BY_GRAVITY, type CauseGroup, costsOf, groupByCause } from './causes';
import { entriesOfRun, type Entry, sentenceOf, unknownSitesOf } from './facts';
import { count, listed, type Paint, printable } from './terminal';

/** With more causes than the first number, only as many as the second are shown. */
const CAUSES = { allUpTo: 30, shownOfMore: 12 };

/** More errors than this would push the causes off the screen, and so come before them. */
const MOST_ERRORS_LAST = 10;

const COLOURS: Partial<Record<Entry['outcome'], Parameters<Paint>[0]>> = { error: 'red', note: 'cyan', unknown: 'dim' };

/** GitHub Actions takes a line that starts with `::` for a command. */
const harmless = (text: string): string => printable(text.replace(/^(?=\s*::)/, './'));

type Headed = Pick<CauseGroup, 'cause' | 'outcome' | 'transforms'>;

function headline({ cause: { path, line, column, message }, outcome, transforms }: Headed, paint: Paint): string {
  const label = paint(COLOURS[outcome] ?? 'yellow', `${outcome}:`);
  const source = transforms.length > 0 ? paint('dim', ` [${printable(listed(transforms, 3))}]`) : '';
  return `${paint('bold', `${harmless(path)}:${line}:${column}:`)} ${label} ${printable(message)}${source}`;
}

function costLines(group: CauseGroup, isVerbose: boolean): string[] {
  const actions = actionsOf(group);
  const placeLine = (entry: Entry): string => {
    const text = actions.includes(entry.advice ?? '') ? entry.message : sentenceOf(entry);
    return `    ${harmless(entry.path)}:${entry.line}:${entry.column}: ${entry.outcome}: ${printable(text)}`;
  };
  return costsOf(group).flatMap(({ text, subjects, isCut, entries }) =>
    isVerbose || group.entries.length === 1
      ? [`  So ${printable(text)}:`, ...entries.map(placeLine)]
      : [`  So ${printable(`${text} (${subjects}${isCut ? '; --verbose lists them' : ''})`)}.`],
  );
}

function causeLines(group: CauseGroup, isVerbose: boolean, paint: Paint): string[] {
  const { cause } = group;
  // A name such as `table.unpack` keeps its case.
  const capitalised = (text: string): string => text.replace(/^[a-z](?=[a-z]*[ ,])/, (first) => first.toUpperCase());
  return [
    headline(group, paint),
    ...(cause.source ? [`  ${paint('dim', `${cause.line} |`)} ${printable(cause.source)}`] : []),
    ...costLines(group, isVerbose),
    ...actionsOf(group).map((action) => `  ${harmless(capitalised(action))}`),
  ];
}

/** Causes that ask for the same action are alike. */
function kindOf({ cause, outcome, transforms }: CauseGroup): string {
  return [outcome, transforms, cause.advice ?? cause.message].join('\0');
}

const costOf = (groups: readonly CauseGroup[]): number => groups.reduce((sum, { cost }) => sum + cost, 0);

/** Half the room is for the costliest causes. The rest goes to one of each kind, from each transform in turn. */
function mostTelling(groups: readonly CauseGroup[]): Set<CauseGroup> {
  const byCost = groups.toSorted((a, b) => b.cost - a.cost);
  const costliest = byCost.filter(({ cost }) => cost > 1).slice(0, CAUSES.shownOfMore / 2);
  const samples = [...groupBy(byCost, kindOf).values()]
    .sort((a, b) => costOf(b) - costOf(a))
    .map((kind) => kind[0] as CauseGroup);
  const gravityOf = ({ outcome }: CauseGroup): number => BY_GRAVITY.indexOf(outcome);
  const inTurn = [...groupBy(samples, ({ outcome, transforms }) => `${outcome} ${transforms[0]}`).values()]
    .flatMap((own) => [...own.entries()])
    .sort(([turnOfA, a], [turnOfB, b]) => turnOfA - turnOfB || gravityOf(a) - gravityOf(b))
    .map(([, group]) => group);
  return new Set(unique([...costliest, ...inTurn]).slice(0, CAUSES.shownOfMore));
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

/** The costliest cause comes last, next to the summary. Errors are never left out. */
export function formatFindings(result: RunResult, paint: Paint, isVerbose = false): string {
  const entries = entriesOfRun(result).filter(({ change }) => !change);
  const remarks = [
    ...entries.filter(({ outcome }) => outcome !== 'error'),
    ...(isVerbose ? unknownSitesOf(result) : []),
  ];
  const groups = groupByCause(remarks.sort(byPlace));
  const areMany = groups.length > CAUSES.allUpTo;
  const shown = areMany && !isVerbose ? mostTelling(groups) : new Set(groups);
  const hidden = groups.filter((group) => !shown.has(group));
  const hiddenKinds = groupBy(hidden, kindOf);
  const alike = (group: CauseGroup): string[] => {
    const paths = hiddenKinds.get(kindOf(group))?.map(({ cause }) => cause.path);
    hiddenKinds.delete(kindOf(group));
    return paths
      ? [paint('dim', `  And ${paths.length} more like this, in ${count(unique(paths).length, 'file')}.`)]
      : [];
  };
  const rest = hidden.length > 0 ? ` (${shown.size} of ${groups.length} causes are shown; --verbose lists all)` : '';
  const paragraphs = [
    ...groups
      .filter((group) => shown.has(group))
      .sort((a, b) => a.cost - b.cost)
      .map((group) => [...causeLines(group, isVerbose, paint), ...alike(group)]),
    areMany ? [`Skips and notes by transform${rest}:`, ...tally(remarks)] : [],
  ];
  const errors = groupByCause(entries.filter(({ outcome }) => outcome === 'error')).map((group) =>
    headline(group, paint),
  );
  paragraphs[errors.length > MOST_ERRORS_LAST ? 'unshift' : 'push'](errors);
  return paragraphs.map((lines) => (lines.length > 0 ? `${lines.join('\n')}\n\n` : '')).join('');
}
