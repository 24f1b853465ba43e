/** Runs transforms in order, each on the result of the one before. No I/O. */
import type { Project } from '../analysis/project';
import { refuseNonText } from '../syntax/refusals';
import type { SourceFile } from '../syntax/source-file';
import { byPlace, type ChangedFile, type Finding, type RunResult } from './results';
import { runStep, type StepRequest, type StepResult } from './run-step';
import type { Catalog, Step } from './selection';
import { findIdleSuppressions } from './suppression-notes';

export interface RunRequest extends StepRequest {
  readonly project: Project;
  readonly steps: readonly Step[];
  /** If given, the names in ignore comments are checked against it. */
  readonly catalog?: Catalog;
}

/** Up to this many bytes, every file is checked for syntax. Beyond it, only those that a transform had to parse. */
const FULL_CHECK_BYTES = 2 * 1024 * 1024;

function findErrors(files: readonly SourceFile[]): Finding[] {
  const checksAll = files.reduce((sum, file) => sum + file.text.length, 0) <= FULL_CHECK_BYTES;
  return files.flatMap((file) => {
    const problem = checksAll || file.isParsed ? file.problem : refuseNonText(file.text);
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

export function run(request: RunRequest): RunResult {
  const original = request.project;
  const isEditable = (path: string): boolean => !original.file(path) || request.isEditable(path);
  const results: Omit<StepResult, 'project'>[] = [];
  let project = original;
  for (const step of request.steps) {
    const { project: next, ...result } = runStep(project, step, { ...request, isEditable });
    project = next;
    results.push(result);
  }
  const editableFiles = original.files.filter(({ path }) => isEditable(path));
  const idleSuppressions = request.catalog ? findIdleSuppressions(editableFiles, request.catalog, request.steps) : [];
  return {
    luaFileCount: original.files.length,
    changedFiles: changedFilesOf(original, project),
    changes: results.flatMap(({ changes }) => changes),
    skips: results.flatMap(({ skips }) => skips).sort(byPlace),
    notes: [...results.flatMap(({ notes }) => notes), ...idleSuppressions].sort(byPlace),
    errors: findErrors(editableFiles),
  };
}
