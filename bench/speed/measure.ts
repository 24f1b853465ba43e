/** Times whole commands. */
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd: string;
}

export interface Measured {
  readonly seconds: number;
  /** The peaks of its Node processes, added up; 0 if memory is not measured. */
  readonly peakMiB: number;
  /** The files in the diff that it printed. */
  readonly changedFiles: number;
}

export interface Limits {
  readonly rounds: number;
  /** A command that has run this long in all sits out the remaining rounds. */
  readonly seconds: number;
  /** Where peaks of memory are collected. Without it they are not, which spares the start a millisecond. */
  readonly scratch?: string;
}

export const node = (cwd: string, ...args: string[]): Command => ({ program: process.execPath, args, cwd });

export const luashift = (cwd: string, ...args: string[]): Command =>
  node(cwd, resolve('bin/luashift.js'), ...args, '--root', '.');

export const astGrep = (cwd: string, pattern = 'table.getn($A)', replacement = '#$A'): Command => ({
  program: resolve('node_modules/@ast-grep/cli/ast-grep'),
  args: ['run', '--no-ignore', 'parent', '--lang', 'lua', '--pattern', pattern, '--rewrite', replacement, '.'],
  cwd,
});

export const luacheck = (cwd: string): Command => ({ program: 'luacheck', args: ['--no-config', '.'], cwd });

function execute({ program, args, cwd }: Command, scratch: string | undefined): Measured {
  const peakFile = scratch && join(scratch, 'peaks');
  if (peakFile) writeFileSync(peakFile, '');
  const env = {
    ...process.env,
    // Extra certificates slow the start of every Node process, which would flatter the ratios.
    NODE_EXTRA_CA_CERTS: undefined,
    NODE_OPTIONS: peakFile && `--require ${JSON.stringify(resolve('bench/speed/report-peak.js'))}`,
    PEAK_FILE: peakFile,
  };
  const start = performance.now();
  const { error, status, stdout, stderr } = spawnSync(program, args, { cwd, env, maxBuffer: 2 ** 30 });
  const seconds = (performance.now() - start) / 1000;
  // Code 2 alone is no failure: the corpus has files that are not Lua.
  if (error || status === null || status > 2 || /^luashift: |^\w*Error/m.test(stderr.toString()))
    throw new Error(`${[program, ...args].join(' ')} failed: ${error?.message ?? stderr.toString().slice(-500)}`);
  const peaks = peakFile ? readFileSync(peakFile, 'utf8').split('\n').map(Number) : [];
  const peakMiB = peaks.reduce((sum, peak) => sum + peak, 0) / 1024;
  return { seconds, peakMiB, changedFiles: stdout.toString('latin1').match(/^\+\+\+ /gm)?.length ?? 0 };
}

/** The median time and the highest peak of each command. They take turns, so that a busy moment hits all alike. */
export function race<Name extends string>(commands: Record<Name, Command>, limits: Limits): Record<Name, Measured> {
  const entrants = Object.entries<Command>(commands).map(([name, command]) => ({
    name,
    command,
    runs: [] as Measured[],
  }));
  for (let round = 0; round < limits.rounds; round += 1) {
    for (const { command, runs } of entrants)
      if (runs.reduce((sum, { seconds }) => sum + seconds, 0) < limits.seconds)
        runs.push(execute(command, limits.scratch));
  }
  const summary = (runs: Measured[]): Measured => {
    const sorted = runs.toSorted((a, b) => a.seconds - b.seconds);
    const [low, high] = [sorted[(runs.length - 1) >> 1], sorted[runs.length >> 1]] as [Measured, Measured];
    return {
      ...low,
      seconds: (low.seconds + high.seconds) / 2,
      peakMiB: Math.max(...runs.map(({ peakMiB }) => peakMiB)),
    };
  };
  return Object.fromEntries(entrants.map(({ name, runs }) => [name, summary(runs)])) as Record<Name, Measured>;
}
