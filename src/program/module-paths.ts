/** Which files a module name could stand for, by their paths, the settings and the rockspecs. Paths are bytes here. */
import { toBytes } from '../syntax/literals';
import type { SourceFile } from '../syntax/source-file';
import { addTo, groupBy } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import { keyNameOf } from '../semantic/expressions';
import { foldersAbove } from './folders';
import type { Project } from './project';
import { hostedFileOf } from './hosts';

/** A file that a name finds if `root` is on the search path. */
export interface Match {
  readonly file: SourceFile;
  readonly root: string;
}

/** The folders and the name of a file, without `.lua`. */
export function segmentsOf({ path }: { readonly path: string }): readonly string[] {
  return toBytes(path)
    .replace(/\.lua(?:\.\w+)?$/i, '')
    .split('/');
}

function withoutInit(segments: readonly string[]): readonly string[] {
  return segments.length > 1 && segments.at(-1) === 'init' ? segments.slice(0, -1) : segments;
}

/** As `segmentsOf`, but `a/init.lua` is `a`. */
export function moduleSegmentsOf(file: SourceFile): readonly string[] {
  return withoutInit(segmentsOf(file));
}

/** A module name or a path, or a piece of one, with dots between its parts. */
export function dotted(name: string): string {
  return name.replace(/[/\\.]+/g, '.');
}

interface Spelling {
  readonly file: SourceFile;
  readonly segments: readonly string[];
  /** The segments, each after a dot. */
  readonly name: string;
}

const lastPartOf = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

/** The folder in which the part after a dot of the spelling starts, unless that dot is inside a file's name. */
function matchAt({ file, segments }: Spelling, dot: number): Match[] {
  const path = `/${segments.join('/')}`;
  return path[dot] === '/' ? [{ file, root: path.slice(1, dot + 1) }] : [];
}

/** Without a start, the root is the folder in which the end begins. */
function matchesIn(spelling: Spelling, start: string, end: string): Match[] {
  const { name } = spelling;
  if (!start) return matchAt(spelling, name.lastIndexOf('.', name.length - end.length));
  const matches: Match[] = [];
  for (let dot = name.indexOf(`.${start}`); dot >= 0; dot = name.indexOf(`.${start}`, dot + 1))
    matches.push(...matchAt(spelling, dot));
  return matches;
}

/** The host's name for a file that is installed at another path than it has here, as LuCI's `luasrc/` is. */
export function installedNameOf(project: Project, file: SourceFile): string | undefined {
  const name = hostedFileOf(project, file)?.names.at(-1);
  return name !== undefined && !`.${moduleSegmentsOf(file).join('.')}`.endsWith(`.${name}`) ? name : undefined;
}

export const pathIndexOf = memoized((project: Project) => {
  const { files, settings } = project;
  const pathsOf = (file: SourceFile): string[] => {
    const name = installedNameOf(project, file);
    const installed = name === undefined ? [] : [`${rootFor(file, name)}${name.replaceAll('.', '/')}.lua`];
    return [file.path, ...(settings.links?.get(file.path) ?? []), ...installed];
  };
  const spellings = files
    .flatMap((file) => pathsOf(file).map((path) => ({ file, path })))
    .filter(({ path }) => /\.lua$/i.test(path))
    .flatMap(({ file, path }): Spelling[] => {
      const whole = segmentsOf({ path });
      return [...new Set([whole, withoutInit(whole)])].map((segments) => ({
        file,
        segments,
        name: `.${segments.join('.')}`,
      }));
    });
  const byLastPart = groupBy(spellings, ({ name }) => lastPartOf(name));
  const endingIn = (suffix: string): readonly Spelling[] =>
    (suffix.includes('.') ? (byLastPart.get(lastPartOf(suffix)) ?? []) : spellings).filter(({ name }) =>
      name.endsWith(suffix),
    );
  return {
    /** By root. As on Lua's own path, `a.lua` comes before `a/init.lua`. */
    named: memoizedByKey((name: string): ReadonlyMap<string, Match> => {
      const matches = endingIn(`.${name}`).flatMap((spelling) =>
        matchAt(spelling, spelling.name.length - name.length - 1),
      );
      matches.sort((a, b) => b.file.path.length - a.file.path.length);
      return new Map(matches.map((match) => [match.root, match]));
    }),
    /** Takes the start, a middle part and the end of a computed name, with NULs between them. */
    fitting: memoizedByKey((pattern: string) => {
      const [start = '', middle = '', end = ''] = pattern.split('\0');
      const whole = start || end.startsWith('.') ? [] : endingIn(`.${end}`);
      const byEnds = (whole.length > 0 ? whole : endingIn(end)).flatMap((spelling) => matchesIn(spelling, start, end));
      // A folder in the middle narrows it down, unless that lies above the root.
      const byMiddle = byEnds.filter(({ file }) => `.${dotted(file.path)}`.includes(middle));
      const all = byMiddle.length > 0 ? byMiddle : byEnds;
      const beneath = new Map<string, Match[]>();
      for (const match of all) for (const folder of foldersAbove(`${match.root}?`)) addTo(beneath, folder, match);
      return { all, at: groupBy(all, ({ root }) => root), beneath };
    }),
  };
});

type Entry = readonly [name: string, file: SourceFile];

function* rockspecEntries(project: Project): Generator<Entry> {
  for (const rockspec of project.otherFiles.filter(({ path }) => path.endsWith('.rockspec'))) {
    for (const field of rockspec.nodes('Field')) {
      const [name, { value }] = [keyNameOf(field), field];
      if (name === undefined || value.kind !== 'String' || !value.value.endsWith('.lua')) continue;
      // Paths start at the top of the rock, which is the rockspec's folder or one above it.
      const [file] = foldersAbove(rockspec.path).flatMap(
        (top) => project.file(top + value.value.replace(/^\.\//, '')) ?? [],
      );
      if (file) yield [name.replace(/\.init$/, ''), file];
    }
  }
}

/** The name by which a template such as `src/?.lua` finds a path. */
export function nameByTemplate(template: string, path: string): string | undefined {
  const [before = '', after = ''] = template.replace(/^\.\//, '').split('?');
  const fits = path.length > before.length + after.length && path.startsWith(before) && path.endsWith(after);
  return fits ? toBytes(path.slice(before.length, path.length - after.length)).replaceAll('/', '.') : undefined;
}

function* settingEntries({ files, settings }: Project): Generator<Entry> {
  for (const template of settings.modulePaths) {
    for (const file of files) {
      const name = nameByTemplate(template.includes('?') ? template : `${template}/?.lua`, file.path);
      if (name !== undefined) yield [name, file];
    }
  }
}

function* hostEntries(project: Project): Generator<Entry> {
  for (const file of project.files) for (const name of hostedFileOf(project, file)?.names ?? []) yield [name, file];
}

/** The folder that the search path has to name for a name to find a file. */
export function rootFor(file: SourceFile, name: string): string {
  const parts = dotted(name).split('.');
  const segments = parts.at(-1) === 'init' ? segmentsOf(file) : moduleSegmentsOf(file);
  return segments
    .slice(0, -parts.length)
    .map((folder) => `${folder}/`)
    .join('');
}

/** The names that the setting `modulePaths`, the rockspecs and the host's search path give. */
export const statedModulesOf = memoized((project: Project) => {
  const [set, listed] = [[...settingEntries(project)], [...rockspecEntries(project)]];
  const byName = (entries: readonly Entry[]): ReadonlyMap<string, readonly Match[]> => {
    const matches = new Map<string, Match[]>();
    for (const [name, file] of entries) addTo(matches, name, { file, root: rootFor(file, name) });
    return matches;
  };
  return {
    bySetting: byName(set),
    byRockspec: byName(listed),
    byHost: byName([...hostEntries(project)]),
    byFile: groupBy([...set, ...listed], ([, file]) => file),
  };
});
