/** Which files can run in one Lua state. A root may hold many programs, whose globals have nothing to do with each other. */
import type { SourceFile } from '../syntax/source-file';
import { addTo, componentFinder, reachable, unique } from '../util/collections';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { isLoadedWith } from './shared-state';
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
        above.some((origins) => origins.loadsAnything) || members.some((file) => loadsIn(project, file).some(isOpaque));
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
