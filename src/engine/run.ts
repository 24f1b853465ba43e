/** Runs transforms in order, each phase on the result of the one before. No I/O. */
import { luaVersionOf } from '../program/lua-version';
import type { Project } from '../program/project';
import type { Region } from '../syntax/printer';
import { placeOf } from './findings';
import { inspect } from './inspect';
import { filesOnDisk } from './lua-blocks';
import {
  type AppliedChange,
  byPlace,
  type ChangedFile,
  type Finding,
  type PortedProgram,
  type RunResult,
  vacatedPaths,
} from './results';
import { type Head, type PhaseResult, runPhase } from './run-step';
import type { Step } from './selection';
import type { Remarks } from './step-run';
import { finish, onEachProgram, onRoot, sourceOf, type Task, type TaskContext, type Work } from './tasks';

export interface RunRequest extends TaskContext {
  readonly project: Project;
}

const MAX_PASSES = 5;

function neighbours(steps: readonly Step[], belongTogether: (a: Step, b: Step) => boolean): Step[][] {
  const groups: Step[][] = [];
  for (const step of steps) {
    const group = groups.at(-1);
    if (group && belongTogether(group[0] as Step, step)) group.push(step);
    else groups.push([step]);
  }
  return groups;
}

const nameOf = ({ transform }: Step): string => transform.name;
const isPerProgram = ({ transform }: Step): boolean => transform.scope === 'program';
const shareScope = (a: Step, b: Step): boolean => isPerProgram(a) === isPerProgram(b);
const sharePhase = ({ transform: a }: Step, { transform: b }: Step): boolean =>
  a.phase !== undefined && a.phase === b.phase;

interface StageResult {
  readonly phases: readonly PhaseResult[];
  readonly ported: PortedProgram | undefined;
}

function describePorted(project: Project, name: string): PortedProgram {
  const { version, reason, at } = luaVersionOf(project);
  return { name, fileCount: project.files.length, version, reason, place: at && placeOf(at) };
}

/** Takes the names of steps of one scope. */
export const runPhases: Task<readonly string[], StageResult> = {
  name: 'run phases',
  run(head, names, context) {
    const steps = context.steps.filter((step) => names.includes(nameOf(step)));
    const name = head.project.program?.name;
    const isPort = name !== undefined && steps.some(({ presets }) => presets?.includes('port'));
    const isAskedFor = head.project.files.some(({ path }) => context.isEditable(path));
    if (name !== undefined && !isAskedFor) return { phases: [], ported: undefined };
    const ported = isPort ? describePorted(head.project, name) : undefined;
    return { phases: neighbours(steps, sharePhase).map((phase) => runPhase(head, phase, context)), ported };
  },
};

/** What the steps have found, over all programs and passes. */
class Log {
  readonly changes: AppliedChange[] = [];
  readonly remarks = new Map<string, Remarks>();
  programs: readonly PortedProgram[] = [];
  /** For each step, the number of changes that it has seen. */
  private readonly seen = new Map<string, number>();

  /** @param phases For each program, the result of the same phase. */
  add(phases: readonly PhaseResult[]): void {
    const before = this.changes.length;
    for (const { changes } of phases) for (const change of changes) this.changes.push(change);
    const authors = new Set(this.changes.slice(before).map(({ transform }) => transform));
    for (const name of phases[0]?.remarks.keys() ?? []) {
      const own = phases.flatMap(({ remarks }) => remarks.get(name) ?? []);
      // A skip that a later pass no longer finds is settled. A note may be about a change, and so stands.
      const notes = this.remarks.get(name)?.notes ?? own.flatMap((found) => found.notes);
      this.remarks.set(name, { skips: own.flatMap(({ skips }) => skips), notes });
      this.seen.set(name, authors.size > Number(authors.has(name)) ? before : this.changes.length);
    }
  }

  isBehind(step: Step): boolean {
    return (this.seen.get(nameOf(step)) ?? this.changes.length) < this.changes.length;
  }
}

function* runStage(head: Head, steps: readonly Step[], log: Log): Work<void> {
  const names = steps.map(nameOf);
  const results = steps.some(isPerProgram)
    ? yield* onEachProgram(head, runPhases, names)
    : [yield* onRoot(head, runPhases, names)];
  for (const index of neighbours(steps, sharePhase).keys())
    log.add(results.flatMap(({ phases }) => phases[index] ?? []));
  const ported = results.flatMap((result) => result.ported ?? []);
  if (ported.length > 0) log.programs = ported;
}

/**
 * A later transform can clear the way for an earlier one, and a second run must find nothing. So the steps are taken
 * again, but not the user's own, which may not bear that. The presets are ordered so as not to need it.
 */
function stepsToRepeat({ steps, catalog }: TaskContext): readonly Step[] {
  const builtIn = steps.filter(({ transform }) => catalog?.transforms.includes(transform));
  return builtIn.some(({ presets }) => !presets?.length) ? builtIn : [];
}

/** Returns a note if the steps do not settle. */
function* runSteps(head: Head, request: TaskContext, log: Log): Work<Finding[]> {
  for (const stage of neighbours(request.steps, shareScope)) yield* runStage(head, stage, log);
  const repeated = stepsToRepeat(request);
  const isBehind = (step: Step): boolean => log.isBehind(step);
  for (let pass = 1; pass < MAX_PASSES; pass += 1) {
    for (const stage of neighbours(repeated, shareScope))
      if (stage.some(isBehind)) yield* runStage(head, stage.filter(isBehind), log);
  }
  if (!repeated.some(isBehind)) return [];
  const { path, line, column, transform } = log.changes.at(-1) as AppliedChange;
  const message = `the transforms still find changes after ${MAX_PASSES} passes, the last one here`;
  return [{ path, line, column, transform, message, advice: 'run luashift again on the result' }];
}

/** A move is told as one only if it frees a path and takes a free one. Otherwise the files at both paths change. */
function changedFilesOf(before: Project, after: Project): ChangedFile[] {
  const whole = (old: string, now: string): Region[] => [
    { oldStart: 0, oldEnd: old.length, newStart: 0, newEnd: now.length },
  ];
  const changed = filesOnDisk(after).flatMap((file): ChangedFile[] => {
    const { path } = file;
    const old = before.file(path);
    if (old === file || old?.text === file.text) return [];
    const source = sourceOf(before, file);
    if (source && !old && !after.file(source.path))
      return [{ path, before: source.text, after: file.text, regions: file.regions, movedFrom: source.path }];
    const regions = old && old === source ? file.regions : whole(old?.text ?? '', file.text);
    return [{ path, before: old?.text, after: file.text, regions }];
  });
  const moved = new Set(vacatedPaths(changed));
  const deleted = [...before.files, ...before.otherFiles]
    .filter(({ path }) => !after.file(path) && !moved.has(path))
    .map(({ path, text }) => ({ path, before: text, after: '', regions: whole(text, ''), isDeleted: true }));
  return [...changed, ...deleted].sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** @param head Is left at the result. */
export function* planRun(request: RunRequest, head: Head = { project: request.project }): Work<RunResult> {
  const original = request.project;
  const { errors, notes } = yield* onRoot(head, inspect, undefined);
  const log = new Log();
  const unsettled = yield* runSteps(head, request, log);
  const remarks = [...log.remarks.values()];
  return {
    luaFileCount: original.files.length,
    changedFiles: changedFilesOf(original, head.project),
    changes: log.changes,
    skips: remarks.flatMap(({ skips }) => skips).sort(byPlace),
    notes: [...remarks.flatMap((found) => found.notes), ...notes, ...unsettled].sort(byPlace),
    errors,
    programs: log.programs,
  };
}

/** A file that the run has made may always be edited. */
export function withNewFiles(project: Project, isEditable: (path: string) => boolean): (path: string) => boolean {
  return (path) => !project.file(path) || isEditable(path);
}

export function run(request: RunRequest): RunResult {
  return finish(planRun(request), { ...request, isEditable: withNewFiles(request.project, request.isEditable) });
}
