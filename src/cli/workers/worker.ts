/** A thread that runs the engine's tasks, one at a time. */
import { parentPort } from 'node:worker_threads';
import { catalog } from '../../../transforms';
import { transformOfRule } from '../../../transforms/rules';
import { globMatcher } from '../../engine/create-project';
import { UserError } from '../../engine/errors';
import { inspect } from '../../engine/inspect';
import { addProbes } from '../../engine/instrument';
import { runPhases } from '../../engine/run';
import type { Head } from '../../engine/run-step';
import { findInCatalog, type Step } from '../../engine/selection';
import { SURVEY_TASKS } from '../../engine/survey';
import { findPrograms, programAt, runTask, type Task, withFiles } from '../../engine/tasks';
import { Project } from '../../program/project';
import type { Transform } from '../../refactor/transform';
import { SourceFile } from '../../syntax/source-file';
import { occupancyUnder } from '../../workspace/disk-paths';
import { loadOwnTransform } from '../choose-steps';
import {
  boxTexts,
  describeRevision,
  type Order,
  type Reply,
  restoreRevision,
  type Revisions,
  type Setup,
} from './messages';

const TASKS: readonly Task<unknown, unknown>[] = [inspect, runPhases, findPrograms, addProbes, ...SURVEY_TASKS];
const PROGRESS_MS = 50;

const send = (reply: Reply): void => parentPort?.postMessage(reply);

function readProject({ root, bytes, files, otherFiles, settings }: Setup): Project {
  const buffer = Buffer.from(bytes);
  const read = ({ path, start, end }: Setup['files'][number]): SourceFile =>
    new SourceFile(path, () => buffer.toString('latin1', start, end));
  return new Project(files.map(read), otherFiles.map(read), {
    ...settings,
    isPublic: globMatcher(settings.publicGlobs ?? []),
    isOccupied: occupancyUnder(root),
  });
}

async function loadStep({ name, ...step }: Setup['steps'][number]): Promise<Step> {
  if (step.rule) return { ...step, transform: transformOfRule(name, step.rule) };
  const own = step.source === undefined ? undefined : await loadOwnTransform('.', step.source);
  return { ...step, transform: own?.transform ?? (findInCatalog(catalog, name) as Transform) };
}

let reportedAt = 0;

function onProgress(transform: string, found: number): void {
  if (performance.now() - reportedAt < PROGRESS_MS) return;
  reportedAt = performance.now();
  send({ kind: 'progress', transform, found });
}

/** The user's files, and the root as it stands. A program's questions about others parse files of the latter. */
let given: Project;
let root: Project;
/** What the last task on the whole root left behind, for the next such task. */
let leftBehind: Project | undefined;
/** Its files, each until a task on a program takes it. That spares a second parse. */
let parsed = new Map<string, SourceFile>();

function revise(project: Project, { files, removed }: Revisions): void {
  root = withFiles(
    project,
    files.map((file) => restoreRevision(given, file)),
    removed,
  );
}

/** A task works on copies, so that trees and facts go when it ends. */
function headFor({ program, revised }: Order): Head {
  if (revised) {
    revise(given, revised);
    parsed.clear();
  }
  const kept = revised ? undefined : leftBehind;
  leftBehind = undefined;
  const copyOf = (file: SourceFile): SourceFile => {
    const copy = parsed.get(file.path) ?? file.edited([]).file;
    parsed.delete(file.path);
    return copy;
  };
  if (program) return { project: programAt(root, program, copyOf) };
  if (kept) parsed.clear();
  return { project: kept ?? new Project(root.files.map(copyOf), root.otherFiles, root.settings) };
}

function carryOut(order: Order, setup: Setup, steps: readonly Step[]): Reply {
  const task = TASKS.find(({ name }) => name === order.task) as Task<unknown, unknown>;
  const isEditable = (path: string): boolean => !setup.readOnlyPaths.has(path);
  const head = headFor(order);
  const context = { ...order.permissions, steps, catalog, isEditable, onProgress };
  const { output, files, removed } = runTask(task, order.input, head, context);
  const revised = { files: files.map((file) => describeRevision(given, file)), removed };
  if (!order.program) {
    leftBehind = head.project;
    parsed = new Map(leftBehind.files.map((file) => [file.path, file]));
    revise(root, revised);
  }
  return { kind: 'done', result: { output: boxTexts(output), ...revised } };
}

parentPort?.once('message', (setup: Setup) => {
  root = given = readProject(setup);
  let steps: Promise<Step[]> | undefined;
  parentPort?.on('message', (order: Order) => {
    (steps ??= Promise.all(setup.steps.map(loadStep)))
      .then((loaded) => send(carryOut(order, setup, loaded)))
      .catch((error: unknown) => send({ kind: 'failed', error, isUserError: error instanceof UserError }));
  });
});
