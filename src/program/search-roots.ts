/** What the code shows of the search path, which is set outside it. A root is a folder on that path, as bytes. */
import { toBytes } from '../syntax/literals';
import type { SourceFile } from '../syntax/source-file';
import { addTo } from '../util/collections';
import { memoized } from '../util/memo';
import { memoizedByCode } from './code-facts';
import { declaredProgramOf, folderOf, foldersAbove } from './folders';
import { requestsIn, searchedFoldersIn } from './load-sites';
import { dotted, pathIndexOf } from './module-paths';
import type { Project } from './project';

/** Innermost first. */
export const foldersOf = memoized((file: SourceFile): readonly string[] => foldersAbove(toBytes(file.path)));

export function moduleNameIn(required: string): string {
  return dotted(required).replace(/^\./, '');
}

export const requiredNamesIn = memoized((file: SourceFile): readonly string[] =>
  requestsIn(file).flatMap(({ loader, name }) => (loader === 'require' && name ? moduleNameIn(name) : [])),
);

class SearchRoots {
  /** The folders that a required name spells out, as `app.util` does `app`, with that name's root. They are no roots. */
  readonly packages = new Map<string, string>();
  /** The roots from which the files beneath them require each other by dotted names. */
  readonly #packageRoots = new Set<string>();
  /** For a folder, the roots that `package.path` is given relative to it. */
  readonly #searchedFrom = new Map<string, string[]>();
  /** By path, the roots that a file itself adds to `package.path`. */
  readonly searchedBy = new Map<string, string[]>();

  constructor(private readonly project: Project) {
    const { named } = pathIndexOf(project);
    const folders = new Set(project.files.flatMap(foldersOf));
    const takenEverywhere = new Set<string>();
    for (const file of project.files) {
      for (const name of requiredNamesIn(file)) {
        const matches = named(name);
        const own = foldersOf(file).flatMap((folder) => matches.get(folder) ?? []);
        if (own.length === 0 && takenEverywhere.has(name)) continue;
        if (own.length === 0) takenEverywhere.add(name);
        for (const { file: found, root } of own.length > 0 ? own : matches.values()) {
          this.#addPackages(foldersOf(found), root);
          if (own.length > 0 && name.includes('.')) this.#packageRoots.add(root);
        }
      }
      for (const { loader, name, parts } of requestsIn(file)) {
        // `require("app.commands." .. name)` spells out packages too.
        const inner =
          loader === 'require' && name === undefined
            ? folderOf(moduleNameIn(parts[0] ?? '').replaceAll('.', '/') + '?')
            : '';
        const root = inner ? foldersOf(file).find((folder) => folders.has(folder + inner)) : undefined;
        if (root !== undefined) this.#addPackages(foldersAbove(`${root}${inner}?`), root);
      }
      for (const tail of searchedFoldersIn(file)) {
        const base = foldersOf(file).find((folder) => folders.has(folder + tail));
        if (base === undefined) continue;
        if (!this.#searchedFrom.get(base)?.includes(base + tail)) addTo(this.#searchedFrom, base, base + tail);
        addTo(this.searchedBy, file.path, base + tail);
      }
    }
  }

  #addPackages(folders: readonly string[], root: string): void {
    for (const folder of folders) if (folder.length > root.length) this.packages.set(folder, root);
  }

  /** The folder in which a file's own module name starts. */
  ownRootOf(file: SourceFile): string {
    return foldersOf(file).find((folder) => !this.packages.has(folder)) ?? '';
  }

  /** The folders above a file that are no packages, and those that `package.path` is given from one of them. */
  visibleFrom(file: SourceFile): string[] {
    return foldersOf(file).flatMap((folder) => [
      ...(this.packages.has(folder) ? [] : [folder]),
      ...(this.#searchedFrom.get(folder) ?? []),
    ]);
  }

  /** The folder of a file's declared program, else the root of its packages. A one-word name does not lead out of it. */
  homeOf(file: SourceFile): string {
    const marked = declaredProgramOf(this.project, file.path)?.folder;
    return marked === undefined
      ? (foldersOf(file).findLast((folder) => this.#packageRoots.has(folder)) ?? '')
      : toBytes(marked);
  }
}

export const searchRootsOf = memoizedByCode((project: Project) => new SearchRoots(project));
