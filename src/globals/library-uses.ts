/** Where a program reads, aliases and redefines the names of the standard library. */
import { groupBy, reachable } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import type { Expression, Index, Member, Name, Span } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { assignmentsToGlobal } from '../semantic/definitions';
import { aliasOf, assignedValue, fieldName } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { globalsIn, lookup } from '../semantic/scopes';
import { memoizedByCode } from '../program/code-facts';
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';

/** `unpack`, `base.unpack` or `table["getn"]`; never a local. */
export type Mention = Name | Member | Index;

/** `getn` for `table.getn`. */
export function shortName(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

const fieldsIn = memoized((file: SourceFile) => groupBy([...file.nodes('Member'), ...file.nodes('Index')], fieldName));

const mentionFinder = memoized((file: SourceFile) => memoizedByKey((name: string) => findMentions(file, name)));

/** Sees through a global that its file sets once: `T = table`. */
function ownerName(object: Expression): string | undefined {
  const name = qualifiedName(object);
  const writes = name === undefined ? [] : assignmentsToGlobal(object.file, name);
  const value = writes.length === 1 ? assignedValue(writes[0] as Name) : undefined;
  return (value && qualifiedName(value)) ?? name;
}

function findMentions(file: SourceFile, name: string): readonly Mention[] {
  const key = shortName(name);
  if (!file.text.includes(key)) return [];
  const owner = key === name ? '_G' : name.slice(0, -key.length - 1);
  const fields = (fieldsIn(file).get(key) ?? []).filter(({ object }) => ownerName(object) === owner);
  return [...(globalsIn(file).get(name) ?? []), ...fields].sort((a, b) => a.start - b.start);
}

/** The reads and writes of a qualified name, in source order. */
export function accessesTo(file: SourceFile, name: string): readonly Mention[] {
  return mentionFinder(file)(name);
}

const writesFinder = memoizedByCode((project: Project) =>
  memoizedByKey((name: string) =>
    filesWithWord(project, shortName(name)).flatMap((file) => accessesTo(file, name).filter(isAssigned)),
  ),
);

/** The assignments to a qualified name in all files. */
export function redefinitionsOf(project: Project, name: string): readonly Mention[] {
  return writesFinder(project)(name);
}

/** Where a value is used in the end: the expression itself or, if it only names a local, the uses of that local. */
export function usesOf(value: Expression): Expression[] {
  const reached = reachable<Expression>([value], (next) => aliasOf(next)?.references ?? []);
  return [...reached].filter((next) => !aliasOf(next));
}

/** Whether a local of another value hides a standard global at a place. */
export function isHidden(name: string, at: Span): boolean {
  const local = lookup(name, at);
  return local !== undefined && !(local.value && local.writes.length === 0 && qualifiedName(local.value) === name);
}
