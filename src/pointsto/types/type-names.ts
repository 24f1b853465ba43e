/** The names in documented types, which the language server knows only if some annotation declares them. */
import { unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import { documentedParameter } from '../../semantic/comments/doc-comments';
import { BASIC_TYPES } from '../../semantic/comments/doc-types';
import { type Project, wholeRootOf } from '../../program/project';
import { parametersOf } from '../solver';
import { classCalled, classesIn, classNameOf } from './classes';
import { declaredTypesIn, docCommentOfFunction } from './declared';
import { typesPassedTo } from './passed';
import { type Types, withoutNil } from './unions';

const BUILT_IN = new Set([...BASIC_TYPES, 'any', 'integer', 'unknown', 'lightuserdata', 'true', 'false', 'self']);
const NAME = /"[^"]*"|'[^']*'|file\*|[A-Za-z_][\w.]*/g;

function isUndeclared(project: Project, name: string): boolean {
  return /^[\w.]+$/.test(name) && !BUILT_IN.has(name) && !declaredTypesIn(wholeRootOf(project)).has(name);
}

/** Only LuaCATS has such types, and the names in them are also those of parameters and fields. */
const isNested = (type: string): boolean => /[({]/.test(type);

/** Spells each class as its annotation does: `Cell` for a documented `cell`. */
export function withClassNames(project: Project, types: Types): Types {
  const respell = (name: string): string => {
    const found = isUndeclared(project, name) && classCalled(project, name);
    return found ? classNameOf(project, found) : name;
  };
  return types?.map((type) => (isNested(type) ? type : type.replace(NAME, respell)));
}

const classNamesIn = memoized(
  (project: Project) => new Set([...classesIn(project).values()].map((found) => classNameOf(project, found))),
);

export function isClassType(project: Project, type: string): boolean {
  return classNamesIn(project).has(type);
}

export function undeclaredNamesIn(project: Project, types: readonly string[]): string[] {
  const names = types.flatMap((type) => (isNested(type) ? [] : (type.match(NAME) ?? [])));
  return names.filter((name) => isUndeclared(project, name) && !isClassType(project, name));
}

/** What the docs use a name for: the one plain type that all parameters of that name get, or else `any`. */
export function meaningOf(project: Project, name: string): string {
  const passed = project.files.flatMap((file) =>
    file.nodes('Function').flatMap((node) =>
      parametersOf(node)
        .filter(
          (parameter) =>
            withoutNil(documentedParameter(docCommentOfFunction(node), parameter.name)?.types)?.join() === name,
        )
        .flatMap((parameter) => typesPassedTo(project, parameter).map(({ type }) => type)),
    ),
  );
  const [only, other] = unique(passed).filter((type) => type !== 'nil');
  return only !== undefined && other === undefined ? only : 'any';
}
