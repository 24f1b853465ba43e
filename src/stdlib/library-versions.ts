/** What each version's standard library has, when it is built without compatibility options for later removals. */
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';

const NAMES_BY_VERSIONS: Readonly<Record<string, string>> = {
  '5.1': 'math.mod string.gfind table.setn',
  '5.1 jit': `unpack loadstring setfenv getfenv module newproxy gcinfo debug.setfenv debug.getfenv math.log10
    package.loaders package.seeall table.getn table.maxn table.foreach table.foreachi`,
  '5.1 jit 5.2': 'math.atan2 math.cosh math.sinh math.tanh math.pow',
  '5.1 jit 5.2 5.5': 'math.frexp math.ldexp',
  jit: 'jit bit',
  'jit 5.2 5.3 5.4 5.5': 'package.searchpath debug.upvalueid debug.upvaluejoin',
  'jit 5.3 5.4 5.5': 'table.move coroutine.isyieldable',
  '5.2': 'bit32',
  '5.2 5.3 5.4 5.5': '_ENV rawlen table.pack table.unpack package.searchers debug.getuservalue debug.setuservalue',
  '5.3 5.4 5.5': `utf8 math.type math.tointeger math.ult math.maxinteger math.mininteger string.pack string.unpack
    string.packsize`,
  '5.4 5.5': 'warn coroutine.close',
  '5.5': 'table.create',
};

/** By qualified name: the versions that have it, for each name that some version lacks. */
export const LIBRARY_DIFFERENCES: ReadonlyMap<string, readonly LuaVersion[]> = new Map(
  Object.entries(NAMES_BY_VERSIONS).flatMap(([versions, names]) =>
    names.split(/\s+/).map((name) => [name, versions.split(' ') as LuaVersion[]] as const),
  ),
);

export function isVersionDependent(name: string): boolean {
  return LIBRARY_DIFFERENCES.has(name);
}

export function versionsWith(name: string): readonly LuaVersion[] {
  return LIBRARY_DIFFERENCES.get(name) ?? LUA_VERSIONS;
}

/** Those of the versions that do not have a standard name. */
export function lacking(name: string, versions: readonly LuaVersion[]): LuaVersion[] {
  return versions.filter((version) => !versionsWith(name).includes(version));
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
