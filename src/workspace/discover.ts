/** Lists the files under the root, as git would see them. */
import { realpathSync, statSync } from 'node:fs';
import { join, posix, relative } from 'node:path';
import { addTo } from '../util/collections';
import { entriesOf, ifAllowed, onDisk } from './disk-paths';
import { isSubmodule } from './git';
import { type Ignored, ignoredByRules, ignoredFrom, readText } from './ignored';
import { JOURNAL } from './journal';
import { isInside, type Location, slashed } from './root';

const VERSION_CONTROL = new Set(['.git', '.hg', '.svn', '.bzr', 'CVS']);
const PACKAGE_FOLDERS = new Set(['lua_modules', '.luarocks', 'node_modules']);

/** A folder under the root whose code belongs to another project. */
export interface ForeignFolder {
  readonly path: string;
  readonly kind: 'submodule' | 'worktree' | 'installed packages';
}

/** Paths from the root. */
export interface Listing {
  readonly files: readonly string[];
  /** The ignored Lua files in folders that are not ignored, such as a local configuration. */
  readonly ignoredLua: readonly string[];
  /** Symbolic links are not followed: a target under the root is found by its own path. */
  readonly links: readonly string[];
  /** The folders that hold the journal of a write. */
  readonly journals: readonly string[];
  /** The folders below the root that have a `.git` of their own. */
  readonly checkouts: readonly string[];
  /** Of these, only the submodules have their files listed. */
  readonly foreign: readonly ForeignFolder[];
}

function submodulesIn(gitmodules: string): string[] {
  return Array.from(gitmodules.matchAll(/^\s*path\s*=\s*"?(.*?)\/?"?\s*$/gm), ([, path]) => path as string);
}

/** For a folder that has a `.git`. That of a worktree is a file, which leads into the main repository. */
function kindOfCheckout(root: string, path: string): ForeignFolder['kind'] | undefined {
  if (/^gitdir:.*[/\\]worktrees[/\\][^/\\]+\s*$/.test(readText(onDisk(root, `${path}/.git`)))) return 'worktree';
  return isSubmodule(join(root, posix.dirname(path)), posix.basename(path)) ? 'submodule' : undefined;
}

/** A path that the user named is listed even if it is ignored or foreign. Pipes, sockets and devices are passed over. */
export function discover(
  { root, paths }: Pick<Location, 'root' | 'paths'>,
  isExcluded: (path: string) => boolean = () => false,
  onUnreadable?: (path: string, error: unknown) => void,
): Listing {
  const files = new Set<string>();
  const ignoredLua: string[] = [];
  const links: string[] = [];
  const journals: string[] = [];
  const checkouts: string[] = [];
  const foreign: ForeignFolder[] = [];
  const submodules = new Set<string>();
  const visited = new Set<string>();
  const named = new Set(paths);
  function visit(folder: string, outer: Ignored): void {
    const prefix = folder && `${folder}/`;
    const entries = entriesOf(onDisk(root, prefix));
    const isCheckout = folder !== '' && entries.has('.git');
    const kind = submodules.has(folder) ? 'submodule' : isCheckout && kindOfCheckout(root, folder);
    if (isCheckout) checkouts.push(folder);
    if (kind && !named.has(folder)) foreign.push({ path: folder, kind });
    if (kind === 'worktree' && !named.has(folder)) return;
    visited.add(folder);
    if (entries.has('.gitmodules'))
      for (const path of submodulesIn(readText(onDisk(root, `${prefix}.gitmodules`)))) submodules.add(prefix + path);
    const ignored = (isCheckout ? ignoredFrom(root, prefix) : outer).inside(prefix, entries.has('.gitignore'));
    for (const [name, entry] of entries) {
      const path = prefix + name;
      if (name === JOURNAL) journals.push(prefix);
      else if (VERSION_CONTROL.has(name) || isExcluded(path)) continue;
      else if (entry.isSymbolicLink()) links.push(path);
      else if (entry.isFile() && !ignored.has(path)) files.add(path);
      else if (entry.isFile() && name.endsWith('.lua')) ignoredLua.push(path);
      else if (!entry.isDirectory() || visited.has(path)) continue;
      else if (PACKAGE_FOLDERS.has(name) && !named.has(path)) foreign.push({ path, kind: 'installed packages' });
      else if (!ignored.has(`${path}/`)) visitSafely(path, ignored);
    }
  }
  function visitSafely(path: string, ignored: Ignored): void {
    try {
      visit(path, ignored);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOTDIR') onUnreadable?.(path || '.', error);
      else if (statSync(onDisk(root, path)).isFile()) files.add(path);
      else onUnreadable?.(path, new Error('it is no regular file'));
    }
  }
  visitSafely('', ignoredFrom(root, ''));
  for (const path of paths)
    if (path && !files.has(path) && !visited.has(path) && !isExcluded(path)) visitSafely(path, ignoredByRules(root));
  foreign.sort((a, b) => (a.path < b.path ? -1 : 1));
  return {
    files: [...files],
    ignoredLua: ignoredLua.filter((path) => !files.has(path)),
    links,
    journals,
    checkouts: checkouts.sort(),
    foreign,
  };
}

/** The files with a name that ends in `.lua`, in a folder whose files are not listed. */
export function luaFilesUnder(root: string, folder: string): string[] {
  return [...(ifAllowed(() => entriesOf(onDisk(root, folder))) ?? [])].flatMap(([name, entry]) => {
    if (entry.isDirectory()) return VERSION_CONTROL.has(name) ? [] : luaFilesUnder(root, `${folder}/${name}`);
    return entry.isFile() && name.endsWith('.lua') ? `${folder}/${name}` : [];
  });
}

/** For each file that a symbolic link reaches, directly or through a folder, its paths by way of such links. */
export function linkedPaths(root: string, { files, links }: Listing): Map<string, string[]> {
  const linksTo = new Map<string, string[]>();
  for (const link of links) {
    // A link may dangle, loop or leave the root.
    const target = ifAllowed(() => realpathSync.native(onDisk(root, link)));
    if (target && isInside(root, target)) addTo(linksTo, slashed(relative(root, target)), link);
  }
  const paths = new Map<string, string[]>();
  for (const file of linksTo.size > 0 ? files : []) {
    const segments = file.split('/');
    for (let depth = 0; depth <= segments.length; depth += 1) {
      for (const link of linksTo.get(segments.slice(0, depth).join('/')) ?? [])
        addTo(paths, file, [link, ...segments.slice(depth)].join('/'));
    }
  }
  return paths;
}
