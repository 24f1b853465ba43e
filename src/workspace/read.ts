import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { foldersAbove } from '../program/folders';
import type { Project } from '../program/project';
import { createProject, globMatcher, type InputFile, isLuaSource, type ProjectOptions } from '../engine/create-project';
import type { Finding } from '../engine/results';
import { MAX_FILE_BYTES, TOO_LARGE } from '../syntax/limits';
import { discover, type ForeignFolder, linkedPaths, luaFilesUnder } from './discover';
import { causeOf, type DiskPath, ifAllowed, occupancyUnder, onDisk } from './disk-paths';
import { unfinishedWriteIn } from './journal';
import { loadedAmong } from './loaded-packages';
import { type Location, pathMatcher } from './root';

export interface Workspace {
  readonly project: Project;
  /** The files and folders that could not be read. */
  readonly errors: readonly Finding[];
  /** Whether a file lies under the given paths, and is neither ignored nor in a foreign folder below them. */
  readonly isEditable: (path: string) => boolean;
  /** The foreign folders under the given paths that have Lua files. */
  readonly leftAlone?: readonly ForeignFolder[];
}

const HEAD_BYTES = 512;

/** No template or rockspec is this large. A log or a dump is, and counts as binary. */
const MAX_OTHER_BYTES = 8 * 1024 * 1024;

/** Undefined if the file is larger than that. */
function readAtMost(file: DiskPath, limit: number): string | undefined {
  return statSync(file).size > limit ? undefined : readFileSync(file, 'latin1');
}

function readHead(file: DiskPath): string {
  const [descriptor, head] = [openSync(file, 'r'), Buffer.allocUnsafe(HEAD_BYTES)];
  try {
    return head.toString('latin1', 0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}

/** That a file cannot be read is no error unless it is known to be Lua. */
function readInput(root: string, path: string, otherNames: readonly string[] = []): InputFile {
  const file = onDisk(root, path);
  let head = '';
  const loadHead = (): string => (head = ifAllowed(() => readHead(file)) ?? '');
  if (otherNames.some((name) => isLuaSource(name, () => '')) || isLuaSource(path, loadHead)) {
    const text = readAtMost(file, MAX_FILE_BYTES);
    if (text === undefined) throw new Error(TOO_LARGE);
    return { path, isLua: true, text };
  }
  if (head.includes('\0')) return { path, isLua: false, text: '' };
  const readLater = (): string => ifAllowed(() => readAtMost(file, MAX_OTHER_BYTES)) ?? '';
  return { path, isLua: false, text: head.length < HEAD_BYTES ? head : readLater };
}

/** Of the given paths and the foreign folders that hold a file, the innermost decides. */
function editableAmong(paths: readonly string[], foreign: readonly ForeignFolder[]): Workspace['isEditable'] {
  if (foreign.length === 0) return pathMatcher(paths);
  const verdicts = new Map<string, boolean>();
  for (const { path } of foreign) verdicts.set(`${path}/`, false);
  for (const path of paths) verdicts.set(path && `${path}/`, true);
  return (path) =>
    verdicts.get([`${path}/`, ...foldersAbove(path)].find((place) => verdicts.has(place)) ?? '') ?? false;
}

/** @param onRead Told after each Lua file how many bytes have been read. */
export function readWorkspace(
  location: Location,
  exclude: readonly string[],
  options: ProjectOptions,
  onRead?: (bytes: number) => void,
): Workspace {
  const { root } = location;
  const errors: Finding[] = [];
  const onUnreadable = (path: string, error: unknown): void => {
    errors.push({ path, line: 1, column: 1, message: `cannot read it: ${causeOf(error)}` });
  };
  const isExcluded = globMatcher(exclude);
  const listing = discover(location, isExcluded, onUnreadable);
  const nested = listing.journals.find((folder) => folder !== '');
  if (nested) throw unfinishedWriteIn(join(root, nested));
  const links = linkedPaths(root, listing);
  let bytes = 0;
  const inputs = listing.files.flatMap((path) => {
    try {
      const input = readInput(root, path, links.get(path));
      if (input.isLua) onRead?.((bytes += input.text.length));
      return [input];
    } catch (error) {
      onUnreadable(path, error);
      return [];
    }
  });
  const fromDisk = { isOccupied: occupancyUnder(root), links, checkouts: listing.checkouts, rootName: basename(root) };
  const projectOf = (files: readonly InputFile[]): Project => createProject(files, { ...options, ...fromDisk });
  const listed = new Set(listing.files);
  const unlisted = listing.foreign
    .flatMap(({ path, kind }) => (kind === 'submodule' ? [] : luaFilesUnder(root, path)))
    .concat(listing.ignoredLua)
    .filter((path) => !listed.has(path) && !isExcluded(path));
  const readOrSkip = (path: string): string => ifAllowed(() => readAtMost(onDisk(root, path), MAX_FILE_BYTES)) ?? '';
  const loaded = unlisted.length > 0 ? loadedAmong(projectOf(inputs), unlisted, readOrSkip) : [];
  const project = projectOf([...inputs, ...loaded.map(({ path, text }) => ({ path, text, isLua: true }))]);
  const isAskedFor = pathMatcher(location.paths);
  const [isOwn, ignored] = [editableAmong(location.paths, listing.foreign), new Set(listing.ignoredLua)];
  const isEditable = (path: string): boolean => isOwn(path) && !ignored.has(path);
  const readOnly = [...project.files.map(({ path }) => path), ...unlisted].filter((path) => !isEditable(path));
  const leftAlone = listing.foreign.filter(
    ({ path }) => isAskedFor(path) && readOnly.some((file) => file.startsWith(`${path}/`)),
  );
  return { project, errors, isEditable, leftAlone };
}
