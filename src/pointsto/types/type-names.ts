/** The names in documented types, which the language server knows only if some annotation declares them. */
import { unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Expression } from '../../syntax/nodes';
import { type DocEntry, documentedParameter } from '../../semantic/comments/doc-comments';
import { BASIC_TYPES } from '../../semantic/comments/doc-types';
import { returnsOf } from '../../semantic/control-flow/paths';
import { type Project, wholeRootOf } from '../../program/project';
import { isTable } from '../objects/inheritance';
import { parametersOf, pointsToOf, type TableValue } from '../solver';
import { classAmong, classCalled, classesIn, classNameOf, fieldsOf, namesUsedOn } from './classes';
import { declaredTypesIn, docCommentOfFunction } from './declared';
import { argumentsTo, typeOfValue } from './passed';
import { type Types, withoutNil } from './unions';

const BUILT_IN = new Set([...BASIC_TYPES, 'any', 'integer', 'unknown', 'lightuserdata', 'true', 'false', 'self']);
const NAME = /"[^"]*"|'[^']*'|file\*|[A-Za-z_][\w.]*/g;

function isUndeclared(project: Project, name: string): boolean {
  return /^[\w.]+$/.test(name) && !BUILT_IN.has(name) && !declaredTypesIn(wholeRootOf(project)).has(name);
}

/** Only LuaCATS has such types, and the names in them are also those of parameters and fields. */
const isNested = (type: string): boolean => /[({]/.test(type);

/** Spells each class as its annotation does: `Cell` for a documented `cell`. Undefined if a name means nothing known. */
export function withClassNames(project: Project, types: Types): Types {
  const respell = (name: string): string => {
    const found = isUndeclared(project, name) && classCalled(project, name);
    return found ? classNameOf(project, found) : name;
  };
  const spelled = types?.map((type) => (isNested(type) ? type : type.replace(NAME, respell)));
  return undeclaredNamesIn(project, spelled ?? []).some((name) => meaningOf(project, name) === 'any')
    ? undefined
    : spelled;
}

const classesByName = memoized(
  (project: Project) => new Map([...classesIn(project).values()].map((found) => [classNameOf(project, found), found])),
);

export function isClassType(project: Project, type: string): boolean {
  return classesByName(project).has(type);
}

/** Whether the docs name one class, and the code has only objects of others there, or uses a field that it lacks. */
export function contradicts(
  project: Project,
  types: Types,
  tables: readonly TableValue[],
  uses: readonly Expression[] = [],
): boolean {
  const [name = '', other] = withoutNil(types) ?? [];
  const named = other === undefined ? classesByName(project).get(name) : undefined;
  if (!named) return false;
  const objects = tables.filter((table) => classAmong(project, [table]));
  const isRelated = (table: TableValue): boolean => classAmong(project, [table, named.table]) !== undefined;
  if (objects.length > 0) return !objects.some(isRelated);
  const known = [...fieldsOf(project, named).keys(), ...namesUsedOn(project, named).map((use) => use.name)];
  const isMissing = ({ parent }: Expression): boolean =>
    parent?.kind === 'Member' &&
    !known.includes(parent.key.name) &&
    pointsToOf(project)
      .fieldOf(named.table, parent.key.name)
      .every(({ kind }) => kind === 'nil' || kind === 'unknown');
  return uses.some(isMissing);
}

export function undeclaredNamesIn(project: Project, types: readonly string[]): string[] {
  const names = types.flatMap((type) => (isNested(type) ? [] : (type.match(NAME) ?? [])));
  return names.filter((name) => isUndeclared(project, name) && !isClassType(project, name));
}

/** For each type that LDoc tags give a parameter or a result, the expressions that the program has there. */
export const ldocTypesIn = memoized((project: Project): ReadonlyMap<string, readonly Expression[]> => {
  const values = new Map<string, Expression[]>();
  const add = (entry: DocEntry | undefined, given: () => (Expression | undefined)[]): void => {
    const types = (entry && !entry.tag.isAnnotation && withoutNil(entry.types)) || [];
    // In a union, nothing tells which value goes with which name.
    const own = types.length === 1 ? given().filter((value) => value !== undefined) : [];
    for (const type of types) values.set(type, [...(values.get(type) ?? []), ...own]);
  };
  for (const node of project.files.flatMap((file) => file.nodes('Function'))) {
    const doc = docCommentOfFunction(node);
    for (const parameter of parametersOf(node))
      add(documentedParameter(doc, parameter.name), () => argumentsTo(project, parameter).map(([, value]) => value));
    for (const [position, entry] of doc.returns.entries())
      add(entry, () => (entry.tag.modifiers ? [] : returnsOf(node).map((exit) => exit.values[position])));
  }
  return values;
});

/** What the docs use a name for: the one class or plain type that the program has under it, or else `any`. */
export function meaningOf(project: Project, name: string): string {
  const all = (ldocTypesIn(project).get(name) ?? []).flatMap((value) => pointsToOf(project).valuesOf(value));
  const values = all.filter(({ kind }) => kind !== 'unknown' && kind !== 'nil');
  const [only = 'any', other] = unique(values.map(typeOfValue));
  const found = classAmong(project, values.filter(isTable));
  return other !== undefined ? 'any' : found ? classNameOf(project, found) : only;
}
