/** Which ignored files, and which of installed packages and other worktrees, the project loads. The others are never read. */
import { groupBy } from '../util/collections';
import { type LoadSite, loadSitesIn } from '../program/load-sites';
import { resolveLoad } from '../program/module-names';
import { dotted } from '../program/module-paths';
import type { Project } from '../program/project';
import { toBytes } from '../syntax/literals';
import { SourceFile } from '../syntax/source-file';

interface Candidate {
  readonly path: string;
  /** Its path with a dot before each part, as far as a module name can spell it. */
  readonly name: string;
  /** In a LuaRocks tree, where module names start is known. */
  readonly isWhole: boolean;
}

const LUAROCKS_TREE = /.*\/share\/lua\/5\.\d(?=\/)/;

const spelled = (name: string): string => dotted(`.${name.replace(/\.lua$/, '')}`).replace(/\.init$/, '');
const lastPartOf = (name: string): string => name.slice(name.lastIndexOf('.'));

/** @param read Gives the text of one of the paths. */
export function loadedAmong(own: Project, paths: readonly string[], read: (path: string) => string): SourceFile[] {
  const candidates = paths.map((path): Candidate => {
    const name = spelled(toBytes(path).replace(LUAROCKS_TREE, ''));
    return { path, name, isWhole: LUAROCKS_TREE.test(path) };
  });
  const byLastPart = groupBy(candidates, ({ name }) => lastPartOf(name));

  function fitting({ loader, name, parts }: LoadSite, from: SourceFile): Candidate[] {
    if (name !== undefined) {
      const wanted = spelled(name);
      return (byLastPart.get(lastPartOf(wanted)) ?? []).filter((each) =>
        each.isWhole && loader === 'require' ? each.name === wanted : spelled(toBytes(each.path)).endsWith(wanted),
      );
    }
    const [start, end] = [spelled(parts[0] ?? ''), spelled(parts.at(-1) ?? '')];
    if (/\w/.test(start))
      return candidates.filter((each) => (each.isWhole ? each.name.startsWith(start) : each.name.includes(start)));
    // A library finds its own parts by `require(... .. ".part")`.
    return own.file(from.path) || !/\w/.test(end) ? [] : candidates.filter((each) => each.name.endsWith(end));
  }

  const loaded = new Map<string, SourceFile>();
  const pending = [...own.files];
  for (const file of pending) {
    for (const site of loadSitesIn(file)) {
      const unread = fitting(site, file).filter(({ path }) => !loaded.has(path));
      // The project's own file comes before an installed copy of it.
      if (unread.length === 0 || resolveLoad(own, file, site).length > 0) continue;
      for (const { path } of unread) {
        const found = new SourceFile(path, read(path));
        loaded.set(path, found);
        pending.push(found);
      }
    }
  }
  return [...loaded.values()];
}
