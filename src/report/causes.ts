/** Groups skips and notes by the place that they follow from. */
import { groupBy, unique } from '../util/collections';
import { byPlace, type PlacedMessage } from '../engine/results';
import { eachOnce, type Entry, keyOf } from './facts';
import { listed } from './terminal';

export interface CauseGroup {
  readonly cause: PlacedMessage;
  /** By place. */
  readonly entries: readonly Entry[];
  /** How many things are affected; one may have several entries. */
  readonly cost: number;
  readonly outcome: Entry['outcome'];
  readonly transforms: readonly string[];
}

/** A cause counts as the gravest of what follows from it. */
export const BY_GRAVITY: readonly Entry['outcome'][] = ['skipped', 'unsafe', 'note', 'unknown'];

const MOST_ACTIONS = 2;

function subjectOf({ because, path, line }: Entry): string {
  return because?.consequence.subject ?? `${path}:${line}`;
}

/** By the place of the cause. */
export function groupByCause(remarks: readonly Entry[]): CauseGroup[] {
  const causeKeyOf = (entry: Entry): string =>
    entry.because ? keyOf(entry.because.cause) : keyOf(entry) + entry.outcome;
  const groups = [...groupBy(remarks, causeKeyOf).values()].map((all): CauseGroup => {
    const entries = eachOnce(all);
    const first = entries[0] as Entry;
    return {
      cause: first.because?.cause ?? first,
      entries,
      cost: unique(entries.map(subjectOf)).length,
      outcome: BY_GRAVITY.find((outcome) => entries.some((entry) => entry.outcome === outcome)) ?? first.outcome,
      transforms: unique(entries.flatMap(({ transform }) => transform ?? [])),
    };
  });
  return groups.sort((a, b) => byPlace(a.cause, b.cause));
}

export interface Cost {
  /** "212 modules keep their global". */
  readonly text: string;
  /** "Shop, Hud, and 210 more". */
  readonly subjects: string;
  readonly isCut: boolean;
  readonly entries: readonly Entry[];
}

/** What follows from a cause, one for each kind of consequence. */
export function costsOf(group: CauseGroup): Cost[] {
  const caused = group.entries.filter(({ because }) => because);
  return [...groupBy(caused, ({ because }) => because?.consequence.many).values()].map((entries) => {
    const subjects = unique(entries.map(subjectOf));
    const { one, many } = entries[0]?.because?.consequence ?? {};
    const text = `${subjects.length} ${subjects.length === 1 ? one : many}`;
    return { text, subjects: listed(subjects, 3), isCut: subjects.length > 3, entries };
  });
}

/** What to do at the cause, then what its findings advise if they agree on it. */
export function actionsOf({ cause, entries }: CauseGroup): string[] {
  const actions = unique([cause, ...entries].flatMap(({ advice }) => advice ?? []));
  return actions.slice(0, actions.length > MOST_ACTIONS ? 1 : MOST_ACTIONS);
}

/** The clauses that follow the message of a cause where it stands apart from its findings. */
export function sequelOf(group: CauseGroup): string[] {
  return [...costsOf(group).map(({ text, subjects }) => `so ${text} (${subjects})`), ...actionsOf(group)];
}
