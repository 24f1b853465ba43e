/** Runs transforms in order, each on the result of the one before. No I/O. */
import { Project } from '../program/project';
import { refuseNonText } from '../syntax/refusals';
import type { SourceFile } from '../syntax/source-file';
import { type AppliedChange, byPlace, type ChangedFile, type Finding, type RunResult } from './results';
import { type Head, runStep, type StepRequest, type StepResult } from './run-step';
import type { Catalog, Step } from './selection';
import { findIdleSuppressions } from './suppression-notes';

export interface RunRequest extends StepRequest {
  readonly project: Project;
  readonly steps: readonly Step[];
  /** If given, the names in ignore comments are checked against it. */
  readonly catalog?: Catalog;
}

/** Up to this many bytes in all, every file is checked for syntax. Beyond it, only those that a transform had to parse. */
const FULL_CHECK_BYTES = 2 * 1024 * 1024;
/** A larger file is data. It counts for nothing there, and is parsed only if a transform needs it. */
const DATA_FILE_BYTES = 1024 * 1024;

const MAX_PASSES = 5;

function findErrors(files: readonly SourceFile[]): Finding[] {
  const isCode = ({ text }: SourceFile): boolean => text.length <= DATA_FILE_BYTES;
  const checksAll = files.filter(isCode).reduce((sum, file) => sum + file.text.length, 0) <= FULL_CHECK_BYTES;
  return files.flatMap((file) => {
    const problem = (checksAll && isCode(file)) || file.isParsed ? file.problem : refuseNonText(file.text);
    return problem ? [{ path: file.path, ...file.positionOf(problem.offset), message: problem.message }] : [];
  });
}

function changedFilesOf(before: Project, after: Project): ChangedFile[] {
  return [...after.files, ...after.otherFiles]
    .flatMap((file): ChangedFile[] => {
      const { path } = file;
      const old = before.file(path);
      if (old === file || old?.text === file.text) return [];
      const regions = old ? file.regions : [{ oldStart: 0, oldEnd: 0, newStart: 0, newEnd: file.text.length }];
      return [{ path, before: old?.text, after: file.text, regions }];
    })
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}

/**
 * A later transform can clear the way for an earlier one, and a second run must find nothing. So the steps are taken
 * again, but not the user's own, which may not bear that. The presets are ordered so as not to need it.
 */
function stepsToRepeat({ steps, catalog }: RunRequest): ReadonlySet<Step> {
  const builtIn = steps.filter(({ transform }) => catalog?.transforms.includes(transform));
  return new Set(builtIn.some(({ presets }) => !presets?.length) ? builtIn : []);
}

function runSteps(head: Head, request: RunRequest): StepResult {
  const repeated = stepsToRepeat(request);
  const changes: AppliedChange[] = [];
  const remarks = new Map<Step, Pick<StepResult, 'skips' | 'notes'>>();
  const changeCounts = new Map<Step, number>();
  for (let pass = 0; pass < MAX_PASSES; pass += 1) {
    for (const step of request.steps) {
      if (pass > 0 && (!repeated.has(step) || changeCounts.get(step) === changes.length)) continue;
      const { changes: made, skips, notes } = runStep(head, step, request);
      for (const change of made) changes.push(change);
      changeCounts.set(step, changes.length);
      // A skip that a later pass no longer finds is settled. A note may be about a change, and so stands.
      remarks.set(step, { skips, notes: remarks.get(step)?.notes ?? notes });
    }
  }
  const all = [...remarks.values()];
  return { changes, skips: all.flatMap(({ skips }) => skips), notes: all.flatMap(({ notes }) => notes) };
}

export function run(request: RunRequest): RunResult {
  const original = request.project;
  const isEditable = (path: string): boolean => !original.file(path) || request.isEditable(path);
  // A copy, as facts about the original would be kept to the end of the run.
  const head = { project: new Project([...original.files], original.otherFiles, original.settings) };
  const { changes, skips, notes } = runSteps(head, { ...request, isEditable });
  const editableFiles = original.files.filter(({ path }) => isEditable(path));
  const idleSuppressions = request.catalog ? findIdleSuppressions(editableFiles, request.catalog, request.steps) : [];
  return {
    luaFileCount: original.files.length,
    changedFiles: changedFilesOf(original, head.project),
    changes,
    skips: skips.toSorted(byPlace),
    notes: [...notes, ...idleSuppressions].sort(byPlace),
    errors: findErrors(editableFiles),
  };
}
