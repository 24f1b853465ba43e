/** Runs the transforms of one phase on the same snapshot, until each change is applied or declined with a reason. */
import type { Project } from '../program/project';
import type { Change } from '../refactor/outcomes';
import { UserError } from './errors';
import { toAppliedChange } from './findings';
import { merge, type Merged } from './merge';
import type { AppliedChange } from './results';
import type { Step } from './selection';
import { type Remarks, type StepRequest, StepRun } from './step-run';

/** The project as it stands. Phases replace it here, so that nothing holds an old one and all that is known about it. */
export interface Head {
  project: Project;
}

export interface PhaseResult {
  /** In the order in which they were applied. */
  readonly changes: readonly AppliedChange[];
  /** By the name of the transform. */
  readonly remarks: ReadonlyMap<string, Remarks>;
}

/** Guards against a transform that never settles. Real rounds are bounded by how deeply its changes nest. */
const MAX_ROUNDS = 250;

function mergeProposals(project: Project, runs: readonly StepRun[]): [Merged, (change: Change) => StepRun] {
  for (const run of runs) run.startRound();
  for (;;) {
    const proposals = new Map(runs.flatMap((run) => run.proposeFor(project).map((change) => [change, run] as const)));
    const authorOf = (change: Change): StepRun => proposals.get(change) as StepRun;
    const merged = merge(
      project,
      proposals,
      runs.some(({ isLast }) => isLast),
    );
    if (!(merged instanceof Map)) return [merged, authorOf];
    for (const [change, fault] of merged) authorOf(change).refuseFaulty(change, fault);
  }
}

/** Returns the runs that have to look again. */
function runRound(head: Head, runs: readonly StepRun[], changes: AppliedChange[]): StepRun[] {
  const [{ project, applied, deferred }, authorOf] = mergeProposals(head.project, runs);
  for (const change of applied) changes.push(toAppliedChange(head.project, authorOf(change).name, change));
  head.project = project;
  const repeating = applied.filter((change) => change.repeats ?? authorOf(change).step.transform.repeats).map(authorOf);
  const unsettled = new Set([...deferred.map(authorOf), ...repeating]);
  return runs.filter((run) => unsettled.has(run));
}

export function runPhase(head: Head, steps: readonly Step[], request: StepRequest): PhaseResult {
  const changes: AppliedChange[] = [];
  const remarks = new Map<string, Remarks>();
  let runs = steps.map((step) => new StepRun(step, request));
  for (let round = 0; runs[0]; round += 1) {
    if (round === MAX_ROUNDS)
      throw new UserError(`transform ${runs[0].name} still finds changes after ${round} rounds; nothing was changed`);
    const unsettled = runRound(head, runs, changes);
    for (const run of runs) remarks.set(run.name, run.endRound());
    runs = unsettled;
  }
  return { changes, remarks };
}
