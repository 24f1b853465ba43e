/** Times whole commands. */
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd: string;
}

export const node = (cwd: string, ...args: string[]): Command => ({ program: process.execPath, args, cwd });

export const luashift = (cwd: string, ...args: string[]): Command =>
  node(cwd, resolve('bin/luashift.js'), '--root', '.', ...args);

function execute({ program, args, cwd }: Command): string {
  // Extra certificates slow the start of every Node process, which would flatter the ratios.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };
  const { error, status, stderr } = spawnSync(program, args, { cwd, env, encoding: 'latin1', maxBuffer: 2 ** 30 });
  // Code 2 alone is no failure: the corpus has files that are not Lua.
  if (error || status === null || /^luashift: |^\w*Error/m.test(stderr))
    throw new Error(`${args.join(' ')} failed: ${error?.message ?? stderr.slice(-500)}`);
  return stderr;
}

/** The median seconds of each command. They take turns, so that a busy moment hits all alike. */
export function race(commands: readonly Command[], rounds: number): number[] {
  const times = commands.map((): number[] => []);
  for (let round = 0; round < rounds; round += 1) {
    commands.forEach((command, index) => {
      const start = performance.now();
      execute(command);
      times[index]?.push((performance.now() - start) / 1000);
    });
  }
  return times.map((own) => own.sort((a, b) => a - b)[own.length >> 1] as number);
}

/** The most memory that a Node command holds, in MiB. */
export function peakMemory(command: Command): number {
  const report = 'process.on("exit",()=>console.error("\\npeak",process.resourceUsage().maxRSS))';
  const stderr = execute({ ...command, args: ['--import', `data:text/javascript,${report}`, ...command.args] });
  return Number(/^peak (\d+)/m.exec(stderr)?.[1]) / 1024;
}
