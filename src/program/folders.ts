/** Folders, and those that the user or a marker declares to be programs. A folder ends in a slash; the root is empty. */
import type { SourceFile } from '../syntax/source-file';
import { memoized } from '../util/memo';
import { type Project, wholeRootOf } from './project';

/** The folder that holds a file or a folder. */
export function folderOf(path: string): string {
  return path.length < 2 ? '' : path.slice(0, path.lastIndexOf('/', path.length - 2) + 1);
}

/** From the folder that holds a path up to the root. */
export function foldersAbove(path: string): string[] {
  const folders = [folderOf(path)];
  for (let folder = folderOf(path); folder !== ''; folders.push(folder)) folder = folderOf(folder);
  return folders;
}

export interface DeclaredProgram {
  readonly name: string;
  /** The folder with the marker; undefined for one that the setting `programs` lists. */
  readonly folder: string | undefined;
}

function markedFolderOf({ path }: SourceFile): string[] {
  if (path.endsWith('.rockspec')) return [folderOf(path).replace(/(?<=^|\/)rockspecs?\/$/, '')];
  return path.endsWith('/luashift.json') ? [folderOf(path)] : [];
}

const declarationFinder = memoized(({ otherFiles, settings }: Project) => {
  const folders = [...otherFiles.flatMap(markedFolderOf), ...(settings.checkouts ?? []).map(asFolder)];
  const marked = new Map(folders.map((folder) => [folder, { name: folder.slice(0, -1) || '.', folder }]));
  const listed = new Map<string, DeclaredProgram>();
  for (const paths of settings.programs ?? []) {
    const program = { name: paths.join(', '), folder: undefined };
    const places = paths.map(asFolder);
    // Programs that share a folder are followed as one.
    const sharing = new Set(places.map((place) => listed.get(place)));
    for (const [place, other] of listed) if (sharing.has(other)) listed.set(place, program);
    for (const place of places) listed.set(place, program);
  }
  return (path: string): DeclaredProgram | undefined => {
    if (marked.size + listed.size === 0) return undefined;
    const places = [`${path}/`, ...foldersAbove(path)];
    const innermost = (programs: ReadonlyMap<string, DeclaredProgram>): DeclaredProgram | undefined =>
      programs.get(places.find((place) => programs.has(place)) ?? '');
    return innermost(listed) ?? innermost(marked);
  };
});

function asFolder(path: string): string {
  return `${path}/`.replace(/^(?:\.?\/)+|(?<=\/)\/+$/g, '');
}

/** The program that the setting `programs`, a rockspec, a `.git` or a `luashift.json` puts a path in. */
export function declaredProgramOf(project: Project, path: string): DeclaredProgram | undefined {
  return declarationFinder(wholeRootOf(project))(path);
}

/** Whether the setting `programs` puts two files in different programs. */
export function areListedApart(project: Project, file: SourceFile, other: SourceFile): boolean {
  const [a, b] = [declaredProgramOf(project, file.path), declaredProgramOf(project, other.path)];
  return a !== undefined && b !== undefined && a !== b && a.folder === undefined && b.folder === undefined;
}
