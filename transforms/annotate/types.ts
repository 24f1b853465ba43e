/** Unions of LuaCATS types, and what the standard library takes and gives. */
import { unique } from '../../src/util/collections';
import { BASIC_TYPES } from '../../src/semantic/comments/doc-types';

/** The members of a union; undefined where nothing is proved. */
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

/** Whether an annotation with these types would tell a reader something. */
export function isInformative(types: Types): types is readonly string[] {
  return types !== undefined && !types.includes('any') && types.some((member) => member !== 'nil');
}

/** `name? string|number`, for a parameter or a field. */
export function namedType(name: string, types: readonly string[]): string {
  return `${name}${types.includes('nil') && name !== '...' ? '?' : ''} ${withoutNil(types)?.join('|')}`;
}

export function resultType(types: Types): string {
  if (types?.join() === 'nil') return 'nil';
  if (!isInformative(types)) return 'any';
  const members = withoutNil(types) ?? [];
  if (members.length === types.length) return members.join('|');
  return members.length === 1 ? `${members[0]}?` : `${members.join('|')}|nil`;
}

export interface Signature {
  /** Undefined for a parameter that takes several types. */
  readonly parameters: readonly Types[];
  /** Undefined if their number varies. */
  readonly results: readonly Types[] | undefined;
  readonly firstResult: Types;
}

// `_` is a value of no one type, and `...` any number of such values.
const SIGNATURES: Readonly<Record<string, string>> = {
  'string.lower string.upper string.reverse': 'string -> string',
  'string.len': 'string -> integer',
  'string.rep': 'string number string? -> string',
  'string.sub': 'string number number? -> string',
  'string.format': 'string -> string',
  'string.char': 'number -> string',
  'string.byte': 'string number? number? -> integer? ...',
  'string.find': 'string string number? -> integer? ...',
  'string.match': 'string string number? -> ...',
  'string.gmatch': 'string string -> function',
  'string.gsub': 'string string -> string integer',
  'table.concat': 'table string? -> string',
  'table.insert table.sort': 'table ->',
  'table.remove': 'table number? -> _',
  'math.floor math.ceil': 'number -> integer',
  'math.abs math.sqrt math.exp math.log math.sin math.cos math.tan math.asin math.acos math.atan math.rad math.deg':
    'number -> number',
  'math.min math.max math.fmod math.pow math.atan2': 'number number -> number',
  'math.random os.clock': '-> number',
  'os.time': '-> integer',
  'os.getenv': 'string -> string?',
  'io.open': 'string string? -> ...',
  'ipairs pairs next unpack table.unpack': 'table -> ...',
  'tostring type': '-> string',
  tonumber: '-> number?',
  rawequal: '-> boolean',
};

function readTypes(list: string): Types[] {
  return (list.match(/\S+/g) ?? []).map((word) =>
    /^[a-z]/.test(word) ? word.replace('?', ' nil').split(' ') : undefined,
  );
}

export const STANDARD_SIGNATURES: ReadonlyMap<string, Signature> = new Map(
  Object.entries(SIGNATURES).flatMap(([names, text]) => {
    const [parameters = [], results = []] = text.split('->').map(readTypes);
    const signature = { parameters, results: text.endsWith('...') ? undefined : results, firstResult: results[0] };
    return names.split(' ').map((name) => [name, signature] as const);
  }),
);
