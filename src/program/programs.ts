/** Which files can run in one Lua state. A root may hold many programs, whose globals have nothing to do with each other. */
import type { SourceFile } from '../syntax/source-file';
import { addTo, componentFinder, groupBy, reachable, unique } from '../util/collections';
import { memoized } from '../util/memo';
import { Project } from './project';
import { type DeclaredProgram, declaredProgramOf, foldersAbove } from './folders';
import { loadTextOf } from './load-text';
import { codeTest } from './mentions';
import { dependenciesOf, isOpaque, loadersOf, loadsIn } from './module-graph';
import { isNear, nearFolderOf } from './module-names';

/** Where the programs that load a file start. The files of one program share the record, which keeps it cheap. */
interface Origins {
  /** Files that nothing loads; of those that only load each other, one. */
  readonly entries: ReadonlySet<SourceFile>;
  /** Whether a file on the way loads a name of which nothing is known. */
  readonly loadsAnything: boolean;
}

const originsFinder = memoized((project: Project) => {
  const known = new Map<SourceFile, Origins>();
  const explore = componentFinder(
    (file: SourceFile) => loadersOf(project, file),
    (members) => {
      const above = unique(
        members.flatMap((file) => loadersOf(project, file).flatMap((next) => known.get(next) ?? [])),
      );
      const all = new Set(above.length > 0 ? above.flatMap(({ entries }) => [...entries]) : members.slice(0, 1));
      const loadsAnything =
        above.some((origins) => origins.loadsAnything) ||
        members.some((file) => loadTextOf(file).isIrregular && loadsIn(project, file).some(isOpaque));
      const same = above.find(
        (origins) => origins.entries.size === all.size && origins.loadsAnything === loadsAnything,
      );
      const origins = same ?? { entries: all, loadsAnything };
      for (const file of members) known.set(file, origins);
    },
  );
  return (file: SourceFile): Origins => {
    if (!known.has(file)) explore(file);
    return known.get(file) as Origins;
  };
});

const originsOf = (project: Project, file: SourceFile): Origins => originsFinder(project)(file);

/** An entry from each neighbourhood. */
const landmarksOf = memoized(({ entries }: Origins) => [
  ...new Map([...entries].map((entry) => [nearFolderOf(entry), entry])).values(),
]);

const membersFinder = memoized((project: Project) =>
  memoized(({ entries }: Origins) => reachable(entries, (file) => dependenciesOf(project, file))),
);

/** A wide test: false only if the other file lies apart from this one and its programs, and none of those loads it. */
export function isRelated(project: Project, file: SourceFile, other: SourceFile): boolean {
  if (isNear(file, other)) return true;
  const origins = originsOf(project, file);
  return landmarksOf(origins).some((entry) => isNear(entry, other)) || membersFinder(project)(origins).has(other);
}

/** Whether some file loads both, directly or not, or one loads the other. */
export function isLoadedWith(project: Project, file: SourceFile, other: SourceFile): boolean {
  const { entries } = originsOf(project, file);
  for (const entry of originsOf(project, other).entries) if (entries.has(entry)) return true;
  return false;
}

/** As `isLoadedWith`, but also where a computed name or the host may be what brings the two together. */
export function mayRunWith(project: Project, file: SourceFile, other: SourceFile): boolean {
  if (!isRelated(project, file, other)) return false;
  if (isLoadedWith(project, file, other)) return true;
  const loadsAnything = (start: SourceFile): boolean => originsOf(project, start).loadsAnything;
  return isNear(file, other) && (loadersOf(project, file).length === 0 || loadsAnything(file) || loadsAnything(other));
}

const wordsOf = memoized(({ text }: SourceFile) => unique(text.match(/[A-Za-z_]\w*/g) ?? []));

/** Splitting text into words is dear, so a file is taken in only when a question could be about it. */
class WordIndex {
  readonly filesByWord = new Map<string, SourceFile[]>();
  private readonly files = new Set<SourceFile>();
  private readonly folders = new Set<string>();
  private readonly loaded = new Set<SourceFile>();
  private readonly asked = new Set<SourceFile>();

  constructor(private readonly project: Project) {}

  private add(file: SourceFile): void {
    if (this.files.has(file)) return;
    this.files.add(file);
    for (const word of wordsOf(file)) addTo(this.filesByWord, word, file);
  }

  addRelated(file: SourceFile): void {
    const { project, loaded } = this;
    if (this.asked.has(file) || this.files.size === project.files.length) return;
    this.asked.add(file);
    const origins = originsOf(project, file);
    for (const landmark of [file, ...landmarksOf(origins)]) {
      if (this.folders.has(nearFolderOf(landmark))) continue;
      this.folders.add(nearFolderOf(landmark));
      for (const other of project.files) if (isNear(landmark, other)) this.add(other);
    }
    if (this.files.size === project.files.length) return;
    for (const member of reachable(origins.entries, (next) =>
      loaded.has(next) ? [] : dependenciesOf(project, next),
    )) {
      loaded.add(member);
      this.add(member);
    }
  }
}

const wordIndexOf = memoized((project: Project) => new WordIndex(project));

/** A list that has all the related files with a word, and perhaps others. It grows as more files are asked about. */
export function suspectsMentioning(project: Project, file: SourceFile, word: string): readonly SourceFile[] {
  const index = wordIndexOf(project);
  index.addRelated(file);
  return index.filesByWord.get(word) ?? [];
}

/** The related files whose text has a word. */
export function relatedFilesMentioning(project: Project, file: SourceFile, word: string): SourceFile[] {
  return suspectsMentioning(project, file, word).filter((other) => isRelated(project, file, other));
}

/** Makes a search for the related files whose code has a global pattern. Each match holds one of the words. */
export function relatedFilesWithCode(
  words: readonly string[],
  pattern: RegExp,
): (project: Project, file: SourceFile) => SourceFile[] {
  const hasIt = codeTest(pattern);
  const searches = memoized(() => ({ listed: 0, found: [] as SourceFile[] }));
  const withCode = (suspects: readonly SourceFile[]): SourceFile[] => {
    const search = searches(suspects);
    for (; search.listed < suspects.length; search.listed += 1) {
      const suspect = suspects[search.listed] as SourceFile;
      if (hasIt(suspect)) search.found.push(suspect);
    }
    return search.found;
  };
  return (project, file) =>
    unique(words.flatMap((word) => withCode(suspectsMentioning(project, file, word)))).filter((other) =>
      isRelated(project, file, other),
    );
}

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
  for (const file of root.files) {
    join(declaredProgramOf(root, file.path) ?? file, file);
    for (const loaded of dependenciesOf(root, file)) join(file, loaded);
  }
  return leaderOf;
}

function nameOf(root: Project, files: readonly SourceFile[]): string {
  const { path } = files[0] as SourceFile;
  const declared = unique(files.map((file) => declaredProgramOf(root, file.path)));
  if (declared.length === 1 && declared[0]) return declared[0].name;
  if (files.length === 1) return path;
  const shared = foldersAbove(path).find((folder) => files.every((file) => file.path.startsWith(folder)));
  return shared?.slice(0, -1) || '.';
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
  const programs = [...groups].map(
    ([leader, files]) =>
      new Project(files, shares.get(leader) ?? [], root.settings, { name: nameOf(root, files), root }),
  );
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
