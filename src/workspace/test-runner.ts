/** Runs the user's test commands on one version of the project after another, each time in a fresh copy. */
import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { sep } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { type ChangedFile, vacatedPaths } from '../engine/results';
import { isInside } from './root';
import { type CommandResult, runCommand } from './run-command';
import { inScratchCopy } from './scratch-copy';

export interface TestFailure {
  readonly command: string;
  readonly problem: string;
  /** What it printed, or the telling part of that. */
  readonly lines: readonly string[];
}

export interface TestSetup {
  readonly root: string;
  readonly limitSeconds: number | undefined;
  readonly signal: AbortSignal;
  readonly onRun: (number: number, command: string) => void;
}

/** Without a limit from the user, a passing run shows what to expect. A change that hangs the tests then costs little. */
const LIMIT = { firstSeconds: 600, leastSeconds: 30, timesLongestPass: 10 };

const MOST_LINES = 60;
const LONGEST_LINE = 500;

function linesOf(output: string): string[] {
  const text = stripVTControlCharacters(output).trimEnd();
  return text === '' ? [] : text.split(/\r?\n|\r/);
}

/** In a long output the one failure may stand anywhere, so the lines of a passing run are the first to go. */
export function abridged(lines: readonly string[], usual: ReadonlySet<string> = new Set()): readonly string[] {
  const cut = (line: string): string => line.slice(0, LONGEST_LINE);
  if (lines.length <= MOST_LINES) return lines.map(cut);
  const unusual = lines.filter((line) => !usual.has(line));
  const telling = (unusual.length > 0 ? unusual : lines).map(cut);
  if (telling.length <= MOST_LINES) return ['...', ...telling];
  return [...telling.slice(0, MOST_LINES / 3), '...', ...telling.slice((-2 * MOST_LINES) / 3)];
}

function fingerprintOf(command: string, files: readonly ChangedFile[]): string {
  const hash = createHash('sha256').update([command, ...vacatedPaths(files)].join('\0'));
  for (const { path, after } of files) hash.update(`\0${path}\0${after.length}\0`).update(after, 'latin1');
  return hash.digest('hex');
}

/** Runs a command in a fresh copy of the root. What it prints names the files as if it had run in the root itself. */
export function runInCopy(
  { root, limitSeconds = LIMIT.firstSeconds, signal }: Omit<TestSetup, 'onRun'>,
  command: string,
  files: readonly ChangedFile[],
  adapt = (env: NodeJS.ProcessEnv): NodeJS.ProcessEnv => env,
): Promise<CommandResult & { lines: string[] }> {
  const cwd = realpathSync('.');
  return inScratchCopy({ root, files, signal }, async (copy) => {
    const folder = copy.pathFor(isInside(root, cwd) ? cwd : root);
    const env = adapt({ ...copy.environment(), PWD: folder });
    const ran = await runCommand({ command: copy.redirect(command), cwd: folder, env, limitSeconds, signal });
    return { ...ran, lines: linesOf(ran.output.replaceAll(copy.root + sep, '').replaceAll(copy.root, '.')) };
  });
}

export class TestRunner {
  private readonly verdicts = new Map<string, TestFailure | undefined>();
  /** For each command: the lines of its last pass, and the time limit that its passes suggest. */
  private readonly passes = new Map<string, { lines: Set<string>; limit: number }>();

  constructor(private readonly setup: TestSetup) {}

  get runCount(): number {
    return this.verdicts.size;
  }

  /** The first command that fails. None is run twice on the same bytes. */
  async findFailure(commands: readonly string[], files: readonly ChangedFile[]): Promise<TestFailure | undefined> {
    for (const command of commands) {
      const fingerprint = fingerprintOf(command, files);
      if (!this.verdicts.has(fingerprint)) this.verdicts.set(fingerprint, await this.run(command, files));
      const failure = this.verdicts.get(fingerprint);
      if (failure) return failure;
    }
    return undefined;
  }

  private async run(command: string, files: readonly ChangedFile[]): Promise<TestFailure | undefined> {
    const passed = this.passes.get(command);
    const { limitSeconds = passed?.limit, onRun } = this.setup;
    onRun(this.runCount + 1, command);
    const { problem, lines, seconds } = await runInCopy({ ...this.setup, limitSeconds }, command, files);
    if (problem !== undefined) return { command, problem, lines: abridged(lines, passed?.lines) };
    const limit = Math.max(passed?.limit ?? LIMIT.leastSeconds, Math.ceil(seconds * LIMIT.timesLongestPass));
    this.passes.set(command, { lines: new Set(lines), limit });
    return undefined;
  }
}
