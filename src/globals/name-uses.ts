/** What files assign and read, by name alone. For fields, it serves where a table can no longer be followed. */
import { addTo } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import type { Index, Member, Name } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { fieldName } from '../semantic/expressions';
import { bindingOf } from '../semantic/scopes';
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';

export function targetsIn(file: SourceFile): (Name | Member | Index)[] {
  const targets: (Name | Member | Index)[] = file.nodes('FunctionStatement').map(({ target }) => target);
  for (const assignment of file.nodes('Assignment')) targets.push(...assignment.targets);
  return targets;
}

/** The names that a file assigns and that are no locals, in source order. */
export const globalTargetsIn = memoized((file: SourceFile): readonly Name[] =>
  targetsIn(file)
    .filter((target): target is Name => target.kind === 'Name' && !bindingOf(target))
    .sort((a, b) => a.start - b.start),
);

/** The fields that a file assigns, of whatever table. */
export const fieldWritesIn = memoized((file: SourceFile): ReadonlyMap<string, readonly (Member | Index)[]> => {
  const writes = new Map<string, (Member | Index)[]>();
  for (const target of targetsIn(file)) {
    const name = fieldName(target);
    if (name !== undefined && target.kind !== 'Name') addTo(writes, name, target);
  }
  return writes;
});

const assignersOf = memoized(({ files }: Project) => {
  const assigners = new Map<string, SourceFile[]>();
  for (const file of files) for (const name of fieldWritesIn(file).keys()) addTo(assigners, name, file);
  return assigners;
});

export function filesAssigningField(project: Project, name: string): readonly SourceFile[] {
  return assignersOf(project).get(name) ?? [];
}

const readersFinder = memoized((project: Project) =>
  memoizedByKey((name: string) =>
    filesWithWord(project, name).filter(
      (file) =>
        file.nodes('Member').some((member) => member.key.name === name && !isAssigned(member)) ||
        file.nodes('String').some(({ value }) => value === name),
    ),
  ),
);

/** A string counts, as it may serve as a key. */
export function filesReadingField(project: Project, name: string): readonly SourceFile[] {
  return readersFinder(project)(name);
}
