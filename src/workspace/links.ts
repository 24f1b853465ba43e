/** The other names that links give to files. */
import { realpathSync, statSync } from 'node:fs';
import { relative } from 'node:path';
import { addTo } from '../util/collections';
import type { Listing } from './discover';
import { onDisk } from './disk-paths';
import { isInside, slashed } from './root';

/** Undefined for a link that dangles, loops or leaves the root. */
function targetOf(root: string, link: string): string | undefined {
  try {
    const target = realpathSync.native(onDisk(root, link));
    return isInside(root, target) ? slashed(relative(root, target)) : undefined;
  } catch {
    return undefined;
  }
}

/** For each file that a symbolic link reaches, directly or through a folder, its paths by way of such links. */
export function linkedPaths(root: string, { files, links }: Listing): Map<string, string[]> {
  const linksTo = new Map<string, string[]>();
  for (const link of links) {
    const target = targetOf(root, link);
    if (target !== undefined) addTo(linksTo, target, link);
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

/** The same for all hard links to one file. Undefined for a file that has one name. */
export function sharedIdentityOf(root: string, path: string): string | undefined {
  try {
    const { nlink, dev, ino } = statSync(onDisk(root, path), { bigint: true });
    return nlink > 1 ? `${dev}:${ino}` : undefined;
  } catch {
    return undefined;
  }
}
