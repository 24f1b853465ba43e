/** Whether another program under the root uses a global. A host or a computed load may run both in one Lua state. */
import type { Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains, enclosingFunction, statementOf } from '../syntax/walk';
import { addTo, groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { environmentOf } from '../semantic/environments';
import { constantString, fieldName } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { globalsIn, isAssigned } from '../semantic/scopes';
import { type Location, locationOf, type Project, spanAt, wholeRootOf } from './project';
import { mayShareState } from './shared-state';
import { filesWithWord, hasWord } from './words';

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
function usesIn(file: SourceFile): Map<string, readonly Node[]> {
  const bare = [...globalsIn(file)].filter(
    ([, names]) => !names.some((name) => isAssigned(name) && environmentOf(name)),
  );
  const uses = new Map<string, readonly Node[]>(bare);
  for (const [name, nodes] of globalFieldsIn(file)) if (name) uses.set(name, [...(uses.get(name) ?? []), ...nodes]);
  return uses;
}

/** Whether a file starts by giving the global a value of its own, unlike `Shop = Shop or {}`. */
export function definesAfresh(uses: readonly Node[]): boolean {
  const [first, ...rest] = uses.filter((use) => !enclosingFunction(use));
  return first !== undefined && isAssigned(first) && !rest.some((use) => contains(statementOf(first), use));
}

/** For each program, the words of its text that another uses as a global without defining it. */
export function borrowedGlobals(root: Project, programs: readonly Project[]): Map<Project, Map<string, Location>> {
  const borrowed = new Map(programs.map((program) => [program, new Map<string, Location>()]));
  if (programs.length < 2) return borrowed;
  const isBorrowedFrom = (program: Project, file: SourceFile, use: Node): boolean =>
    !program.file(use.file.path) && mayShareState(root, file, use.file);
  const borrowers = new Map<string, Node[]>();
  for (const { files } of programs) {
    const uses = files.flatMap((file) => [...usesIn(file)]);
    const defined = new Set(uses.filter(([, nodes]) => definesAfresh(nodes)).map(([name]) => name));
    for (const [name, [first]] of new Map(uses.toReversed()))
      if (first && !defined.has(name)) addTo(borrowers, name, first);
  }
  const owners = new Map(programs.flatMap((program) => program.files.map(({ path }) => [path, program])));
  for (const [word, uses] of borrowers) {
    for (const file of filesWithWord(root, word)) {
      const program = owners.get(file.path);
      const found = program && borrowed.get(program);
      const place = found && !found.has(word) && uses.find((use) => isBorrowedFrom(program, file, use));
      if (place) found.set(word, locationOf(place));
    }
  }
  return borrowed;
}

/** The Lua files of other programs that have a word, unless the setting `programs` lists them apart from this file. */
export function filesOutsideWithWord(project: Project, file: SourceFile, word: string): SourceFile[] {
  return filesWithWord(wholeRootOf(project), word).filter(
    (other) => !project.file(other.path) && mayShareState(project, file, other),
  );
}

/** A place in another program that uses a global. A program that defines the global itself has its own. */
export function mentionOutside(project: Project, name: string): Span | undefined {
  const place = project.program?.borrowed.get(name);
  return place && spanAt(project, place);
}
