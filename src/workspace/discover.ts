/** Lists the files under the root, as git would see them. */
import ignore, { type Ignore } from 'ignore';
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { addTo } from '../util/collections';
import { entriesOf, ifAllowed, onDisk } from './disk-paths';
import { JOURNAL } from './journal';
import { foldersUpFrom, isInside, type Location, slashed } from './root';

const VERSION_CONTROL = new Set(['.git', '.hg', '.svn', '.bzr', 'CVS']);

/** One `.gitignore`, and how to spell a path from the root as seen from its folder. */
interface Rules {
  readonly matcher: Ignore;
  readonly localPath: (path: string) => string;
}

function readRules(file: string | Buffer, localPath: Rules['localPath']): Rules[] {
  const text = ifAllowed(() => statSync(file).isFile() && readFileSync(file, 'utf8'));
  return text ? [{ matcher: ignore({ ignorecase: false, allowRelativePaths: true }).add(text), localPath }] : [];
}

/** The rules that reach the root from the repository around it, unless they ignore the root itself. */
function inheritedRules(root: string): Rules[] {
  const folders = [...foldersUpFrom(root)];
  const top = folders.findIndex((folder) => existsSync(join(folder, '.git')));
  const rulesIn = (folder: string, name: string): Rules[] =>
    readRules(join(folder, name), (path) => slashed(join(relative(folder, root), path)));
  if (top < 0) return [];
  const rules = [
    ...rulesIn(folders[top] as string, '.git/info/exclude'),
    ...folders
      .slice(1, top + 1)
      .reverse()
      .flatMap((folder) => rulesIn(folder, '.gitignore')),
  ];
  return top > 0 && isIgnored(rules, './') ? [] : rules;
}

function isIgnored(rules: readonly Rules[], path: string): boolean {
  for (const { matcher, localPath } of rules.toReversed()) {
    const { ignored, unignored } = matcher.test(localPath(path));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** Paths from the root. */
export interface Listing {
  readonly files: readonly string[];
  /** Symbolic links are not followed: a target under the root is found by its own path. */
  readonly links: readonly string[];
  /** The folders that hold the journal of a write. */
  readonly journals: readonly string[];
  /** The folders below the root that have a `.git` of their own. */
  readonly checkouts: readonly string[];
}

/** A path that the user named is listed even if git ignores it. Pipes, sockets and devices are passed over. */
export function discover(
  { root, paths }: Pick<Location, 'root' | 'paths'>,
  isExcluded: (path: string) => boolean = () => false,
  onUnreadable?: (path: string, error: unknown) => void,
): Listing {
  const files = new Set<string>();
  const links: string[] = [];
  const journals: string[] = [];
  const checkouts: string[] = [];
  const visited = new Set<string>();
  function visit(prefix: string, outerRules: readonly Rules[]): void {
    visited.add(prefix);
    const entries = entriesOf(onDisk(root, prefix));
    if (prefix && entries.has('.git')) checkouts.push(prefix.slice(0, -1));
    const rules = entries.has('.gitignore')
      ? [...outerRules, ...readRules(onDisk(root, `${prefix}.gitignore`), (path) => path.slice(prefix.length))]
      : outerRules;
    for (const [name, entry] of entries) {
      const path = prefix + name;
      if (name === JOURNAL) journals.push(prefix);
      else if (VERSION_CONTROL.has(name) || isExcluded(path)) continue;
      else if (entry.isSymbolicLink()) links.push(path);
      else if (entry.isFile() && !isIgnored(rules, path)) files.add(path);
      else if (entry.isDirectory() && !isIgnored(rules, `${path}/`)) visitSafely(path, rules);
    }
  }
  function visitSafely(path: string, rules: readonly Rules[]): void {
    try {
      visit(path && `${path}/`, rules);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOTDIR') onUnreadable?.(path || '.', error);
      else if (statSync(onDisk(root, path)).isFile()) files.add(path);
      else onUnreadable?.(path, new Error('it is no regular file'));
    }
  }
  visitSafely('', inheritedRules(root));
  for (const path of paths)
    if (path && !files.has(path) && !visited.has(`${path}/`) && !isExcluded(path)) visitSafely(path, []);
  return { files: [...files], links, journals, checkouts: checkouts.sort() };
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
