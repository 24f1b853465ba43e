/** Which versions have a standard name. */
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { KEPT_FOR_COMPATIBILITY } from './declarations';
import { STANDARD_ENTRIES } from './library';

/** By qualified name: the versions that have it, for each name that some version lacks. `utf8` stands for its fields. */
export const LIBRARY_DIFFERENCES: ReadonlyMap<string, readonly LuaVersion[]> = new Map(
  [...STANDARD_ENTRIES.values()]
    .filter(({ name, versions }) => {
      const library = name.includes('.') ? STANDARD_ENTRIES.get(name.split('.')[0] ?? '') : undefined;
      return versions.length < (library?.versions ?? LUA_VERSIONS).length;
    })
    .map(({ name, versions }) => [name, versions]),
);

export function isVersionDependent(name: string): boolean {
  return LIBRARY_DIFFERENCES.has(name);
}

export function versionsWith(name: string): readonly LuaVersion[] {
  return STANDARD_ENTRIES.get(name)?.versions ?? LUA_VERSIONS;
}

/** Those of the versions that do not have a standard name. */
export function lacking(name: string, versions: readonly LuaVersion[]): LuaVersion[] {
  return versions.filter((version) => !versionsWith(name).includes(version));
}

/** Whether the usual build of a version has a name: a program that runs there today may rely on it. */
export function isUsuallyIn(name: string, version: LuaVersion): boolean {
  return versionsWith(name).includes(version) || !!KEPT_FOR_COMPATIBILITY[version]?.includes(name);
}

/** Whether a version is `oldest` or a later one. LuaJIT stands between 5.1 and 5.2. */
export function isAtLeast(version: LuaVersion, oldest: LuaVersion): boolean {
  return LUA_VERSIONS.indexOf(version) >= LUA_VERSIONS.indexOf(oldest);
}

/** For a message: `Lua 5.3 and Lua 5.4`. */
export function describeVersions(versions: readonly LuaVersion[]): string {
  const names = versions.map((version) => (version === 'jit' ? 'LuaJIT' : `Lua ${version}`));
  return [names.slice(0, -1).join(', '), names.at(-1)].filter(Boolean).join(' and ');
}
