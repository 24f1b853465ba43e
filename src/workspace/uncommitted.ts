import { spawnSync } from 'node:child_process';

function git(folder: string, args: readonly string[]): string {
  const options = { cwd: folder, encoding: 'utf8', maxBuffer: Infinity } as const;
  const { status, stdout } = spawnSync('git', ['--no-optional-locks', ...args], options);
  return status === 0 ? stdout : '';
}

/** Those of the paths, from the root, that git could not restore. None outside a repository, or without git. */
export function uncommittedAmong(root: string, paths: readonly string[]): string[] {
  if (paths.length === 0) return [];
  const prefix = git(root, ['rev-parse', '--show-prefix']).replace(/\n$/, '');
  const status = git(root, ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=all', '--', '.']);
  const uncommitted = new Set(status.split('\0').map((entry) => entry.slice('XY '.length)));
  return paths.filter((path) => uncommitted.has(prefix + path));
}
