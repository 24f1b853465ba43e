/** Which files form a program. Values are followed within one, and a root may hold many. */
import type { SourceFile } from '../syntax/source-file';
import { groupBy, unique } from '../util/collections';
import { memoized } from '../util/memo';
import { fieldName } from '../semantic/expressions';
import { type DeclaredProgram, declaredProgramOf, foldersAbove } from './folders';
import { loadedEntriesIn } from './load-sites';
import { dependenciesOf, isOpaque, loadsIn, unlinkedLoadsIn } from './module-graph';
import { keyOfLoad, resolveModule, rootsInUseBy } from './module-names';
import { pathIndexOf } from './module-paths';
import { borrowedGlobals } from './outside-mentions';
import { type Location, Project } from './project';
import { foldersOf } from './search-roots';

type Member = SourceFile | DeclaredProgram;

/** For each file, one member that stands for its whole program. */
function leadersOf(root: Project): (member: Member) => Member {
  const leaders = new Map<Member, Member>();
  const leaderOf = (member: Member): Member => {
    const chain = [member];
    for (let next = leaders.get(member); next; next = leaders.get(next)) chain.push(next);
    const leader = chain.pop() as Member;
    for (const follower of chain) leaders.set(follower, leader);
    return leader;
  };
  const join = (a: Member, b: Member): void => {
    if (leaderOf(a) !== leaderOf(b)) leaders.set(leaderOf(b), leaderOf(a));
  };
  const openFolders = new Map<string, SourceFile>();
  for (const file of root.files) {
    const declared = declaredProgramOf(root, file.path);
    join(declared ?? file, file);
    const isOwn = (name = ''): boolean => [...pathIndexOf(root).named(name).values()].some((fit) => fit.file === file);
    const names = loadedEntriesIn(file)
      .map(fieldName)
      .filter((name) => !isOwn(name));
    for (const loaded of dependenciesOf(root, file)) join(file, loaded);
    for (const name of names) for (const named of name ? resolveModule(root, name, file) : []) join(file, named);
    if (declared || !(loadsIn(root, file).some(isOpaque) || names.includes(undefined))) continue;
    // A name of which nothing is known may be that of any file on the search path.
    for (const folder of rootsInUseBy(root, file)) {
      join(openFolders.get(folder) ?? file, file);
      openFolders.set(folder, file);
    }
  }
  for (const file of root.files.filter(({ path }) => !declaredProgramOf(root, path)))
    for (const folder of foldersOf(file)) join(openFolders.get(folder) ?? file, file);
  return leaderOf;
}

function nameOf(root: Project, files: readonly SourceFile[]): string {
  const { path } = files[0] as SourceFile;
  const declared = unique(files.map((file) => declaredProgramOf(root, file.path)));
  if (declared.length === 1 && declared[0]) return declared[0].name;
  const shared = foldersAbove(path).find((folder) => files.every((file) => file.path.startsWith(folder)));
  if (files.length === root.files.length) return '.';
  return (files.length > 1 && shared?.slice(0, -1)) || path;
}

const partitionOf = memoized((root: Project) => {
  const leaderOf = leadersOf(root);
  const groups = groupBy(root.files, leaderOf);
  // A file that is no Lua goes with its declared program, else with the first program in the nearest folder that has one.
  const firstIn = new Map<string, Member>();
  for (const file of root.files)
    for (const folder of foldersAbove(file.path)) if (!firstIn.has(folder)) firstIn.set(folder, leaderOf(file));
  const shares = groupBy(root.otherFiles, ({ path }) => {
    const declared = declaredProgramOf(root, path);
    if (declared && groups.has(leaderOf(declared))) return leaderOf(declared);
    return firstIn.get(foldersAbove(path).find((folder) => firstIn.has(folder)) ?? '');
  });
  const unlinked = groupBy(unlinkedLoadsIn(root), ([path]) => leaderOf(root.file(path) as SourceFile));
  let borrowed: ReturnType<typeof borrowedGlobals> | undefined;
  const programs: Project[] = [...groups].map(([leader, files]) => {
    const program: Project = new Project(files, shares.get(leader) ?? [], root.settings, {
      name: nameOf(root, files),
      root,
      resolved: new Map(
        files.flatMap((file) =>
          loadsIn(root, file).map((load) => [keyOfLoad(file, load), load.candidates.map(({ path }) => path)]),
        ),
      ),
      unlinked: new Map(unlinked.get(leader)),
      // Only a solve needs it, and it takes the scopes of every file.
      get borrowed() {
        return (borrowed ??= borrowedGlobals(root, programs)).get(program) ?? new Map<string, Location>();
      },
    });
    return program;
  });
  const byPath = new Map(
    programs.flatMap((program) => [...program.files, ...program.otherFiles].map(({ path }) => [path, program])),
  );
  return { programs, byPath };
});

/** The programs under a root, in the order of their first files. Each file is in exactly one. */
export function programsOf(root: Project): readonly Project[] {
  return root.program ? [root] : partitionOf(root).programs;
}

export function programOf(root: Project, file: SourceFile): Project {
  return root.program ? root : (partitionOf(root).byPath.get(file.path) ?? root);
}
