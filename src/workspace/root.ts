import { existsSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, posix, relative, resolve, sep } from 'node:path';
import { UserError } from '../engine/errors';
import { causeOf } from './disk-paths';

export interface Location {
  /** Absolute, with symbolic links resolved. */
  readonly root: string;
  /** Why this is the root. */
  readonly rootReason: string;
  /** What may be edited, from the root and with forward slashes; the empty path is the root itself. */
  readonly paths: readonly string[];
}

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

export function slashed(path: string): string {
  return path.split(sep).join('/');
}

/** Without `./` and a closing slash. The root itself is the empty path. */
export function plainPath(path: string): string {
  return posix.normalize(`${path}/`).replace(/^\.\/$|\/$/, '');
}

export function pathUnderRoot(path: string): string {
  const plain = plainPath(path);
  if (path.startsWith('/') || plain.split('/')[0] === '..') throw new UserError(`'${path}' is no path under the root`);
  return plain;
}

/** On the command line, a glob may be written from the root or from the working directory. */
export function globsFromRoot(root: string, glob: string): string[] {
  const absolute = resolve(realpathSync('.'), glob);
  return isInside(root, absolute) ? [glob, `/${slashed(relative(root, absolute))}`] : [glob];
}

export function* foldersUpFrom(start: string): Generator<string> {
  for (let folder = start; ; folder = dirname(folder)) {
    yield folder;
    if (folder === dirname(folder)) return;
  }
}

function realPath(cwd: string, path: string): string {
  try {
    return realpathSync(resolve(cwd, path));
  } catch (error) {
    throw new UserError(`${path}: ${causeOf(error)}`);
  }
}

function findRoot(cwd: string, paths: readonly [string, ...string[]]): [string, string] {
  const holdsAll = (folder: string): boolean => paths.every((path) => isInside(folder, path));
  const first = statSync(paths[0]).isDirectory() ? paths[0] : dirname(paths[0]);
  const above = [...foldersUpFrom(first)].filter(holdsAll);
  for (const folder of above) {
    const marker = ['luashift.json', '.git'].find((name) => existsSync(join(folder, name)));
    if (marker) return [folder, `has ${marker}`];
  }
  if (holdsAll(cwd) && cwd !== homedir() && cwd !== dirname(cwd)) return [cwd, 'the working directory'];
  if (!above[0]) throw new UserError('the paths have no folder in common');
  return [above[0], 'the common folder of the paths'];
}

export function locate(cwd: string, givenPaths: readonly string[], givenRoot: string | undefined): Location {
  const chosenRoot = givenRoot === undefined ? undefined : realPath(cwd, givenRoot);
  if (chosenRoot !== undefined && !statSync(chosenRoot).isDirectory())
    throw new UserError(`--root ${givenRoot} is no folder`);
  const here = realPath(cwd, '.');
  const [first = chosenRoot === undefined || isInside(chosenRoot, here) ? here : chosenRoot, ...others] =
    givenPaths.map((path) => realPath(cwd, path));
  const [root, rootReason] = chosenRoot === undefined ? findRoot(here, [first, ...others]) : [chosenRoot, '--root'];
  const paths = [first, ...others].map((path, index) => {
    if (!isInside(root, path)) throw new UserError(`${givenPaths[index]} lies outside the root, ${root}`);
    return slashed(relative(root, path));
  });
  return { root, rootReason, paths };
}

/** As `locate`, for the name of a file that need not exist. */
export function locateName(cwd: string, name: string, givenRoot: string | undefined): Location {
  const file = resolve(cwd, name);
  const folder = [...foldersUpFrom(dirname(file))].find((above) => existsSync(above)) ?? cwd;
  const { root, rootReason, paths } = locate(cwd, [folder], givenRoot);
  return { root, rootReason, paths: [slashed(join(paths[0] ?? '', relative(folder, file)))] };
}

/** Whether a path from the root is one of the given paths, or lies under one. */
export function pathMatcher(paths: readonly string[]): (path: string) => boolean {
  const given = new Set(paths);
  if (given.has('')) return () => true;
  return (path) =>
    path.split('/').some((_segment, index, segments) => given.has(segments.slice(0, index + 1).join('/')));
}
