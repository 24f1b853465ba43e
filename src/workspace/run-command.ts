/** Runs a shell command of the user's, and leaves none of its processes behind. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt } from './disk';

export interface CommandRequest {
  readonly command: string;
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly limitSeconds: number;
  readonly signal: AbortSignal;
}

export interface CommandResult {
  /** How it went wrong, as in "exit code 1"; undefined if it passed. */
  readonly problem: string | undefined;
  /** The end of standard output and standard error. */
  readonly output: string;
  readonly seconds: number;
}

const KEPT_OUTPUT_BYTES = 512 * 1024;
const GRACE_MS = 1000;
const POLL_MS = 20;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const IS_WINDOWS = process.platform === 'win32';

const signalGroup = (leader: number, signal: NodeJS.Signals | 0): boolean =>
  attempt(() => process.kill(-leader, signal));

/** Asks first, so that tests can clean up after themselves. */
async function endProcesses(leader: number): Promise<void> {
  if (IS_WINDOWS) return void spawnSync('taskkill', ['/pid', String(leader), '/t', '/f']);
  if (!signalGroup(leader, 'SIGTERM')) return;
  for (let waited = 0; waited < GRACE_MS && signalGroup(leader, 0); waited += POLL_MS) await sleep(POLL_MS);
  signalGroup(leader, 'SIGKILL');
}

export async function runCommand({ command, cwd, env, limitSeconds, signal }: CommandRequest): Promise<CommandResult> {
  signal.throwIfAborted();
  const started = performance.now();
  const child = spawn(command, { cwd, env, shell: true, detached: !IS_WINDOWS, stdio: ['ignore', 'pipe', 'pipe'] });
  const streams = [child.stdout, child.stderr];
  const drained = Promise.all(streams.map((stream) => new Promise((done) => stream.on('close', done))));
  let output = Buffer.alloc(0);
  for (const stream of streams)
    stream.on('data', (chunk: Buffer) => (output = Buffer.concat([output, chunk]).subarray(-KEPT_OUTPUT_BYTES)));

  const exit = once(child, 'exit', { signal }).then(([code, killer]) => {
    if (code === 0) return undefined;
    return code === null ? `ended by ${killer}` : `exit code ${code}`;
  });
  const limitMs = Math.min(limitSeconds * 1000, LONGEST_TIMER_MS);
  const timeout = sleep(limitMs, `still running after ${limitSeconds} s`, { ref: false });
  let problem: string | undefined;
  try {
    problem = await Promise.race([exit, timeout]);
  } finally {
    if (child.pid !== undefined) await endProcesses(child.pid);
    // A daemon that left the group may hold the pipes open for ever.
    await Promise.race([drained, sleep(GRACE_MS, undefined, { ref: false })]);
    for (const stream of streams) stream.destroy();
  }
  return { problem, output: output.toString(), seconds: (performance.now() - started) / 1000 };
}
