/** The Lua files that nginx configuration names, and its search path. */
import type { SourceFile } from '../syntax/source-file';
import { foldersAbove } from './folders';
import { entryByDirective, type EntryPoint } from './hosts';

const DIRECTIVE =
  /^(?:[^#\n]*?[;{\s])??(lua_package_path|\w+_by_lua_file)\s+(?:\$\w+\s+)?(?:"([^"]*)"|'([^']*)'|([^\s;]+))/gm;

/** Where the tree is deployed is not known, so a path means those of the tree with which it shares the longest end. */
function bestFits(wanted: string, paths: readonly string[]): string[] {
  const segments = wanted.replace(/\$\{?prefix\}?/, '').split('/');
  for (let start = 0; start < segments.length; start += 1) {
    const end = `/${segments.slice(start).join('/')}`;
    // A variable may stand for any text.
    const fits = new RegExp(`${end.replace(/\$\{?\w+\}?|\W/g, (part) => (part.length > 1 ? '.*' : `\\${part}`))}$`);
    const found = paths.filter((path) => fits.test(`/${path}`));
    if (found.length > 0) return found;
  }
  return [];
}

export function nginxLoadsIn(
  configs: readonly SourceFile[],
  files: readonly SourceFile[],
): { templates: string[]; entries: Map<string, EntryPoint> } {
  const paths = configs.length > 0 ? files.map(({ path }) => path) : [];
  const folders = [...new Set(paths.flatMap(foldersAbove))].map((folder) => folder.slice(0, -1));
  const templates: string[] = [];
  const entries = new Map<string, EntryPoint>();
  for (const [, directive = '', ...spellings] of configs.flatMap(({ text }) => [...text.matchAll(DIRECTIVE)])) {
    const value = spellings.join('');
    if (directive !== 'lua_package_path') {
      for (const path of bestFits(value, paths))
        if (!entries.get(path)?.repeats) entries.set(path, entryByDirective(directive));
      continue;
    }
    for (const [, folder = '', rest = ''] of value.matchAll(/([^;?]+)\/(\?[^;]*)/g))
      if (!/\$\{?\w+\}?$/.test(folder)) templates.push(...bestFits(folder, folders).map((found) => `${found}/${rest}`));
  }
  return { templates, entries };
}
