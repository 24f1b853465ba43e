/** Which file a name loads. docs/programs.md states the rules; where they leave several files, all are candidates. */
import { toBytes } from '../syntax/literals';
import type { SourceFile } from '../syntax/source-file';
import { STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import { unique } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import { memoizedByCode } from './code-facts';
import { areListedApart, declaredProgramOf } from './folders';
import { declaredNameOf, defaultNameOf, type Request, requestsIn } from './load-sites';
import {
  dotted,
  installedNameOf,
  type Match,
  moduleSegmentsOf,
  pathIndexOf,
  rootFor,
  statedModulesOf,
} from './module-paths';
import type { Project } from './project';
import { foldersOf, moduleNameIn, requiredNamesIn, searchRootsOf } from './search-roots';
import { hostedFileOf } from './hosts';
import { filesWithWord } from './words';
import { mayCallGlobal } from './words-in-code';

type Rule = () => readonly Match[];

/** The files that have the words for `module "name"`. */
const mayDeclare = memoized((project: Project) => {
  const files = project.files.filter((file) => mayCallGlobal(file, 'module'));
  return memoizedByKey((name: string): Match[] => {
    const word = /\w*$/.exec(name)?.[0] ?? '';
    return filesWithWord({ files }, word || 'module')
      .filter(({ text }) => name.split('.').every((part) => text.includes(part)))
      .filter(({ text }) => ['"', "'", ']'].some((quote) => text.includes(word + quote)))
      .filter((file) => !requestsIn(file).some((request) => request.name === name))
      .map((file) => ({ file, root: rootFor(file, name) }));
  });
});

/** Resolves the names that one file asks for, among all files under the root. */
class Resolver {
  readonly #roots;
  readonly #paths;
  readonly #visible: readonly string[];
  readonly #searched: readonly string[];
  #inUse: ReadonlySet<string> | undefined;

  constructor(
    private readonly project: Project,
    private readonly from: SourceFile,
  ) {
    this.#roots = searchRootsOf(project);
    this.#paths = pathIndexOf(project);
    this.#searched = this.#roots.searchedBy.get(from.path) ?? [];
    this.#visible = unique(this.#roots.visibleFrom(from));
  }

  /** The first rule that finds a file of the same declared program decides; else the first that finds any. */
  #firstOf(rules: readonly Rule[]): readonly Match[] {
    const { project, from } = this;
    const own = declaredProgramOf(project, from.path);
    let foreign: readonly Match[] = [];
    for (const rule of rules) {
      const matches = rule().filter(({ file }) => file.path !== from.path);
      const inside = matches.filter(({ file }) => declaredProgramOf(project, file.path) === own);
      if (inside.length > 0) return inside;
      if (foreign.length === 0) foreign = matches;
    }
    return foreign;
  }

  /** A name of several parts is evidence enough by itself. One word may as well be a library's. */
  #withinReach(name: string, matches: Iterable<Match>): Match[] {
    if (/\w\.\w/.test(name)) return [...matches];
    const home = this.#roots.homeOf(this.from);
    return [...matches].filter(
      ({ file }) => toBytes(file.path).startsWith(home) && !areListedApart(this.project, this.from, file),
    );
  }

  /** Where the root is the folder `lib` itself, `lib.a` is its `a.lua` and `lib` is its `init.lua`. */
  #inRootPackage(name: string): Match[] {
    const [first, ...rest] = name.split('.');
    if (first !== this.project.settings.rootName) return [];
    const file = this.project.file(`${rest.join('/')}.lua`) ?? this.project.file([...rest, 'init.lua'].join('/'));
    return file ? [{ file, root: '' }] : [];
  }

  /** The folders of a tree that is installed under another name are on no search path. */
  #named(name: string): ReadonlyMap<string, Match> {
    const named = this.#paths.named(name);
    if (!this.project.settings.hosting) return named;
    return new Map([...named].filter(([, { file }]) => (installedNameOf(this.project, file) ?? name) === name));
  }

  #matchesOf(name: string): readonly Match[] {
    if (STANDARD_LIBRARIES.has(name)) return [];
    const { project, from } = this;
    const { bySetting, byRockspec, byHost } = statedModulesOf(project);
    const named = this.#named(name);
    const at = (roots: readonly string[]): Match[] => roots.flatMap((root) => named.get(root) ?? []);
    const isRoot = ({ root }: Match): boolean => !this.#roots.packages.has(root);
    return this.#firstOf([
      () => bySetting.get(name) ?? [],
      () => at(this.#searched),
      () => [...(byRockspec.get(name) ?? []), ...at(this.#visible)],
      () => this.#withinReach(name, byHost.get(name) ?? []),
      () => this.#inRootPackage(name),
      () => this.#withinReach(name, [...named.values()].filter(isRoot)),
      () => at(foldersOf(from)),
      () => this.#withinReach(name, mayDeclare(project)(name)).filter(({ file }) => declaredNameOf(file) === name),
    ]);
  }

  /** The folders known to be on the search path as the file runs: its own root, and those in which its requires find the only file that they can mean. */
  get rootsInUse(): ReadonlySet<string> {
    return (this.#inUse ??= new Set([
      this.#roots.ownRootOf(this.from),
      ...this.#searched,
      ...requiredNamesIn(this.from).flatMap((name) => {
        const matches = this.#matchesOf(name);
        return filesOf(matches).length === 1 ? matches.map(({ root }) => root) : [];
      }),
    ]));
  }

  #narrowed(matches: readonly Match[]): SourceFile[] {
    const used = matches.length > 1 ? matches.filter(({ root }) => this.rootsInUse.has(root)) : [];
    return filesOf(used.length > 0 ? used : matches);
  }

  module(required: string): SourceFile[] {
    return this.#narrowed(this.#matchesOf(moduleNameIn(required)));
  }

  /** The files that a name fits, though no rule leads to them, and which it would load with one more root. */
  passedOver(required: string): SourceFile[] {
    const name = moduleNameIn(required);
    if (STANDARD_LIBRARIES.has(name) || this.#matchesOf(name).length > 0) return [];
    const matches = [...this.#named(name).values()].filter(({ file, root }) => {
      const outer = this.#roots.packages.get(root);
      // A file that requires the name itself wraps a library of that name.
      return (outer === undefined || this.#visible.includes(outer)) && !requiredNamesIn(file).includes(name);
    });
    return filesOf(matches);
  }

  /** A path starts in the working directory, which may be any folder above the file. */
  path(path: string): SourceFile[] {
    const parts = path.split(/[/\\]/).filter((part) => !/^\.*$/.test(part));
    const folders = foldersOf(this.from).slice(Number(path.startsWith('..') && foldersOf(this.from).length > 1));
    if (!path.endsWith('.lua')) return folders.flatMap((root) => this.project.file(root + parts.join('/')) ?? []);
    const name = parts.join('.').slice(0, -'.lua'.length);
    const named = this.#paths.named(name);
    return this.#narrowed(
      this.#firstOf([
        () => folders.flatMap((root) => named.get(root) ?? []),
        () => this.#withinReach(name, named.values()),
      ]),
    );
  }

  /** The files whose names fit the constant start and end of a computed name. */
  computed({ loader, parts }: Request): SourceFile[] {
    const [prefix = '', suffix = ''] = [parts[0], parts.at(-1)];
    const start = moduleNameIn(prefix);
    const end = dotted(loader === 'require' ? suffix : suffix.replace(/\.lua$/, ''));
    if (!/\w/.test(start + end)) return [];
    const middle = dotted(parts.slice(1, -1).findLast((part) => /\w/.test(part)) ?? '');
    const { all, at, beneath } = this.#paths.fitting([start, middle, end].join('\0'));
    const own = (): Match[] => [
      ...foldersOf(this.from).flatMap((folder) => at.get(folder) ?? []),
      ...[...this.rootsInUse].flatMap((root) => beneath.get(root) ?? []),
    ];
    const known = start.includes('.') ? `${start}_` : end;
    return filesOf(this.#firstOf([own, () => this.#withinReach(known, all)]));
  }
}

const filesOf = (matches: readonly Match[]): SourceFile[] => unique(matches.map(({ file }) => file));

export const resolversOf = memoizedByCode((project: Project) =>
  memoized((from: SourceFile) => new Resolver(project, from)),
);

export function keyOfLoad(from: SourceFile, { loader, parts }: Request): string {
  return [from.path, loader, ...parts].join('\0');
}

/** A program keeps the answers of its root. Only the loads that edits have added are resolved among its own files. */
export function resolveLoad(project: Project, from: SourceFile, request: Request): SourceFile[] {
  const known = project.program?.resolved.get(keyOfLoad(from, request));
  if (known) return known.flatMap((path) => project.file(path) ?? []);
  const resolver = resolversOf(project)(from);
  if (request.name === undefined) return resolver.computed(request);
  return request.loader === 'require' ? resolver.module(request.name) : resolver.path(request.name);
}

/** The files that `require(name)` may load from a given file: one, none, or several if the name is ambiguous. */
export function resolveModule(project: Project, name: string, from: SourceFile): SourceFile[] {
  return resolveLoad(project, from, { loader: 'require', name, parts: [name] });
}

/** The names that a rockspec or the settings give a file. */
export function statedNamesOf(project: Project, file: SourceFile): readonly string[] {
  return unique(
    statedModulesOf(project)
      .byFile.get(file)
      ?.map(([name]) => name) ?? [],
  );
}

const layoutOf = memoized((root: Project) => ({
  searched: new Set(
    root.files.flatMap((file) =>
      requiredNamesIn(file).flatMap((name) => resolveModule(root, name, file).map((found) => rootFor(found, name))),
    ),
  ),
  withCode: new Set(root.files.map((file) => foldersOf(file)[0])),
}));

/** A name for a file that nothing requires: one that is stated, else from the innermost root in use, else from the outermost folder with Lua files. */
export function conventionalNameOf(project: Project, file: SourceFile): string {
  const { searched, withCode } = layoutOf(project);
  const segments = moduleSegmentsOf(file);
  const folders = foldersOf(file).slice(-segments.length);
  const root = folders.find((folder) => searched.has(folder)) ?? folders.findLast((folder) => withCode.has(folder));
  return (
    statedNamesOf(project, file).at(-1) ??
    defaultNameOf(file) ??
    hostedFileOf(project, file)?.names.at(-1) ??
    segments.slice((root ?? folders[0] ?? '').split('/').length - 1).join('.')
  );
}
