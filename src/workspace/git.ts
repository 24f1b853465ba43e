/** The questions that git is asked. None of them writes, or starts a program that a repository names. */
import { spawnSync } from 'node:child_process';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { nameOf } from './disk-paths';

/** Undefined outside a repository, without git, or if git refuses. */
function git(folder: string, args: readonly string[]): Buffer | undefined {
  // A hook sets these for its own repository, and they would mislead in any other folder.
  const env = { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
  const quietly = ['--no-optional-locks', '-c', 'core.fsmonitor=false'];
  const { status, stdout } = spawnSync('git', [...quietly, ...args], { cwd: folder, env, maxBuffer: Infinity });
  return status === 0 ? stdout : undefined;
}

const lineFrom = (folder: string, args: readonly string[]): string | undefined =>
  git(folder, args)?.toString().replace(/\n$/, '');

function entriesFrom(folder: string, args: readonly string[]): string[] | undefined {
  const decoded = (path: string): string =>
    path.replace(/[^/]*[\x80-\xff][^/]*/g, (name) => nameOf(Buffer.from(name, 'latin1')));
  return git(folder, args)?.toString('latin1').split('\0').slice(0, -1).map(decoded);
}

/** What git ignores and does not track under a folder. A folder ends in a slash, and `./` is the folder itself. */
export function ignoredUnder(folder: string): string[] | undefined {
  return entriesFrom(folder, ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']);
}

/** Whether the repository around a folder tracks it as a submodule. */
export function isSubmodule(parent: string, name: string): boolean {
  return lineFrom(parent, ['--literal-pathspecs', 'ls-files', '--stage', '--', name])?.startsWith('160000 ') ?? false;
}

/** The file with the user's own ignore rules. */
export function excludesFileFor(folder: string): string {
  const configuration = process.env['XDG_CONFIG_HOME'] || join(homedir(), '.config');
  return lineFrom(folder, ['config', '--path', 'core.excludesFile']) ?? join(configuration, 'git', 'ignore');
}

/** Those of the paths, from the root, that git could not restore. None outside a repository, or without git. */
export function uncommittedAmong(root: string, paths: readonly string[]): string[] {
  if (paths.length === 0) return [];
  const prefix = lineFrom(root, ['rev-parse', '--show-prefix']) ?? '';
  const status = entriesFrom(root, ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=all', '--', '.']);
  const uncommitted = new Set(status?.map((entry) => entry.slice('XY '.length)));
  return paths.filter((path) => uncommitted.has(prefix + path));
}
