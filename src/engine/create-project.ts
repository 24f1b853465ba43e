import picomatch from 'picomatch';
import { blockFilesOf } from '../program/nginx-blocks';
import { Project, type ProjectSettings } from '../program/project';
import { SourceFile } from '../syntax/source-file';
import { type HostChoice, withHost } from './hosts';

export interface InputFile {
  /** From the root, with forward slashes. */
  readonly path: string;
  readonly isLua: boolean;
  /** Bytes, one character each. A function is called when they are first needed. */
  readonly text: string | (() => string);
}

export type ProjectOptions = Partial<Omit<ProjectSettings, 'isPublic'>> & { readonly host?: HostChoice };

export function isLuaSource(path: string, head: () => string): boolean {
  return (
    /\.lua$/i.test(path) ||
    /^(?:\xef\xbb\xbf)?#![^\r\n]*[/ \t](?:lua(?:jit)?[\d.-]*|texlua|resty|tarantool)(?:\s|$)/.test(head())
  );
}

/** A glob matches a path or a folder above it; without a slash it matches at any depth, as in `.gitignore`. */
export function globMatcher(globs: readonly string[]): (path: string) => boolean {
  if (globs.length === 0) return () => false;
  const patterns = globs.flatMap((glob) => {
    const bare = glob.replace(/^\.?\/|\/$/g, '');
    const pattern = bare === '.' || bare === '' ? '**' : /\/./.test(glob) ? bare : `**/${bare}`;
    return [pattern, `${pattern}/**`];
  });
  return picomatch(patterns, { dot: true });
}

export function createProject(inputs: readonly InputFile[], options: ProjectOptions = {}): Project {
  const filesOf = (isLua: boolean): SourceFile[] =>
    inputs.filter((input) => input.isLua === isLua).map(({ path, text }) => new SourceFile(path, text));
  const byPath = (a: SourceFile, b: SourceFile): number => (a.path < b.path ? -1 : 1);
  const otherFiles = filesOf(false).sort(byPath);
  const files = [...filesOf(true), ...otherFiles.flatMap(blockFilesOf)].sort(byPath);
  const {
    targets = [],
    modulePaths = [],
    hostGlobals = [],
    publicGlobs = [],
    isOccupied = () => false,
    host,
    ...rest
  } = options;
  const project = new Project(files, otherFiles, {
    ...rest,
    targets,
    modulePaths,
    hostGlobals,
    publicGlobs,
    isOccupied,
    isPublic: globMatcher(publicGlobs),
  });
  return withHost(project, host);
}
