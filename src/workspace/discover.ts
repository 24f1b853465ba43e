/** Lists the files under the root, as git would see them. */
import ignore, { type Ignore } from 'ignore';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { foldersUpFrom, type Location, slashed } from './root';

const VERSION_CONTROL = new Set(['.git', '.hg', '.svn', '.bzr', 'CVS']);

/** One `.gitignore`, and how to spell a path from the root as seen from its folder. */
interface Rules {
  readonly matcher: Ignore;
  readonly localPath: (path: string) => string;
}

function readRules(file: string, localPath: Rules['localPath']): Rules[] {
  try {
    return [
      { matcher: ignore({ ignorecase: false, allowRelativePaths: true }).add(readFileSync(file, 'utf8')), localPath },
    ];
  } catch {
    return [];
  }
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

/**
 * Paths from the root. Symbolic links are not followed: a target under the root is found by its own path.
 * A path that the user named is listed even if git ignores it.
 */
export function discover(
  { root, paths }: Location,
  isExcluded: (path: string) => boolean,
  onUnreadable: (path: string, error: unknown) => void,
): string[] {
  const found = new Set<string>();
  const visited = new Set<string>();
  function visit(prefix: string, outerRules: readonly Rules[]): void {
    visited.add(prefix);
    const entries = readdirSync(join(root, prefix), { withFileTypes: true });
    const rules = entries.some(({ name }) => name === '.gitignore')
      ? [...outerRules, ...readRules(join(root, prefix, '.gitignore'), (path) => path.slice(prefix.length))]
      : outerRules;
    for (const entry of entries) {
      const path = prefix + entry.name;
      if (VERSION_CONTROL.has(entry.name) || isExcluded(path)) continue;
      if (entry.isFile() && !isIgnored(rules, path)) found.add(path);
      if (entry.isDirectory() && !isIgnored(rules, `${path}/`)) visitSafely(path, rules);
    }
  }
  function visitSafely(path: string, rules: readonly Rules[]): void {
    try {
      visit(path && `${path}/`, rules);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') found.add(path);
      else onUnreadable(path || '.', error);
    }
  }
  visitSafely('', inheritedRules(root));
  for (const path of paths)
    if (path && !found.has(path) && !visited.has(`${path}/`) && !isExcluded(path)) visitSafely(path, []);
  return [...found];
}
