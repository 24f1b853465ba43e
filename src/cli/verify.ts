/** `--verify` and `--verify-after`: keeps only the changes under which the user's commands pass. */
import { groupBy } from '../util/collections';
import { type Choice, type Culprit, declining, idsOf, type Plan, type Search, sift } from '../engine/bisect';
import { byPlace, type RunResult, type SkipFinding } from '../engine/results';
import { count, type Paint, printable } from '../report/terminal';
import { interruptible, stopIfAborted } from '../workspace/interruption';
import { type TestFailure, TestRunner } from '../workspace/test-runner';
import type { MigrateFlags } from './migrate-flags';
import { progress } from './progress';
import type { Speller } from './spelling';

interface VerifyRequest {
  readonly flags: MigrateFlags;
  readonly root: string;
  readonly plan: Plan;
}

const VERDICTS = {
  'fails-before': 'the tests already fail before any change, in a copy of the root without .git',
  'fails-regardless': '--verify-after fails on the result, and leaving changes out does not help',
};

export interface Verified {
  /** Set if no choice of changes passes. The result then has none. */
  readonly defeat: { readonly verdict: keyof typeof VERDICTS; readonly failure: TestFailure } | undefined;
  /** Without the culprits, which are among its skips. */
  readonly result: RunResult;
  readonly culprits: readonly Culprit<TestFailure>[];
  readonly tally: string;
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
  { flags, plan }: VerifyRequest,
  whole: RunResult,
  choice: Choice,
): Promise<Verified> {
  const culprits: Culprit<TestFailure>[] = [];
  let result = whole;
  const conclude = (defeat?: Verified['defeat']): Verified => {
    const skips = [...result.skips, ...culprits.map(toSkip)].sort(byPlace);
    const kept = defeat ? { ...result, changes: [], changedFiles: [] } : result;
    const leftOut = culprits.length > 0 ? `, ${culprits.length} left out` : '';
    const tally = `Verified in ${count(runner.runCount, 'test run')}: ${count(kept.changes.length, 'change')} kept${leftOut}\n`;
    return { defeat, culprits, result: { ...kept, skips }, tally };
  };
  const failure = flags.verify === undefined ? undefined : await runner.findFailure([flags.verify], []);
  if (failure) return conclude({ verdict: 'fails-before', failure });

  const commands = [flags.verify, flags.verifyAfter].filter((command) => command !== undefined);
  // Each command is settled in turn, while those before it must go on passing.
  for (const index of commands.keys()) {
    const check: Search<TestFailure>['check'] = ({ changedFiles }) =>
      runner.findFailure(commands.slice(0, index + 1), changedFiles);
    const first = await check(result);
    if (!first) continue;
    const search = { plan, check, choice, trusted: [] };
    const trusted = await findPassingStart(search, result);
    if (!trusted) return conclude({ verdict: 'fails-regardless', failure: first });
    const sifted = await sift({ ...search, trusted }, result);
    ({ choice, result } = sifted);
    culprits.push(...sifted.culprits);
    if (sifted.failure) return conclude({ verdict: 'fails-regardless', failure: sifted.failure });
  }
  return conclude();
}

export function verify(request: VerifyRequest, whole: RunResult, choice: Choice = {}): Promise<Verified> {
  const onRun = (number: number, command: string): void => progress.show(`Test run ${number}`, command);
  return interruptible((signal) => {
    const runner = new TestRunner({ root: request.root, limitSeconds: request.flags.verifyTimeout, signal, onRun });
    return judge(runner, request, whole, choice).finally(() => stopIfAborted(signal));
  });
}

export function formatFailure({ command, problem, lines }: TestFailure): string {
  return [`$ ${command}`, ...lines, `(${problem})`].map((line) => `    ${printable(line)}\n`).join('');
}

/** Each change at fault, with what the tests said. */
export function formatTestFailures({ defeat, culprits }: Verified, paint: Paint, shown: Speller): string {
  const sections = culprits.map(({ change: { path, line, column, message, transform }, failure }) => {
    const place = paint('bold', `${printable(shown(path))}:${line}:${column}:`);
    const subject = printable(`${message} [${transform}]`);
    return `${place} ${paint('red', 'breaks the tests:')} ${subject}\n${formatFailure(failure)}`;
  });
  if (defeat)
    sections.push(`luashift: ${VERDICTS[defeat.verdict]}; nothing was changed\n${formatFailure(defeat.failure)}`);
  return sections.map((section) => `${section}\n`).join('');
}
