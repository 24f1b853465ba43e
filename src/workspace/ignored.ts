/** What git ignores. In a checkout git says so. Elsewhere, and where git cannot be asked, its rules are applied here. */
import ignore, { type Ignore } from 'ignore';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { type DiskPath, ifAllowed, onDisk } from './disk-paths';
import { excludesFileFor, ignoredUnder } from './git';
import { foldersUpFrom, slashed } from './root';

/** Paths are from the root, and that of a folder ends in a slash. */
export interface Ignored {
  has(path: string): boolean;
  /** What holds inside a folder that is entered. */
  inside(folder: string, hasOwnRules: boolean): Ignored;
}

/** One file of rules, and how to spell a path from the root as seen from its folder. */
interface Rules {
  readonly matcher: Ignore;
  readonly localPath: (path: string) => string;
}

export function readText(file: DiskPath): string {
  return ifAllowed(() => (statSync(file).isFile() ? readFileSync(file, 'utf8') : '')) ?? '';
}

function readRules(file: DiskPath, localPath: Rules['localPath']): Rules[] {
  const text = readText(file);
  return text ? [{ matcher: ignore({ ignorecase: false, allowRelativePaths: true }).add(text), localPath }] : [];
}

/** @param rules Later ones overrule earlier ones. */
export function ignoredByRules(root: string, rules: readonly Rules[] = []): Ignored {
  return {
    has(path) {
      const verdicts = rules.map(({ matcher, localPath }) => matcher.test(localPath(path)));
      return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false;
    },
    inside(folder, hasOwnRules) {
      // A matcher ignores all that lies in a folder that it ignores, although a later file has taken that folder back in.
      for (const { matcher, localPath } of folder ? rules : [])
        if (matcher.ignores(localPath(folder))) matcher.add(`!/${localPath(folder).replace(/[*?[\\]/g, '\\$&')}`);
      if (!hasOwnRules) return this;
      const own = readRules(onDisk(root, `${folder}.gitignore`), (path) => path.slice(folder.length));
      return ignoredByRules(root, [...rules, ...own]);
    },
  };
}

function ignoredByGit(root: string, folder: string): Ignored | undefined {
  const listed = ignoredUnder(join(root, folder));
  const paths = new Set(listed?.map((path) => folder + path));
  const ignored: Ignored = { has: (path) => paths.has(path), inside: () => ignored };
  return listed && !listed.includes('./') ? ignored : undefined;
}

/** For the root, or a checkout below it. The rules of a repository around it hold, unless they ignore that very folder. */
export function ignoredFrom(root: string, folder: string): Ignored {
  const start = join(root, folder, '.');
  const above = [...foldersUpFrom(start)];
  const depth = above.findIndex((each) => existsSync(join(each, '.git')));
  const asked = depth >= 0 && ignoredByGit(root, folder);
  if (asked) return asked;
  const rulesFrom = (base: string, file: string): Rules[] =>
    readRules(file, (path) => slashed(join(relative(base, start), path.slice(folder.length))));
  const top = above[depth] ?? start;
  const inherited = ignoredByRules(root, [
    ...rulesFrom(top, excludesFileFor(start)),
    ...rulesFrom(top, join(top, '.git/info/exclude')),
    ...above
      .slice(1, depth + 1)
      .reverse()
      .flatMap((each) => rulesFrom(each, join(each, '.gitignore'))),
  ]);
  return depth > 0 && inherited.has(`${folder}./`) ? ignoredByRules(root) : inherited;
}
