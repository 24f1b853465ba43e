/** `--verify` and `--verify-after`: keeps only the changes under which the user's commands pass. */
import { realpathSync } from 'node:fs';
import { groupBy } from '../util/collections';
import { type Choice, type Culprit, declining, idsOf, type Plan, type Search, sift } from '../engine/bisect';
import { byPlace, type RunResult, type SkipFinding } from '../engine/results';
import { stopIfAborted } from '../workspace/abort';
import { type TestFailure, TestRunner } from '../workspace/test-runner';
import { interruptible } from './interruption';
import type { MigrateFlags } from './migrate-flags';
import type { Progress } from './progress';

export interface VerifyRequest {
  readonly flags: Pick<MigrateFlags, 'verify' | 'verifyAfter' | 'verifyTimeout'>;
  readonly root: string;
  readonly plan: Plan;
  readonly choice: Choice;
  readonly progress: Progress;
}

export type Verdict =
  | { readonly kind: 'fails-before'; readonly failure: TestFailure }
  /** `--verify-after` fails with the changes and without them. */
  | { readonly kind: 'fails-regardless'; readonly failure: TestFailure }
  | { readonly kind: 'passes' };

export interface Verified {
  readonly verdict: Verdict;
  /** Without the culprits, which are among its skips. Unless the verdict is a pass, it has no changes. */
  readonly result: RunResult;
  readonly culprits: readonly Culprit<TestFailure>[];
  readonly runCount: number;
}

function toSkip({ change, failure }: Culprit<TestFailure>): SkipFinding {
  const { path, line, column, transform } = change;
  const message = `${change.message}: with this change, '${failure.command}' fails (${failure.problem})`;
  return { path, line, column, transform, message, advice: 'make it by hand, or add -- luashift: ignore' };
}

/**
 * Bisecting starts from changes that pass. For a command that needs the migration, such as the tests on a newer Lua,
 * those are looked for by leaving out one transform at a time.
 */
async function findPassingStart(search: Search<TestFailure>, whole: RunResult): Promise<string[] | undefined> {
  const { plan, check, choice } = search;
  const byTransform = [...groupBy(whole.changes, (change) => change.transform).values()].reverse();
  for (const changes of [whole.changes, ...byTransform]) {
    const start = await plan({ ...declining(choice, idsOf({ changes })), approved: new Set(idsOf(whole)) });
    if ((await check(start)) === undefined) return idsOf(start);
  }
  return undefined;
}

async function judge(
  runner: TestRunner,
  request: VerifyRequest,
  whole: RunResult,
): Promise<Omit<Verified, 'runCount'>> {
  const { flags, plan } = request;
  const culprits: Culprit<TestFailure>[] = [];
  const conclude = (verdict: Verdict, result: RunResult): Omit<Verified, 'runCount'> => {
    const skips = [...result.skips, ...culprits.map(toSkip)].sort(byPlace);
    const kept = verdict.kind === 'passes' ? result : { ...result, changes: [], changedFiles: [] };
    return { verdict, culprits, result: { ...kept, skips } };
  };
  const failure = flags.verify === undefined ? undefined : await runner.findFailure([flags.verify], []);
  if (failure) return conclude({ kind: 'fails-before', failure }, whole);

  const commands = [flags.verify, flags.verifyAfter].filter((command) => command !== undefined);
  let { choice } = request;
  let result = whole;
  // Each command is settled in turn, while those before it must go on passing.
  for (const index of commands.keys()) {
    const check: Search<TestFailure>['check'] = ({ changedFiles }) =>
      runner.findFailure(commands.slice(0, index + 1), changedFiles);
    const first = await check(result);
    if (!first) continue;
    const search = { plan, check, choice, trusted: [] };
    const trusted = await findPassingStart(search, result);
    if (!trusted) return conclude({ kind: 'fails-regardless', failure: first }, result);
    const sifted = await sift({ ...search, trusted }, result);
    ({ choice, result } = sifted);
    culprits.push(...sifted.culprits);
    if (sifted.failure) return conclude({ kind: 'fails-regardless', failure: sifted.failure }, result);
  }
  return conclude({ kind: 'passes' }, result);
}

export function verify(request: VerifyRequest, whole: RunResult): Promise<Verified> {
  return interruptible(async (signal) => {
    const runner = new TestRunner({
      root: request.root,
      cwd: realpathSync('.'),
      limitSeconds: request.flags.verifyTimeout,
      signal,
      onRun: (number, command) => request.progress.show(`Test run ${number}`, command),
    });
    const judged = await judge(runner, request, whole).finally(() => stopIfAborted(signal));
    return { ...judged, runCount: runner.runCount };
  });
}
