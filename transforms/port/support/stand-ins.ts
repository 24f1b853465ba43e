/** What takes the place of a library name that some target lacks, and how it is spelled for the targets. */
import { shortName } from '../../../src/globals/library-uses';
import { isOverwritten } from '../../../src/globals/missing-reads';
import { luaVersionOf } from '../../../src/program/lua-version';
import type { LuaVersion, Project, SourceFile } from '../../../src/refactor';
import type { Helper } from '../../../src/refactor/helpers';
import { versionSignsOf } from '../../../src/semantic/version-signs';
import { lacking, versionsWith } from '../../../src/stdlib/library-versions';
import { STANDARD_GLOBALS, STANDARD_LIBRARIES } from '../../../src/stdlib/standard-globals';
import { unique } from '../../../src/util/collections';
import { probe } from './standard-names';

/** The same thing under a new name. */
export interface Moved {
  readonly name: string;
  readonly successor: string;
  /** Older versions have the successor too, with less to it, so they must keep to the old name. */
  readonly prefersOld?: boolean;
}

/** A function that has to be written in Lua. */
export interface Removed {
  readonly name: string;
  readonly parameters: string;
  readonly body: readonly string[];
  /** For the docs: what a plain call becomes. */
  readonly plainly?: string;
  /** The body does as well as the built-in function, on every version. */
  readonly isExact?: boolean;
  /** A later version that can be built with a function of this name which works differently. */
  readonly falseTwinIn?: LuaVersion;
  /** How the body falls short, and what to do about it. */
  readonly caveat?: readonly [string, string] | undefined;
  /** The one target that the caveat concerns, if it is not all. */
  readonly caveatOn?: LuaVersion;
}

export type StandIn = Moved | Removed;

export function isOnSomeTarget({ settings: { targets } }: Project, name: string): boolean {
  return targets.some((target) => versionsWith(name).includes(target));
}

export function isOnAllTargets({ settings }: Project, name: string): boolean {
  return lacking(name, settings.targets).length === 0;
}

/** A file that its own program's version cannot compile is loaded only on later ones, and is not ported back. */
export function isForLaterVersions(project: Project, file: SourceFile): boolean {
  return !versionSignsOf(file).compiling.includes(luaVersionOf(project).version);
}

/** Whether the successor alone serves every target. */
export function isSuccessorEnough(project: Project, { name, successor, prefersOld }: Moved): boolean {
  return prefersOld ? !isOnSomeTarget(project, name) : isOnAllTargets(project, successor);
}

/** The standard names that give a moved function on all targets, in the order in which to try them. */
export function standardNamesFor(project: Project, moved: Moved): string[] {
  if (isSuccessorEnough(project, moved)) return [moved.successor];
  return moved.prefersOld ? [probe(project, moved.name), moved.successor] : [moved.successor, moved.name];
}

/** Keeps a body working in a program that reuses the standard names in it. Gives the lines above it, and the body. */
function protect(project: Project, body: readonly string[]): [string[], string[]] {
  const code = body.filter((line) => !line.trimStart().startsWith('--')).join('\n');
  const used = unique(code.match(/(?<![\w."])[a-z]+\b/g) ?? []);
  const lost = used.filter((word) => STANDARD_GLOBALS.has(word) && isOverwritten(project, word));
  const libraries = lost.filter((word) => STANDARD_LIBRARIES.has(word));
  const functions = lost.filter((word) => !STANDARD_LIBRARIES.has(word));
  const rename = (line: string): string =>
    line.replace(/--.*|(?<![\w."])[a-z]+\b/g, (word) => (functions.includes(word) ? `lua_${word}` : word));
  return [
    functions.map((word) => `local lua_${word} = ${word}`),
    [...libraries.map((word) => `local ${word} = package.loaded.${word}`), ...body.map(rename)],
  ];
}

export function helperFor(project: Project, standIn: StandIn): Helper {
  const define = (local: string): string[] => {
    if ('successor' in standIn) return [`local ${local} = ${standardNamesFor(project, standIn).join(' or ')}`];
    const { name, parameters, isExact, falseTwinIn } = standIn;
    const [captures, body] = protect(project, standIn.body);
    const avoidsTwin = falseTwinIn && project.settings.targets.includes(falseTwinIn);
    const builtIn = (avoidsTwin ? `_VERSION ~= "Lua ${falseTwinIn}" and ` : '') + probe(project, name);
    const head =
      !isExact && isOnSomeTarget(project, name)
        ? `local ${local} = ${builtIn} or function(${parameters})`
        : `local function ${local}(${parameters})`;
    return [...captures, head, ...body.map((line) => `\t${line}`), 'end'];
  };
  return { names: [shortName(standIn.name)], define };
}
