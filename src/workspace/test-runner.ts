/** Runs the user's test commands on one version of the project after another, each time in a fresh copy. */
import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { sep } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { ChangedFile } from '../engine/results';
import { isInside } from './root';
import { runCommand } from './run-command';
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
  return text === '' ? [] : text.split(/\r?\n|\r/).map((line) => line.slice(0, LONGEST_LINE));
}

/** In a long output the one failure may stand anywhere, so the lines of a passing run are the first to go. */
function abridged(lines: readonly string[], usual: ReadonlySet<string> = new Set()): readonly string[] {
  if (lines.length <= MOST_LINES) return lines;
  const unusual = lines.filter((line) => !usual.has(line));
  const telling = unusual.length > 0 ? unusual : lines;
  if (telling.length <= MOST_LINES) return ['...', ...telling];
  return [...telling.slice(0, MOST_LINES / 3), '...', ...telling.slice((-2 * MOST_LINES) / 3)];
}

function fingerprintOf(command: string, files: readonly ChangedFile[]): string {
  const hash = createHash('sha256').update(command);
  for (const { path, after } of files) hash.update(`\0${path}\0${after.length}\0`).update(after, 'latin1');
  return hash.digest('hex');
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

  private run(command: string, files: readonly ChangedFile[]): Promise<TestFailure | undefined> {
    const passed = this.passes.get(command);
    const cwd = realpathSync('.');
    const { root, limitSeconds = passed?.limit ?? LIMIT.firstSeconds, signal, onRun } = this.setup;
    onRun(this.runCount + 1, command);
    return inScratchCopy({ root, files, signal }, async (copy) => {
      const folder = copy.pathFor(isInside(root, cwd) ? cwd : root);
      const env = { ...copy.environment(), PWD: folder };
      const ran = await runCommand({ command: copy.redirect(command), cwd: folder, env, limitSeconds, signal });
      const lines = linesOf(ran.output.replaceAll(copy.root + sep, '').replaceAll(copy.root, '.'));
      if (ran.problem !== undefined) return { command, problem: ran.problem, lines: abridged(lines, passed?.lines) };
      const limit = Math.max(passed?.limit ?? LIMIT.leastSeconds, Math.ceil(ran.seconds * LIMIT.timesLongestPass));
      this.passes.set(command, { lines: new Set(lines), limit });
      return undefined;
    });
  }
}
