/**
 * Work that can leave the calling thread. A run is a generator that yields batches of tasks, so the same code serves
 * the library, which does them on the spot, and the command line, which hands them to workers.
 */
import { type ProgramIdentity, Project } from '../program/project';
import { borrowedGlobalsOf } from '../program/outside-mentions';
import { programsOf } from '../program/programs';
import type { SourceFile } from '../syntax/source-file';
import type { Head } from './run-step';
import type { StepRequest } from './step-run';
import type { Step } from './selection';

/** What all tasks of one run share. */
export interface TaskContext extends StepRequest {
  readonly steps: readonly Step[];
}

/** Input and output are plain data. A task edits by replacing `head.project`. */
export interface Task<Input, Output> {
  readonly name: string;
  run(head: Head, input: Input, context: TaskContext): Output;
}

/** A program as plain data. */
export interface ProgramPaths {
  readonly identity: Omit<ProgramIdentity, 'root'>;
  readonly files: readonly string[];
  readonly otherFiles: readonly string[];
}

/** One task, to be run on the whole root or on each of its programs. */
export interface Batch {
  readonly task: Task<unknown, unknown>;
  readonly input: unknown;
  readonly root: Project;
  readonly programs: readonly ProgramPaths[] | undefined;
}

export interface TaskResult<Output = unknown, File = SourceFile> {
  readonly output: Output;
  /** Those that the task edited or made. */
  readonly files: readonly File[];
  /** The paths of those that it moved away or deleted. */
  readonly removed: readonly string[];
}

export type Work<Result> = Generator<Batch, Result, readonly TaskResult[]>;

export const findPrograms: Task<undefined, ProgramPaths[]> = {
  name: 'find programs',
  run: ({ project }) =>
    programsOf(project).map(({ program, files, otherFiles }) => ({
      identity: { ...(program as ProgramIdentity), root: undefined, borrowed: borrowedGlobalsOf(project, files) },
      files: files.map(({ path }) => path),
      otherFiles: otherFiles.map(({ path }) => path),
    })),
};

/** @param copyOf Gives the task a Lua file of its own, if what it learns is to be let go afterwards. */
export function programAt(
  root: Project,
  program: ProgramPaths,
  copyOf = (file: SourceFile): SourceFile => file,
): Project {
  const filesAt = (paths: readonly string[]): SourceFile[] => paths.map((path) => root.file(path) as SourceFile);
  const identity = { ...program.identity, root };
  return new Project(filesAt(program.files).map(copyOf), filesAt(program.otherFiles), root.settings, identity);
}

export function runTask(task: Batch['task'], input: unknown, head: Head, context: TaskContext): TaskResult {
  const filesOf = ({ project }: Head): SourceFile[] => [...project.files, ...project.otherFiles];
  // Held weakly, as the tree of a file can go once the file is edited.
  const given = new WeakSet(filesOf(head));
  const paths = filesOf(head).map(({ path }) => path);
  const output = task.run(head, input, context);
  const files = filesOf(head).filter((file) => !given.has(file));
  return { output, files, removed: paths.filter((path) => !head.project.file(path)) };
}

/** The user's file of which this one is a version; undefined if the run has made it. */
export function sourceOf(given: Project, { original }: SourceFile): SourceFile | undefined {
  const source = given.file(original.path);
  return source?.original === original ? source : undefined;
}

export function withFiles(root: Project, revised: readonly SourceFile[], removed: readonly string[] = []): Project {
  if (revised.length + removed.length === 0) return root;
  const gone = new Set(removed);
  const byPath = new Map(revised.map((file) => [file.path, file]));
  const created = [...byPath.values()].filter(({ path }) => !root.file(path));
  const updated = (files: readonly SourceFile[], isLua: boolean): SourceFile[] => [
    ...files.flatMap((file) => byPath.get(file.path) ?? (gone.has(file.path) ? [] : file)),
    ...created.filter(({ path }) => path.endsWith('.lua') === isLua),
  ];
  return new Project(updated(root.files, true), updated(root.otherFiles, false), root.settings, root.program);
}

function* perform<Input, Output>(
  head: Head,
  task: Task<Input, Output>,
  input: Input,
  programs?: readonly ProgramPaths[],
): Work<Output[]> {
  const results = yield { task, input, root: head.project, programs };
  head.project = withFiles(
    head.project,
    results.flatMap(({ files }) => files),
    results.flatMap(({ removed }) => removed),
  );
  return results.map(({ output }) => output as Output);
}

export function* onRoot<Input, Output>(head: Head, task: Task<Input, Output>, input: Input): Work<Output> {
  return (yield* perform(head, task, input))[0] as Output;
}

/** Each program sees the others as they were before the task, so the order in which they are done does not matter. */
export function* onEachProgram<Input, Output>(head: Head, task: Task<Input, Output>, input: Input): Work<Output[]> {
  return yield* perform(head, task, input, yield* onRoot(head, findPrograms, undefined));
}

/** Does all the work in this thread. */
export function finish<Result>(work: Work<Result>, context: TaskContext): Result {
  let next = work.next();
  while (!next.done) {
    const { task, input, root, programs } = next.value;
    const runOn = (project: Project): TaskResult => runTask(task, input, { project }, context);
    next = work.next(programs ? programs.map((program) => runOn(programAt(root, program))) : [runOn(root)]);
  }
  return next.value;
}
