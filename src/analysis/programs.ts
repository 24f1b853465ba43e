/** Which files can run in one Lua state. A root may hold many programs, whose globals have nothing to do with each other. */
import type { SourceFile } from '../syntax/source-file';
import { addTo, reachable, unique } from './collections';
import { memoized } from './memo';
import { dependenciesOf, loadsIn, loadsOf } from './module-graph';
import { segmentsOf, sharedDepth } from './module-names';
import type { Project } from './project';

/** A file that no constant name loads is taken to belong with the files under the folder this far above its own. */
const NEAR_LEVELS = 2;

function loadersOf(project: Project, file: SourceFile): SourceFile[] {
  return unique(loadsOf(project, file).map(({ call }) => call.file));
}

function nearDepth(file: SourceFile): number {
  return Math.max(0, segmentsOf(file).length - 1 - NEAR_LEVELS);
}

export function isNear(a: SourceFile, b: SourceFile): boolean {
  return sharedDepth(a, b) >= Math.min(nearDepth(a), nearDepth(b));
}

const components = memoized(() => new Map<SourceFile, ReadonlySet<SourceFile>>());

/** The files that are tied to this one by loads, in either direction. */
function componentOf(project: Project, file: SourceFile): ReadonlySet<SourceFile> {
  const known = components(project);
  let component = known.get(file);
  if (!component) {
    component = reachable([file], (next) => [...loadersOf(project, next), ...dependenciesOf(project, next)]);
    for (const member of component) known.set(member, component);
  }
  return component;
}

/** A wide test: false only for files that lie apart and have no loads between them. */
export function isRelated(project: Project, file: SourceFile, other: SourceFile): boolean {
  return isNear(file, other) || componentOf(project, file).has(other);
}

const ancestorFinder = memoized((project: Project) =>
  memoized((file: SourceFile) => reachable([file], (next) => loadersOf(project, next))),
);

/** Whether some file loads both, directly or not, or one loads the other. */
export function isLoadedWith(project: Project, file: SourceFile, other: SourceFile): boolean {
  const ancestors = ancestorFinder(project)(file);
  if (ancestors.has(other)) return true;
  return [...ancestorFinder(project)(other)].some((ancestor) => ancestors.has(ancestor));
}

/** As `isLoadedWith`, but also where a computed name or the host may be what brings the two together. */
export function mayRunWith(project: Project, file: SourceFile, other: SourceFile): boolean {
  if (!isRelated(project, file, other)) return false;
  if (isLoadedWith(project, file, other)) return true;
  const loadsAnything = (start: SourceFile): boolean =>
    [...ancestorFinder(project)(start)].some((ancestor) =>
      loadsIn(project, ancestor).some(({ name, candidates }) => name === undefined && candidates.length === 0),
    );
  return isNear(file, other) && (loadsOf(project, file).length === 0 || loadsAnything(file) || loadsAnything(other));
}

const wordsOf = memoized(({ text }: SourceFile) => new Set(text.match(/[A-Za-z_]\w*/g)));

const wordIndexOf = memoized((files: Iterable<SourceFile>) => {
  const index = new Map<string, SourceFile[]>();
  for (const file of files) for (const word of wordsOf(file)) addTo(index, word, file);
  return index;
});

const neighbourhoods = memoized(() => new Map<string, readonly SourceFile[]>());

/** The related files whose text has a word. */
export function relatedFilesMentioning(project: Project, file: SourceFile, word: string): SourceFile[] {
  const folder = segmentsOf(file).slice(0, nearDepth(file)).join('/');
  const near = neighbourhoods(project).get(folder) ?? project.files.filter((other) => isNear(file, other));
  neighbourhoods(project).set(folder, near);
  return unique([near, componentOf(project, file)].flatMap((files) => wordIndexOf(files).get(word) ?? []));
}
