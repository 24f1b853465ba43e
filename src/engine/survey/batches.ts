/**
 * Divides a migration into batches. A module's change also edits its callers, and a command converts every module under
 * its paths. So callers go first: a later command may then name them again, and finds only its own edits to make.
 */
import { addTo, componentFinder, groupBy, reachable, unique } from '../../util/collections';
import type { AppliedChange } from '../results';

export interface Batch {
  readonly preset: 'modules' | 'port';
  /** The files that it converts. */
  readonly modules: readonly string[];
  /** The files and folders that its command must be given; '' is the root. */
  readonly paths: readonly string[];
  /** The earlier batches that must be done first, counting from 1. It is independent of all others. */
  readonly after: readonly number[];
}

/** The files that make up one `module()`. */
export interface ModuleFiles {
  readonly name: string;
  readonly paths: readonly string[];
}

/** A file to convert, with all files that its changes edit. */
type Edits = ReadonlyMap<string, readonly string[]>;

/** A folder is divided only if it holds more than a third of the work, or more modules than this. */
const MOST_MODULES = 150;
/** Below that size, a folder with more entries than this stays whole: the command for a part would name too many. */
const MOST_ENTRIES = 20;
/** More paths than this in one folder are given as the folder, if that takes in no later batch. */
const MOST_PATHS = 3;

const prefixOf = (path: string, depth: number): string => path.split('/', depth).join('/');
const depthOf = (path: string): number => path.split('/').length;
const foldersAbove = (path: string): string[] => Array.from({ length: depthOf(path) }, (_, n) => prefixOf(path, n));

/** Groups modules by their paths up to a depth. Groups that edit each other are joined, and callers come first. */
function orderedGroups(modules: readonly string[], depth: number, edits: Edits): string[][] {
  const groups = groupBy(modules, (path) => prefixOf(path, depth));
  const present = new Set(modules);
  const callersOf = (key: string): string[] =>
    unique((groups.get(key) ?? []).flatMap((path) => edits.get(path) ?? []))
      .filter((path) => present.has(path))
      .map((path) => prefixOf(path, depth));
  const ordered: string[][] = [];
  // The finder takes the last of an item's successors first.
  const visit = componentFinder(
    (key: string) => callersOf(key).sort().reverse(),
    (cycle) => ordered.push(cycle.flatMap((key) => groups.get(key) ?? []).sort()),
  );
  for (const key of groups.keys()) visit(key);
  return ordered;
}

function divide(modules: readonly string[], depth: number, edits: Edits, limit: number): (readonly string[])[] {
  if (modules.length <= limit || modules.every((path) => depthOf(path) < depth)) return [modules];
  const groups = orderedGroups(modules, depth, edits);
  if (groups.length > MOST_ENTRIES && modules.length <= MOST_MODULES) return [modules];
  const batches: (readonly string[])[] = [];
  let open: string[] = [];
  for (const group of groups) {
    if (open.length + group.length > limit) {
      batches.push(open);
      open = [];
    }
    if (group.length > limit) batches.push(...divide(group, depth + 1, edits, limit));
    else open.push(...group);
  }
  return [...batches, open].filter(({ length }) => length > 0).map((batch) => batch.toSorted());
}

function shortened(paths: readonly string[], depth: number, mayName: (folder: string) => boolean): string[] {
  const inner = [...groupBy(paths, (path) => prefixOf(path, depth + 1))].flatMap(([prefix, inside]) =>
    inside[0] === prefix ? prefix : shortened(inside, depth + 1, mayName),
  );
  const folder = prefixOf(paths[0] ?? '', depth);
  return inner.length > MOST_PATHS && mayName(folder) ? [folder] : inner;
}

const parentsOf = ({ name }: ModuleFiles): string[] =>
  [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));

/**
 * `module "a.b"` puts its table into the global `a`. If `a` is a module too, or has to stay, then converting only some
 * of the modules under it would write their globals out for the sake of the others, and no later run removes those.
 */
function familiesAmong(modules: readonly ModuleFiles[], changes: readonly AppliedChange[]): string[][] {
  const converted = new Set(changes.map(({ path }) => path));
  const keepGlobal = new Set(
    changes.filter(({ removesGlobals }) => removesGlobals.length === 0).map(({ path }) => path),
  );
  const isBound = (family: readonly ModuleFiles[]): boolean => {
    const parents = new Set(family.flatMap(parentsOf));
    const holdsOthers = (module: ModuleFiles): boolean =>
      parents.has(module.name) || module.paths.some((path) => keepGlobal.has(path));
    return parents.size > 0 && family.some(holdsOthers);
  };
  return [...groupBy(modules, ({ name }) => name.split('.', 1)[0]).values()]
    .filter(isBound)
    .map((family) => unique(family.flatMap(({ paths }) => paths)).filter((path) => converted.has(path)));
}

/** @param mayName Whether a folder lies within the paths that the user gave. */
export function planBatches(
  changes: readonly AppliedChange[],
  legacy: readonly ModuleFiles[],
  mayName: (folder: string) => boolean,
): Batch[] {
  const edited = ({ path, patches }: AppliedChange): string[] => [
    path,
    ...patches.filter(({ before }) => before !== undefined).map((patch) => patch.path),
  ];
  const edits = new Map(
    [...groupBy(changes, ({ path }) => path)].map(([path, own]) => [path, unique(own.flatMap(edited))]),
  );
  if (edits.size === 0) return [];
  // Files that edit each other in a ring are never parted.
  for (const family of familiesAmong(legacy, changes))
    family.forEach((path, index) => addTo(edits, path, family.at(index - 1) as string));
  const groups = divide([...edits.keys()].sort(), 1, edits, Math.min(MOST_MODULES, Math.ceil(edits.size / 3)));
  const batchesUnder = new Map<string, number[]>();
  groups.forEach((modules, index) => {
    for (const path of new Set([...modules, ...modules.flatMap(foldersAbove)])) addTo(batchesUnder, path, index + 1);
  });
  const batches: Batch[] = [];
  const afterOf = (number: number): readonly number[] => batches[number - 1]?.after ?? [];
  for (const modules of groups) {
    const number = batches.length + 1;
    const files = unique(modules.flatMap((path) => edits.get(path) ?? [])).sort();
    const paths = shortened(files, 0, (folder) => mayName(folder) && (batchesUnder.get(folder)?.at(-1) ?? 0) <= number);
    const needed = unique(paths.flatMap((path) => batchesUnder.get(path) ?? [])).filter((other) => other < number);
    const implied = reachable(needed.flatMap(afterOf), afterOf);
    const after = needed.filter((other) => !implied.has(other)).sort((a, b) => a - b);
    batches.push({ preset: 'modules', modules, paths, after });
  }
  return batches;
}
