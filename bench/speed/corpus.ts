/** The benchmark corpus: the Lua files of sixteen Debian packages. It is downloaded once, into a cache. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';

const PACKAGES = `awesome lua-check lua-cosmo lua-doc lua-ldoc lua-leg lua-lemock lua-orbit lua-penlight lua-uri-dev
  lua-xmlrpc luarocks minetest-data neovim-runtime nmap-common prosody`.split(/\s+/);

function unpack(name: string, into: string): void {
  const work = `${into}.download`;
  mkdirSync(work, { recursive: true });
  execFileSync('apt-get', ['download', '-qq', name], { cwd: work, stdio: 'pipe' });
  execFileSync('dpkg-deb', ['-x', readdirSync(work)[0] as string, 'files'], { cwd: work });
  const files = join(work, 'files');
  for (const entry of readdirSync(files, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile() && path.endsWith('.lua')) cpSync(path, join(into, path.slice(files.length)));
  }
  rmSync(work, { recursive: true });
}

export function existingFolder(path: string): string {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${path}: no such folder`);
  return resolve(path);
}

/** @param given A folder to use in its place, as on a machine without apt. */
export function corpusFolder(given: string | undefined): string {
  if (given !== undefined) return existingFolder(given);
  const folder = resolve('node_modules/.cache/luashift-corpus');
  if (existsSync(folder)) return folder;
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  try {
    for (const name of PACKAGES) unpack(name, join(partial, name));
  } catch (error) {
    const advice = 'run apt-get update, or name a folder with --corpus';
    throw new Error(`cannot download the corpus; ${advice}\n${(error as Error).message}`, { cause: error });
  }
  renameSync(partial, folder);
  return folder;
}
