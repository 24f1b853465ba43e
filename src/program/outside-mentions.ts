/** Whether another program under the root uses a global. A host or a computed load may run both in one Lua state. */
import type { Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains, enclosingFunction, statementOf } from '../syntax/walk';
import { groupBy, unique } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import { environmentOf } from '../semantic/environments';
import { constantString, fieldName } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { globalsIn, isAssigned } from '../semantic/scopes';
import { type Location, locationOf, type Project, spanAt, wholeRootOf } from './project';
import { filesInProgramOf } from './programs';
import { mayShareState } from './shared-state';
import { filesWithWord, hasWord } from './words';
import { mayAssignGlobal, mayNameGlobal } from './words-in-code';

/** A program, by the list of its files. */
type Program = ReturnType<typeof filesInProgramOf>;

/** `_G.name` and `rawget(_G, "name")`, by name. */
const globalFieldsIn = memoized((file: SourceFile): ReadonlyMap<string | undefined, readonly Node[]> => {
  if (!hasWord(file, '_G') && !hasWord(file, '_ENV')) return new Map();
  const isGlobals = (name: string | undefined): boolean => name === '_G' || name === '_ENV';
  const fields = [...file.nodes('Member'), ...file.nodes('Index')].filter(({ object }) =>
    isGlobals(qualifiedName(object)),
  );
  const raw = [...callsIn(file, 'rawget'), ...callsIn(file, 'rawset')].filter(
    ({ arguments: [table] }) => table && isGlobals(qualifiedName(table)),
  );
  return groupBy([...fields, ...raw], (node) =>
    node.kind === 'Call' ? constantString(node.arguments[1]) : fieldName(node),
  );
});

/** A name that the file assigns after `module()` or `setfenv` is a field of that environment. */
function usesIn(file: SourceFile, name: string): readonly Node[] {
  const bare = globalsIn(file).get(name) ?? [];
  const isOwn = bare.some((use) => isAssigned(use) && environmentOf(use));
  return [...(isOwn ? [] : bare), ...(globalFieldsIn(file).get(name) ?? [])];
}

/** Whether a file starts by giving the global a value of its own, unlike `Shop = Shop or {}`. */
export function definesAfresh(uses: readonly Node[]): boolean {
  const [first, ...rest] = uses.filter((use) => !enclosingFunction(use));
  return first !== undefined && isAssigned(first) && !rest.some((use) => contains(statementOf(first), use));
}

/** A program's first use of a global, unless it defines that itself. */
function borrowingAmong(files: readonly SourceFile[], name: string, areParsed: boolean): Node | undefined {
  const user = files.find((file) => (areParsed || mayNameGlobal(file, name)) && usesIn(file, name).length > 0);
  const defines = (file: SourceFile): boolean =>
    (areParsed || mayAssignGlobal(file, name)) && definesAfresh(usesIn(file, name));
  return user && !files.some(defines) ? usesIn(user, name)[0] : undefined;
}

/** Parses only the files that may have the name as a global, and no more programs than it takes to find a use. */
function borrowerFinder(root: Project, name: string, areParsed: boolean): (own: Program) => Node | undefined {
  const byProgram = groupBy(filesWithWord(root, name), ({ path }) => filesInProgramOf(root, path));
  const programs = [...byProgram.keys()].sort((a, b) => ((a?.[0]?.path ?? '') < (b?.[0]?.path ?? '') ? -1 : 1));
  const useIn = memoizedByKey((program: Program) => borrowingAmong(byProgram.get(program) ?? [], name, areParsed));
  return (own) => {
    const askers = byProgram.get(own) ?? [];
    for (const program of askers.length > 0 ? programs : []) {
      const use = program === own ? undefined : useIn(program);
      if (use && askers.some((file) => mayShareState(root, file, use.file))) return use;
    }
    return undefined;
  };
}

const borrowedIn = memoized((root: Project) => {
  const borrowed = memoizedByKey<Program, Map<string, Location>>(() => new Map());
  for (const name of unique(
    root.files.flatMap((file) => [...globalsIn(file).keys(), ...globalFieldsIn(file).keys()]),
  )) {
    if (!name) continue;
    const borrowerFrom = borrowerFinder(root, name, true);
    for (const program of unique(filesWithWord(root, name).map(({ path }) => filesInProgramOf(root, path)))) {
      const use = borrowerFrom(program);
      if (use) borrowed(program).set(name, locationOf(use));
    }
  }
  return borrowed;
});

/** All answers of `mentionOutside` for the program with these files. */
export function borrowedGlobalsOf(root: Project, files: readonly SourceFile[]): Map<string, Location> {
  return files.length < root.files.length ? borrowedIn(root)(filesInProgramOf(root, files[0]?.path ?? '')) : new Map();
}

/** The Lua files of other programs that have a word, unless the setting `programs` lists them apart from this file. */
export function filesOutsideWithWord(project: Project, file: SourceFile, word: string): SourceFile[] {
  return filesWithWord(wholeRootOf(project), word).filter(
    (other) => !project.file(other.path) && mayShareState(project, file, other),
  );
}

/** A place in another program that uses a global. A program that defines the global itself has its own. */
export function mentionOutside(project: Project, name: string): Span | undefined {
  if (!project.program) return undefined;
  const { root, borrowed } = project.program;
  const place = borrowed?.get(name);
  if (borrowed) return place && spanAt(project, place);
  const own = project.files.find(({ path }) => root.file(path));
  return own && borrowerFinder(root, name, false)(filesInProgramOf(root, own.path));
}
