/** The default command: preview, check, review, verify or write a migration. */
import { availableParallelism } from 'node:os';
import { catalog } from '../../transforms';
import type { Choice, Plan } from '../engine/bisect';
import { UserError } from '../engine/errors';
import type { RunResult } from '../engine/results';
import { planRun, type RunRequest } from '../engine/run';
import type { Step } from '../engine/selection';
import { interruptible } from '../workspace/interruption';
import { reformat } from '../workspace/reformat';
import { writeFiles } from '../workspace/write';
import { chooseSteps } from './choose-steps';
import { EXIT } from './flags';
import { checkFlags, type MigrateFlags, readsStandardInput, verifies } from './migrate-flags';
import { printResult, printSummary, type Settled, warnOfUncommitted } from './migrate-output';
import { observe, withSettings } from './observe';
import { type OpenProject, openProject, openStandardInput } from './open-project';
import { progress } from './progress';
import { findScreen, review } from './review';
import { spellerFor } from './spelling';
import { verify } from './verify';
import { type Perform, withWorkers } from './workers';

function requestOf(flags: MigrateFlags, opened: OpenProject, steps: readonly Step[]): RunRequest {
  const { project, location, isEditable } = opened;
  const onProgress = (name: string, found: number): void => {
    const position = steps.findIndex(({ transform }) => transform.name === name) + 1;
    progress.show(`${name} (${position}/${steps.length})`, found > 0 ? `${found} found` : '');
  };
  return { project, steps, catalog, isEditable, namedPaths: location.paths, unsafe: flags.unsafe ?? false, onProgress };
}

function planner(request: RunRequest, { errors }: OpenProject, perform: Perform): Plan {
  return async (choice) => {
    const context = { ...request, ...choice };
    const result = await perform(planRun(context), context);
    progress.clear();
    return { ...result, errors: [...errors, ...result.errors] };
  };
}

/** Decides which changes are made: all of them, less those that the user or the tests refuse. */
async function settle(flags: MigrateFlags, root: string, plan: Plan): Promise<Settled> {
  const finish = async (result: RunResult): Promise<RunResult> => {
    if (!flags.reformat && flags.reformatWith === undefined) return result;
    progress.show('Reformatting');
    return reformat(result, root, flags.jobs ?? availableParallelism(), flags.reformatWith);
  };
  // The tests see the very bytes that would be written.
  const verifying = { flags, root, plan: (choice: Choice) => plan(choice).then(finish) };
  const whole = await plan({});
  if (flags.interactive && flags.verify !== undefined) {
    // Tests that already fail would make the whole review a waste.
    const unchanged = { ...whole, changes: [], changedFiles: [] };
    const verified = await verify({ ...verifying, flags: { ...flags, verifyAfter: undefined } }, unchanged);
    if (verified.defeat) return { result: verified.result, verified };
    progress.clear();
  }
  const reviewed = flags.interactive ? await review(plan, whole, spellerFor(whole, root)) : undefined;
  const result = await finish(reviewed?.result ?? whole);
  const verified = verifies(flags) ? await verify(verifying, result, reviewed?.choice) : undefined;
  return { result: verified?.result ?? result, reviewed, verified };
}

function exitCodeOf({ result, verified }: Settled, flags: MigrateFlags): number {
  if (result.errors.length > 0 || verified?.defeat?.verdict === 'fails-before') return EXIT.failed;
  if (verified?.defeat || verified?.culprits.length) return EXIT.found;
  return flags.check && result.changedFiles.length > 0 ? EXIT.found : EXIT.done;
}

/** @param givenSteps Those of a command that makes its own, in place of the transforms that the user chose. */
export async function migrate(
  flags: MigrateFlags,
  args: readonly string[],
  givenSteps?: readonly Step[],
): Promise<number> {
  checkFlags(flags);
  if (flags.interactive) findScreen();
  const isPiped = readsStandardInput(flags);
  if (flags.quiet) progress.isShown = false;
  const opened = isPiped ? openStandardInput(flags, flags.stdinFilename) : openProject(flags);
  const { root } = opened.location;
  progress.clear();
  const steps = givenSteps ?? (await chooseSteps(flags, opened.settings, opened.project.settings.targets));
  if (flags.defensive && opened.project.settings.targets.length === 0)
    throw new UserError('--defensive needs --target');
  const requestFor = (one: OpenProject): RunRequest => requestOf(flags, one, steps);
  const observed = flags.observe && (await observe({ flags, opened, steps, requestFor }));
  const informed = observed?.opened ?? (flags.defensive ? withSettings(opened, { defensive: true }) : opened);
  const settled = await withWorkers(informed, steps, flags.jobs, (perform) =>
    settle(flags, root, planner(requestFor(informed), opened, perform)),
  );
  progress.clear();

  const { changedFiles } = settled.result;
  const isWritten = Boolean(flags.write || flags.interactive) && !isPiped;
  if (isWritten) {
    if (!flags.quiet) warnOfUncommitted(settled.result, root);
    await interruptible((signal) => writeFiles(root, changedFiles, signal));
  }
  const finished = { ...settled, observed, flags, args, opened, steps, isWritten };
  await printResult(finished);
  printSummary(finished);
  return exitCodeOf(settled, flags);
}
