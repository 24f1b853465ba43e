/**
 * Runs the engine's tasks in worker threads. Programs are then done side by side, and a run that has too little memory
 * ends with a message: V8 aborts the process if the main thread runs out, but only stops a worker.
 */
import { join } from 'node:path';
import { getHeapStatistics } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { messageOf, UserError } from '../../engine/errors';
import {
  type Batch,
  type ProgramPaths,
  type TaskContext,
  type TaskResult,
  withFiles,
  type Work,
} from '../../engine/tasks';
import type { Project } from '../../program/project';
import type { SourceFile } from '../../syntax/source-file';
import { describeRevision, type Order, type Reply, restoreRevision, type Setup, unboxTexts } from './messages';

/** A worker takes as long to start and warm up as this much code takes to analyse. */
export const BYTES_WORTH_A_WORKER = 200_000;

const MIB = 2 ** 20;

interface Thread {
  readonly worker: Worker;
  /** The root as this worker knows it. */
  root: Project;
}

/** A worker that fails between tasks has nothing to lose. */
const startWorker = (): Worker => new Worker(join(__dirname, 'worker.js')).on('error', () => undefined);

let spare: Worker | undefined;

/** Lets the first worker start while the files are still being read. */
export function expectBytes(bytes: number): void {
  if (bytes >= BYTES_WORTH_A_WORKER && !spare) (spare = startWorker()).unref();
}

function workerFor(setup: Setup): Worker {
  const worker = spare ?? startWorker();
  spare = undefined;
  worker.ref();
  worker.postMessage(setup);
  return worker;
}

function outOfMemory(program: ProgramPaths | undefined): UserError {
  const limit = Math.round(getHeapStatistics().heap_size_limit / MIB);
  const subject = program ? `the program ${program.identity.name}` : 'this tree';
  return new UserError(
    `out of memory: ${subject} needs more than the ${limit} MiB that Node allows; nothing was changed. ` +
      `Allow more with NODE_OPTIONS=--max-old-space-size=${Math.max(4096, 2 * limit)}, ` +
      'or leave out generated and vendored code with --exclude',
  );
}

function differing(root: Project, from: Project): SourceFile[] {
  return root === from ? [] : [...root.files, ...root.otherFiles].filter((file) => from.file(file.path) !== file);
}

export class Pool {
  private readonly threads: Thread[] = [];

  constructor(
    private readonly given: Project,
    private readonly setup: Setup,
    private readonly jobs: number,
  ) {}

  async finish<Result>(work: Work<Result>, context: TaskContext): Promise<Result> {
    let next = work.next();
    while (!next.done) next = work.next(await this.runBatch(next.value, context));
    return next.value;
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.splice(0).map(({ worker }) => worker.terminate()));
  }

  private thread(index: number): Thread {
    return (this.threads[index] ??= { worker: workerFor(this.setup), root: this.given });
  }

  private async runBatch(batch: Batch, context: TaskContext): Promise<TaskResult[]> {
    const { root, programs } = batch;
    if (!programs) {
      const result = await this.runOn(this.thread(0), batch, undefined, context);
      this.thread(0).root = withFiles(root, result.files, result.removed);
      return [result];
    }
    const sizeOf = ({ files }: ProgramPaths): number =>
      files.reduce((sum, path) => sum + (root.file(path)?.text.length ?? 0), 0);
    // The largest first, so that no worker is left with a long one at the end.
    const queue = programs.map((program, index) => ({ program, index, size: sizeOf(program) }));
    queue.sort((a, b) => b.size - a.size);
    const besideLargest = queue.slice(1).reduce((sum, { size }) => sum + size, 0);
    const count = Math.min(this.jobs, queue.length, 1 + Math.floor(besideLargest / BYTES_WORTH_A_WORKER));
    const results: TaskResult[] = [];
    const waiting = queue.values();
    const drain = async (thread: Thread): Promise<void> => {
      for (const { program, index } of waiting) results[index] = await this.runOn(thread, batch, program, context);
    };
    await Promise.all(Array.from({ length: count }, (_item, index) => drain(this.thread(index))));
    return results;
  }

  private runOn(
    thread: Thread,
    { task, input, root }: Batch,
    program: ProgramPaths | undefined,
    { unsafe, declined, approved, namedPaths, onProgress }: TaskContext,
  ): Promise<TaskResult> {
    const { given } = this;
    const { worker } = thread;
    const isKnown = differing(root, thread.root).length + differing(thread.root, root).length === 0;
    const revised = isKnown
      ? undefined
      : {
          files: differing(root, given).map((file) => describeRevision(given, file)),
          removed: differing(given, root).flatMap(({ path }) => (root.file(path) ? [] : path)),
        };
    thread.root = root;
    return new Promise<TaskResult>((resolve, reject) => {
      const onReply = (reply: Reply): void => {
        if (reply.kind === 'progress') return onProgress?.(reply.transform, reply.found);
        worker.off('message', onReply).off('error', onError).off('exit', onExit);
        if (reply.kind === 'failed') {
          const { error, isUserError } = reply;
          return reject(isUserError ? new UserError(messageOf(error), { cause: error }) : error);
        }
        const { output, files, removed } = reply.result;
        resolve({ output: unboxTexts(output), files: files.map((file) => restoreRevision(given, file)), removed });
      };
      const onError = (error: NodeJS.ErrnoException): void =>
        reject(error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? outOfMemory(program) : error);
      const onExit = (): void => reject(new UserError('a transform ended the run; nothing was changed'));
      worker.on('message', onReply).on('error', onError).on('exit', onExit);
      const permissions = { unsafe, declined, approved, namedPaths };
      worker.postMessage({ task: task.name, input, program, permissions, revised } satisfies Order);
    });
  }
}
