/** The names of the standard library, by where they are found. */
import type { LuaVersion } from '../syntax/versions';
import { STANDARD_ENTRIES } from './library';

/** The fields of a library, in one version or in any. */
export function fieldsOfLibrary(library: string, version?: LuaVersion): string[] {
  return [...STANDARD_ENTRIES.values()]
    .filter(({ name, versions }) => name.startsWith(`${library}.`) && (!version || versions.includes(version)))
    .map(({ name }) => name.slice(library.length + 1))
    .sort();
}

/** The globals that some Lua version, or its stand-alone interpreter, defines. */
export const STANDARD_GLOBALS: ReadonlySet<string> = new Set(
  [...STANDARD_ENTRIES.keys()].filter((name) => !name.includes('.')),
);

/** The libraries that `require` finds without a file, under the same name as their global. A rock may be `bit`. */
export const STANDARD_LIBRARIES: ReadonlySet<string> = new Set(
  '_G coroutine debug io math os package string table utf8 bit32'.split(' '),
);

/** What each library holds in Lua 5.1. */
export const LIBRARY_FIELDS: ReadonlyMap<string, readonly string[]> = new Map(
  [...STANDARD_LIBRARIES]
    .map((library) => [library, fieldsOfLibrary(library, '5.1')] as const)
    .filter(([, fields]) => fields.length > 0),
);

/** What some Lua version lets one call on a string. */
export const STRING_METHODS: ReadonlySet<string> = new Set(fieldsOfLibrary('string'));

export const FILE_METHODS: ReadonlySet<string> = new Set(fieldsOfLibrary('file'));
