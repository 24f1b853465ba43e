/** Where a program reads, aliases and redefines the names of the standard library. */
import type { Expression, Index, Member, Name } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { groupBy, reachable } from '../util/collections';
import { assignmentsToGlobal } from '../semantic/definitions';
import { aliasOf, assignedValue, fieldName } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { globalsIn, isAssigned } from '../semantic/scopes';
import { memoized } from '../util/memo';
import type { Project } from '../program/project';

/** `unpack`, `base.unpack` or `table["getn"]`; never a local. */
export type Mention = Name | Member | Index;

/** `getn` for `table.getn`. */
export function shortName(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

const fieldsIn = memoized((file: SourceFile) => groupBy([...file.nodes('Member'), ...file.nodes('Index')], fieldName));

/** Sees through a global that its file sets once: `T = table`. */
function ownerName(object: Expression): string | undefined {
  const name = qualifiedName(object);
  const writes = name === undefined ? [] : assignmentsToGlobal(object.file, name);
  const value = writes.length === 1 ? assignedValue(writes[0] as Name) : undefined;
  return (value && qualifiedName(value)) ?? name;
}

/** The reads and writes of a qualified name, in source order. */
export function accessesTo(file: SourceFile, name: string): Mention[] {
  const key = shortName(name);
  if (!file.text.includes(key)) return [];
  const owner = key === name ? '_G' : name.slice(0, -key.length - 1);
  const fields = (fieldsIn(file).get(key) ?? []).filter(({ object }) => ownerName(object) === owner);
  return [...(globalsIn(file).get(name) ?? []), ...fields].sort((a, b) => a.start - b.start);
}

function findWrites(project: Project, name: string): Mention[] {
  const key = shortName(name);
  // A comment may stand between any two tokens, so one in the way counts as a match.
  const mayWrite = new RegExp(String.raw`\b${key}\b["'\]\s]*(?:=[^=]|,|--)|\bfunction\b[\w.:\s]*(?:\b${key}\b|--)`);
  return project.files
    .filter(({ text }) => mayWrite.test(text))
    .flatMap((file) => accessesTo(file, name).filter(isAssigned));
}

const writesFinder = memoized((project: Project) => {
  const known = new Map<string, Mention[]>();
  return (name: string): Mention[] => {
    const writes = known.get(name) ?? findWrites(project, name);
    known.set(name, writes);
    return writes;
  };
});

/** The assignments to a qualified name in all files. */
export function redefinitionsOf(project: Project, name: string): readonly Mention[] {
  return writesFinder(project)(name);
}

/** Where a value is used in the end: the expression itself or, if it only names a local, the uses of that local. */
export function usesOf(value: Expression): Expression[] {
  const reached = reachable<Expression>([value], (next) => aliasOf(next)?.references ?? []);
  return [...reached].filter((next) => !aliasOf(next));
}
