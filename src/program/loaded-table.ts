/** Code that goes to `package.loaded` itself, to look at a module, replace it or have it loaded again. */
import { addTo, groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import type { Expression, Index, Member, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { statementOf } from '../syntax/walk';
import { assignedValue, definitionOf, fieldName } from '../semantic/expressions';
import { isAssumed } from '../semantic/comments/assumptions';
import { isAssigned } from '../semantic/scopes';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { constantPartsOf, loadedEntriesIn } from './load-sites';
import { resolveModule } from './module-names';
import { programOf } from './programs';
import type { Project } from './project';
import { hostedFileOf } from './hosts';

type Entry = Member | Index;

const isFalsy = (value: Expression): boolean => value.kind === 'Nil' || (value.kind === 'Boolean' && !value.value);

function isCleared(entry: Entry): boolean {
  const value = assignedValue(entry);
  if (value) return isFalsy(value);
  const statement = statementOf(entry);
  return isAssigned(entry) && statement.kind === 'Assignment' && statement.values.at(-1)?.kind === 'Nil';
}

/** `package.loaded[...]` and `package.loaded[_NAME]`. */
function isOwnEntry(entry: Entry): boolean {
  const key = entry.kind === 'Index' ? definitionOf(entry.index) : undefined;
  return key?.kind === 'Vararg' || (key?.kind === 'Name' && key.name === '_NAME');
}

/** The key of each `rawset(package.loaded, key, nil)`. */
function rawClearsIn(file: SourceFile): Expression[] {
  return (file.text.includes('rawset') ? callsIn(file, 'rawset') : []).flatMap(({ arguments: [table, key, value] }) =>
    table &&
    key &&
    value &&
    qualifiedName(table) === 'package.loaded' &&
    isFalsy(value) &&
    !isAssumed(key, 'no-modules')
      ? key
      : [],
  );
}

const entriesOf = memoized((project: Project) => {
  const all = project.files.flatMap(loadedEntriesIn);
  const byName = groupBy(all, fieldName);
  const byFile = new Map<SourceFile, Entry[]>();
  for (const entry of all) {
    const name = fieldName(entry);
    for (const file of name === undefined ? [] : resolveModule(project, name, entry.file)) addTo(byFile, file, entry);
  }
  return {
    byName,
    byFile,
    rawClears: project.files.flatMap(rawClearsIn),
    computedClears: (byName.get(undefined) ?? []).filter(
      (entry) => isCleared(entry) && !isOwnEntry(entry) && !isAssumed(entry, 'no-modules'),
    ),
  };
});

function entriesFor(project: Project, file: SourceFile, name: string): Entry[] {
  return [...(entriesOf(programOf(project, file)).byName.get(name) ?? []), ...loadedEntriesIn(file).filter(isOwnEntry)];
}

export function loadedReadsOf(project: Project, file: SourceFile, name: string): Expression[] {
  return entriesFor(project, file, name).filter((entry) => !isAssigned(entry));
}

/** The places that put a value in a module's entry. */
export function loadedWritesOf(project: Project, file: SourceFile, name: string): Expression[] {
  return entriesFor(project, file, name).filter((entry) => isAssigned(entry) && !isCleared(entry));
}

/** Whether a computed key can be a name. The points-to analysis has a sharper test than this default. */
export type KeyTest = (key: Expression, name: string) => boolean;

export const fitsConstantEnds: KeyTest = (key, name) => {
  const parts = constantPartsOf(key);
  return name.startsWith(parts[0] ?? '') && name.endsWith(parts.at(-1) ?? '');
};

/** A place that may clear a module's entry, so that its file runs again. */
export function unloadingOf(
  project: Project,
  file: SourceFile,
  name: string,
  mayBe = fitsConstantEnds,
): Span | undefined {
  if (hostedFileOf(project, file)?.isReloaded) return file.span(0);
  const { computedClears, rawClears } = entriesOf(programOf(project, file));
  return (
    entriesFor(project, file, name).find(isCleared) ??
    computedClears.find((entry) => entry.kind === 'Index' && mayBe(entry.index, name)) ??
    rawClears.find((key) => mayBe(key, name))
  );
}

/** Where `package.loaded` is used to reach, replace or reload a file, under any name. */
export function cacheUseOf(project: Project, file: SourceFile): Span | undefined {
  const { byFile, computedClears, rawClears } = entriesOf(programOf(project, file));
  return byFile.get(file)?.[0] ?? loadedEntriesIn(file).find(isAssigned) ?? computedClears[0] ?? rawClears[0];
}
