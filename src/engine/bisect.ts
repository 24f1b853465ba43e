/** Finds the changes under which a check fails, in a number of trials that grows with the logarithm of their count. */
import { unique } from '../util/collections';
import type { AppliedChange, RunResult } from './results';
import type { Permissions } from './step-run';

export type Choice = Pick<Permissions, 'approved' | 'declined'>;

/** Runs the migration again with only some of its changes. */
export type Plan = (choice: Choice) => Promise<RunResult>;

/** Undefined if the result passes. */
export type Check<Failure> = (result: RunResult) => Promise<Failure | undefined>;

export interface Culprit<Failure> {
  readonly change: AppliedChange;
  /** What the check said when this change was added to ones that pass. */
  readonly failure: Failure;
}

export interface Search<Failure> {
  readonly plan: Plan;
  readonly check: Check<Failure>;
  /** What the user or an earlier search has settled. */
  readonly choice: Choice;
  /** Ids of changes that pass together, and so are in every trial. */
  readonly trusted: readonly string[];
}

export interface Sifted<Failure> {
  readonly choice: Choice;
  readonly result: RunResult;
  readonly culprits: readonly Culprit<Failure>[];
  /** Set if the result fails though no change is left to blame. */
  readonly failure: Failure | undefined;
}

export function idsOf({ changes }: Pick<RunResult, 'changes'>): string[] {
  return unique(changes.map(({ id }) => id));
}

export function declining(choice: Choice, ids: Iterable<string>): Choice {
  return { ...choice, declined: new Set([...(choice.declined ?? []), ...ids]) };
}

/**
 * Trials are leading parts of the list of changes, as a later transform builds on an earlier one. That also finds a
 * change that fails only together with others. The result that comes back has itself been checked.
 */
export async function sift<Failure>(search: Search<Failure>, whole: RunResult): Promise<Sifted<Failure>> {
  const { plan, check } = search;
  const trusted = new Set(search.trusted);
  const culprits: Culprit<Failure>[] = [];
  for (let { choice } = search, result = whole; ; result = await plan(choice)) {
    const verdict = await check(result);
    const suspects = idsOf(result).filter((id) => !trusted.has(id));
    if (verdict === undefined || suspects.length === 0) return { choice, result, culprits, failure: verdict };

    let failure: Failure = verdict;
    let passing = 0;
    let failing = suspects.length;
    while (failing - passing > 1) {
      const middle = (passing + failing) >>> 1;
      const approved = new Set([...trusted, ...suspects.slice(0, middle)]);
      const found = await check(await plan({ ...declining(choice, suspects.slice(middle)), approved }));
      if (found === undefined) passing = middle;
      else [failing, failure] = [middle, found];
    }
    const change = result.changes.find(({ id }) => id === suspects[passing]) as AppliedChange;
    culprits.push({ change, failure });
    for (const id of suspects.slice(0, passing)) trusted.add(id);
    choice = declining(choice, [change.id]);
  }
}
