/** Whether another program under the root uses a global. A host or a computed load may run both in one Lua state. */
import type { Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains, enclosingFunction, statementOf } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { constantString, fieldName } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { globalsIn, isAssigned } from '../semantic/scopes';
import { programOf } from './programs';
import type { Project } from './project';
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

function usesIn(file: SourceFile, name: string): Node[] {
  return [...(globalsIn(file).get(name) ?? []), ...(globalFieldsIn(file).get(name) ?? [])];
}

/** Whether a file starts by giving the global a value of its own, unlike `Shop = Shop or {}`. */
function definesAfresh(uses: readonly Node[]): boolean {
  const [first, ...rest] = uses.filter((use) => !enclosingFunction(use));
  return first !== undefined && isAssigned(first) && !rest.some((use) => contains(statementOf(first), use));
}

/** Two are enough: one of them is not in the program that asks. */
const borrowersFinder = memoized((root: Project) => {
  const known = new Map<string, Span[]>();
  return (name: string): readonly Span[] => {
    const found = known.get(name) ?? [];
    if (known.has(name)) return found;
    known.set(name, found);
    for (const files of groupBy(filesWithWord(root, name), (file) => programOf(root, file)).values()) {
      const uses = files.map((file) => usesIn(file, name));
      if (!uses.some(definesAfresh)) found.push(...uses.flat().slice(0, 1));
      if (found.length === 2) break;
    }
    return found;
  };
});

/** A place in another program that uses a global. A program that defines the global itself has its own. */
export function mentionOutside(project: Project, name: string): Span | undefined {
  return project.program && borrowersFinder(project.program.root)(name).find(({ file }) => !project.file(file.path));
}
