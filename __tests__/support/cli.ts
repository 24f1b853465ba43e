import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { join } from 'node:path';
import { REPOSITORY } from './trees';

export const BIN = join(REPOSITORY, 'bin', 'luashift.js');
export const quote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
export const NODE = quote(process.execPath);
export const COMMAND = `${NODE} ${quote(BIN)}`;

export function shell(cwd: string, command: string, env: NodeJS.ProcessEnv = {}) {
  const all = { ...process.env, FORCE_COLOR: undefined, ...env };
  const { status, stdout, stderr } = spawnSync(command, { cwd, shell: true, encoding: 'utf8', env: all });
  return { status, stdout, stderr };
}

/** Runs the built command. Standard output comes back as bytes, one character each. */
export function luashift(cwd: string, args: string[] = [], options: SpawnSyncOptions = {}) {
  const env = { ...process.env, FORCE_COLOR: '', ...options.env };
  const child = spawnSync(process.execPath, [BIN, ...args], { cwd, maxBuffer: 2 ** 28, ...options, env });
  return { status: child.status, stdout: child.stdout.toString('latin1'), stderr: child.stderr.toString() };
}
