/** Code that goes to `package.loaded` itself, to look at a module, replace it or have it loaded again. */
import type { Expression } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { assignedValue, definitionOf, fieldName } from '../semantic/expressions';
import { mayEqual } from '../semantic/keys';
import { qualifiedName } from '../semantic/qualified-names';
import { isAssigned } from '../semantic/scopes';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { mayRunWith, relatedFilesWithCode } from './programs';

/** The places in a file that read or set an entry. */
export const loadedEntriesIn = memoized((file: SourceFile) =>
  [...file.nodes('Index'), ...file.nodes('Member')].filter(({ object }) => qualifiedName(object) === 'package.loaded'),
);

const filesWithEntries = relatedFilesWithCode(['loaded'], /package\s*(?:\.\s*(?:loaded|--)|--|\[)/g);

function entriesFor(project: Project, file: SourceFile): ReturnType<typeof loadedEntriesIn> {
  return filesWithEntries(project, file).flatMap(loadedEntriesIn);
}

/** `package.loaded[name]`, and in the module's own file `package.loaded[...]` and `package.loaded[_NAME]`. */
function namedEntriesOf(project: Project, file: SourceFile, name: string): Expression[] {
  return entriesFor(project, file).filter((entry) => {
    const key = entry.file === file && entry.kind === 'Index' ? definitionOf(entry.index) : undefined;
    return key?.kind === 'Vararg' || (key?.kind === 'Name' && key.name === '_NAME') || fieldName(entry) === name;
  });
}

export function loadedReadsOf(project: Project, file: SourceFile, name: string): Expression[] {
  return namedEntriesOf(project, file, name).filter((entry) => !isAssigned(entry));
}

function isCleared(entry: Expression): boolean {
  const value = assignedValue(entry);
  return value?.kind === 'Nil' || (value?.kind === 'Boolean' && !value.value);
}

/** The places that put a value in a module's entry. */
export function loadedWritesOf(project: Project, file: SourceFile, name: string): Expression[] {
  return namedEntriesOf(project, file, name).filter(
    (entry) => isAssigned(entry) && !isCleared(entry) && mayRunWith(project, file, entry.file),
  );
}

/** A place that may clear a module's entry, so that its file runs again. */
export function unloadingOf(project: Project, file: SourceFile, name: string): Expression | undefined {
  return entriesFor(project, file).find((entry) => {
    return (
      isCleared(entry) &&
      (entry.kind === 'Member' ? entry.key.name === name : mayEqual(entry.index, name)) &&
      mayRunWith(project, file, entry.file)
    );
  });
}
