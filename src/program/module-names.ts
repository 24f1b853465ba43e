/** Matches module names to files. The search path is not known, so the file nearest to the one that asks wins. */
import { toBytes } from '../syntax/literals';
import { matchesInCode } from '../syntax/media';
import type { SourceFile } from '../syntax/source-file';
import { addTo, groupBy } from '../util/collections';
import { mayCallModule } from '../semantic/environments';
import { constantString } from '../semantic/expressions';
import { STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { loadIndexOf, loadTextOf } from './load-text';

const SOURCE_FOLDER = /^(?:src|source|lua|lib|libs|lualib|modules|5\.\d)$/;

/** The folders and the name of a file, as bytes and without `.lua`. */
export const segmentsOf = memoized((file: SourceFile): readonly string[] =>
  toBytes(file.path)
    .replace(/\.lua$/, '')
    .split('/'),
);

/** As `segmentsOf`, but `a/init.lua` is `a`. */
export function moduleSegmentsOf(file: SourceFile): readonly string[] {
  const segments = segmentsOf(file);
  return segments.length > 1 && segments.at(-1) === 'init' ? segments.slice(0, -1) : segments;
}

function* rockspecEntries(project: Project): Generator<[string, SourceFile]> {
  for (const rockspec of project.otherFiles.filter(({ path }) => path.endsWith('.rockspec'))) {
    const folders = rockspec.path.split('/').slice(0, -1);
    for (const { key, value } of rockspec.nodes('Field')) {
      const name = key?.kind === 'Key' ? key.name : constantString(key);
      if (name === undefined || value.kind !== 'String') continue;
      // Paths start at the top of the rock, which is the rockspec's folder or one above it.
      for (let depth = folders.length; depth >= 0; depth -= 1) {
        const file = project.file([...folders.slice(0, depth), value.value.replace(/^\.\//, '')].join('/'));
        if (!file?.path.endsWith('.lua')) continue;
        yield [name.replace(/\.init$/, ''), file];
        break;
      }
    }
  }
}

function* searchPathEntries({ files, settings }: Project): Generator<[string, SourceFile]> {
  for (const template of settings.modulePaths) {
    const [before = '', after = ''] = (template.includes('?') ? template : `${template}/?.lua`)
      .replace(/^\.\//, '')
      .split('?');
    for (const file of files) {
      if (!file.path.startsWith(before) || !file.path.endsWith(after)) continue;
      yield [toBytes(file.path.slice(before.length, file.path.length - after.length)).replaceAll('/', '.'), file];
    }
  }
}

const lastPartOf = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

function endsIn(segments: readonly string[], name: string): boolean {
  let tail = segments.at(-1) ?? '';
  for (let index = segments.length - 2; index >= 0 && tail.length < name.length; index -= 1)
    tail = `${segments[index]}.${tail}`;
  return tail === name;
}

const namesIn = memoized((project: Project) => {
  const stated = new Map<string, SourceFile[]>();
  const statedFor = new Map<SourceFile, string[]>();
  for (const [name, file] of [...searchPathEntries(project), ...rockspecEntries(project)]) {
    if (stated.get(name)?.includes(file)) continue;
    addTo(stated, name, file);
    addTo(statedFor, file, name);
  }
  const byLastPart = new Map<string, { file: SourceFile; segments: readonly string[] }[]>();
  for (const file of project.files.filter(({ path }) => path.endsWith('.lua'))) {
    const linked = (project.settings.links?.get(file.path) ?? []).map((path) =>
      toBytes(path)
        .replace(/(?:\/init)?\.lua$/, '')
        .split('/'),
    );
    for (const segments of new Set([segmentsOf(file), moduleSegmentsOf(file), ...linked])) {
      addTo(byLastPart, lastPartOf(segments.at(-1) ?? ''), { file, segments });
    }
  }
  const known = new Map<string, SourceFile[]>();
  /** The files whose paths end in a dotted name. */
  const withPath = (name: string): SourceFile[] => {
    const files =
      known.get(name) ??
      (byLastPart.get(lastPartOf(name)) ?? []).flatMap(({ file, segments }) => (endsIn(segments, name) ? file : []));
    known.set(name, files);
    return files;
  };
  return { stated, statedFor, withPath };
});

/**
 * The name in a file's `module "name"`, from its text. It may be installed under that name rather than its path,
 * unless it requires that name and so adds to another module.
 */
export const declaredNameOf = memoized((file: SourceFile): string | undefined => {
  if (!mayCallModule(file)) return undefined;
  const [match] = matchesInCode(file, /module(?<!\wmodule)[ \t]*\(?\s*["']([\w.-]+)["']/g);
  return match && !loadTextOf(file).plain.some(({ name }) => name === match[1]) ? match[1] : undefined;
});

const declaredNames = memoized((project: Project) => groupBy(project.files, declaredNameOf));

/** The last folders of the search paths that the code spells out: `vendor` for `./vendor/?.lua`. */
const searchedFolders = memoized(
  (project: Project) =>
    new Set(
      project.files.flatMap(({ text }) =>
        text.includes('?.lua') ? (text.match(/[\w-]+(?=[/\\]+\?\.lua)/g) ?? []) : [],
      ),
    ),
);

/** How many folders two files share, from the root. */
export function sharedDepth(a: SourceFile, b: SourceFile): number {
  const first = segmentsOf(a);
  const second = segmentsOf(b);
  let depth = 0;
  while (depth < first.length - 1 && depth < second.length - 1 && first[depth] === second[depth]) depth += 1;
  return depth;
}

/** A file that no constant name loads is taken to belong with the files under the folder this far above its own. */
const NEAR_LEVELS = 2;

/** With its final slash; empty for the root. */
export const nearFolderOf = memoized(({ path }: SourceFile): string => {
  let slash = path.length;
  for (let level = 0; level <= NEAR_LEVELS && slash > 0; level += 1) slash = path.lastIndexOf('/', slash - 1);
  return path.slice(0, slash + 1);
});

export function isNear(a: SourceFile, b: SourceFile): boolean {
  return b.path.startsWith(nearFolderOf(a)) || a.path.startsWith(nearFolderOf(b));
}

/** The items with the highest score. */
export function best<Item>(items: readonly Item[], score: (item: Item) => number): Item[] {
  if (items.length < 2) return [...items];
  const scores = items.map(score);
  const highest = scores.reduce((a, b) => Math.max(a, b));
  return items.filter((_item, index) => scores[index] === highest);
}

/** Where the root is the folder `lib` itself, `lib.a` is its `a.lua` and `lib` is its `init.lua`. */
function fileInRootPackage(project: Project, name: string): SourceFile | undefined {
  const [first, ...rest] = name.split('.');
  if (first !== project.settings.rootName) return undefined;
  return project.file(`${rest.join('/')}.lua`) ?? project.file([...rest, 'init.lua'].join('/'));
}

/** The files that `require(name)` may load from a given file: one, none, or several that are equally likely. */
export function resolveModule(project: Project, required: string, from: SourceFile): SourceFile[] {
  if (project.program)
    return resolveModule(project.program.root, required, from).flatMap(({ path }) =>
      path === from.path ? [] : (project.file(path) ?? []),
    );
  const name = required.replaceAll('/', '.').replace(/^\.+/, '');
  if (STANDARD_LIBRARIES.has(name)) return [];
  const { stated, withPath } = namesIn(project);
  const statedFiles = stated.get(name) ?? [];
  /** The folder that the search path would have to name. */
  const baseOf = (file: SourceFile): readonly string[] =>
    (/(?:^|\.)init$/.test(name) ? segmentsOf(file) : moduleSegmentsOf(file)).slice(0, -name.split('.').length);
  const isInPackage = (file: SourceFile): boolean => {
    const folder = baseOf(file).at(-1) ?? 'src';
    return (
      !statedFiles.includes(file) && !SOURCE_FOLDER.test(folder) && loadIndexOf(project).packageFolders.has(folder)
    );
  };
  // Where others write `app.lfs`, a plain `lfs` is a library, unless it is asked for from inside `app` or that is on the path.
  const isPossible = (file: SourceFile): boolean =>
    !isInPackage(file) ||
    sharedDepth(file, from) >= baseOf(file).length ||
    searchedFolders(project).has(baseOf(file).at(-1) ?? '') ||
    declaredNameOf(file) === name;
  const likelihood = (file: SourceFile): number => {
    const depth = sharedDepth(file, from);
    const isUsualBase = baseOf(file)
      .slice(depth)
      .every((folder) => SOURCE_FOLDER.test(folder));
    const nearness = isInPackage(file)
      ? Math.min(depth, baseOf(file).length - 1) - 0.6
      : Math.min(depth, baseOf(file).length);
    return (
      (statedFiles.includes(file) ? depth + 0.6 : nearness) * 100 + (isUsualBase ? 50 : 0) - segmentsOf(file).length
    );
  };
  const candidates = [...new Set([...statedFiles, ...withPath(name)])].filter(
    (file) => file !== from && isPossible(file),
  );
  if (candidates.length > 0) return best(candidates, likelihood);
  const declaring = (declaredNames(project).get(name) ?? []).filter((file) => file !== from);
  const inRoot = fileInRootPackage(project, name);
  return inRoot && inRoot !== from ? [inRoot] : best(declaring, (file) => sharedDepth(file, from));
}

/** The files that `dofile(path)` may run. */
export function resolvePath(project: Project, path: string, from: SourceFile): SourceFile[] {
  const segments = path.split(/[/\\]/).filter((segment) => !/^\.*$/.test(segment));
  const exact = project.file(segments.join('/'));
  if (exact && !path.endsWith('.lua')) return [exact];
  const files = namesIn(project).withPath(segments.join('.').replace(/\.lua$/, ''));
  return best(files, (file) => sharedDepth(file, from) * 100 - segmentsOf(file).length);
}

/** The names that a rockspec or the settings give a file. */
export function statedNamesOf(project: Project, file: SourceFile): readonly string[] {
  return namesIn(project).statedFor.get(file) ?? [];
}

/** The name that a file would be required by, judged by its path alone. */
export function conventionalNameOf(project: Project, file: SourceFile): string {
  const segments = moduleSegmentsOf(file);
  const base = segments.slice(0, -1).findLastIndex((folder) => SOURCE_FOLDER.test(folder));
  return statedNamesOf(project, file).at(-1) ?? segments.slice(base + 1).join('.');
}
