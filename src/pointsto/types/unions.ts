/** Unions of LuaCATS types. */
import { unique } from '../../util/collections';
import type { StandardType } from '../../stdlib/library';
import { BASIC_TYPES } from '../../semantic/comments/doc-types';

/** The members of a union; undefined where nothing is declared or proven. */
export type Types = readonly string[] | undefined;

export function union(all: readonly Types[]): Types {
  if (!all.every((types) => types !== undefined)) return undefined;
  const members = unique(all.flat());
  return members.includes('number') ? members.filter((member) => member !== 'integer') : members;
}

export function withoutNil(types: Types): Types {
  return types?.filter((member) => member !== 'nil');
}

/** Whether both are made of basic types, and no value but nil has both. */
export function areDisjoint(a: Types, b: Types): boolean {
  const [first = [], second = []] = [a, b].map((types) =>
    withoutNil(types)?.map((type) => type.replace('integer', 'number')),
  );
  const areBasic = [first, second].every((types) => types.length > 0 && types.every((type) => BASIC_TYPES.has(type)));
  return areBasic && !first.some((type) => second.includes(type));
}

export function fromStandardTypes(types: readonly StandardType[]): Types {
  return union(
    types.map((type) => (type === 'any' ? undefined : [{ float: 'number', file: 'file*' }[type as string] ?? type])),
  );
}
