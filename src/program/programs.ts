/** Which files form a program. Values are followed within one, and a root may hold many. */
import type { SourceFile } from '../syntax/source-file';
import { groupBy, unique } from '../util/collections';
import { memoized } from '../util/memo';
import { fieldName } from '../semantic/expressions';
import { declaredProgramOf, foldersAbove } from './folders';
import { loadedEntriesIn } from './load-sites';
import { isOpaque, linksFrom, unlinkedPlaceOf } from './module-graph';
import { keyOfLoad, resolveModule, resolversOf } from './module-names';
import { pathIndexOf } from './module-paths';
import { Project } from './project';
import { foldersOf } from './search-roots';
import { linkedGroups } from '../util/graphs';
import { startOrderOf } from './hosts';

/** The files of each program. */
function groupsIn(root: Project): SourceFile[][] {
  const entryNamesIn = (file: SourceFile): (string | undefined)[] =>
    loadedEntriesIn(file)
      .map(fieldName)
      .filter((name = '') => ![...pathIndexOf(root).named(name).values()].some((fit) => fit.file === file));
  // A name of which nothing is known may be that of any file on the search path.
  const openRootsOf = (file: SourceFile): string[] =>
    !declaredProgramOf(root, file.path) &&
    (linksFrom(root, file).some(isOpaque) || entryNamesIn(file).includes(undefined))
      ? [...resolversOf(root)(file).rootsInUse]
      : [];
  const openRoots = new Set(root.files.flatMap(openRootsOf));
  return linkedGroups(root.files, (file) => [
    ...[declaredProgramOf(root, file.path) ?? foldersOf(file).filter((folder) => openRoots.has(folder))].flat(),
    ...openRootsOf(file),
    ...(startOrderOf(root).later.has(file) ? startOrderOf(root).first : []),
    ...linksFrom(root, file).flatMap(({ candidates }) => candidates),
    ...entryNamesIn(file).flatMap((name) => (name ? resolveModule(root, name, file) : [])),
  ]);
}

function nameOf(root: Project, files: readonly SourceFile[]): string {
  const { diskPath: path } = files[0] as SourceFile;
  const declared = unique(files.map((file) => declaredProgramOf(root, file.path)));
  if (declared.length === 1 && declared[0]) return declared[0].name;
  const shared = foldersAbove(path).find((folder) => files.every((file) => file.path.startsWith(folder)));
  if (files.length === root.files.length) return '.';
  return (files.length > 1 && shared?.slice(0, -1)) || path;
}

const partitionOf = memoized((root: Project) => {
  const groups = groupsIn(root);
  const groupOf = new Map(groups.flatMap((files) => files.map(({ path }) => [path, files])));
  // A file that is no Lua goes with its declared program, else with the first program in the nearest folder that has one.
  const homesOf = (path: string): unknown[] => [declaredProgramOf(root, path) ?? [], foldersAbove(path)].flat();
  const firstIn = new Map(
    root.files.toReversed().flatMap(({ path }) => homesOf(path).map((home) => [home, groupOf.get(path)])),
  );
  const shares = groupBy(root.otherFiles, ({ path }) => firstIn.get(homesOf(path).find((home) => firstIn.has(home))));
  // A program is made when it is asked for, as the places of its unlinked loads take trees.
  const programWith = memoized(
    (files: SourceFile[]) =>
      new Project(files, shares.get(files) ?? [], root.settings, {
        name: nameOf(root, files),
        root,
        resolved: new Map(
          files.flatMap((file) =>
            linksFrom(root, file).map((link) => [keyOfLoad(file, link), link.candidates.map(({ path }) => path)]),
          ),
        ),
        unlinked: new Map(
          files.flatMap(({ path }) => {
            const place = unlinkedPlaceOf(root, path);
            return place ? [[path, place]] : [];
          }),
        ),
      }),
  );
  for (const [files, others] of shares) for (const { path } of others) if (files) groupOf.set(path, files);
  return { groups, groupOf, programWith };
});

/** The programs under a root, in the order of their first files. Each file is in exactly one. */
export function programsOf(root: Project): readonly Project[] {
  return root.program ? [root] : partitionOf(root).groups.map(partitionOf(root).programWith);
}

export function programOf(root: Project, file: SourceFile): Project {
  const files = root.program ? undefined : filesInProgramOf(root, file.path);
  return files ? partitionOf(root).programWith(files) : root;
}

/** The same list for all paths of one program. */
export function filesInProgramOf(root: Project, path: string): SourceFile[] | undefined {
  return partitionOf(root).groupOf.get(path);
}
