/** The Lua versions that a program's rockspec, `#!` lines and `.luacheckrc` name. */
import { assignedValue, constantString } from '../semantic/expressions';
import { globalsIn } from '../semantic/scopes';
import type { Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { memoized } from '../util/memo';
import { folderOf, foldersAbove } from './folders';
import { type Project, wholeRootOf } from './project';

export interface VersionDeclaration {
  readonly at: Span;
  /** As it is written: `lua >= 5.3`, `luajit`. */
  readonly text: string;
  readonly versions: readonly LuaVersion[];
}

/** To LuaRocks, LuaJIT is Lua 5.1. A patch level is ignored. */
function satisfies(version: LuaVersion, constraint: string): boolean {
  const [, operator = '==', major, minor] = /^(==|~=|~>|[<>]=?|=)?\s*(\d+)(?:\.(\d+))?/.exec(constraint.trim()) ?? [];
  if (major === undefined) return true;
  const lead = 5 - Number(major) || (version === 'jit' ? 1 : Number(version.slice(2))) - Number(minor ?? 0);
  if (operator === '~>' && minor === undefined) return major === '5';
  return { '<': lead < 0, '<=': lead <= 0, '>': lead > 0, '>=': lead >= 0, '~=': lead !== 0 }[operator] ?? lead === 0;
}

export const rockspecVersionsOf = memoized((rockspec: SourceFile): VersionDeclaration | undefined => {
  const [name] = globalsIn(rockspec).get('dependencies') ?? [];
  const list = name && assignedValue(name);
  for (const { value: at } of list?.kind === 'Table' ? list.fields : []) {
    const text = constantString(at)?.trim() ?? '';
    const constraints = /^lua\s*([^\w-].*)$/.exec(text)?.[1]?.split(',');
    if (!constraints) continue;
    return {
      at,
      text,
      versions: LUA_VERSIONS.filter((version) => constraints.every((one) => satisfies(version, one))),
    };
  }
  return undefined;
});

/** `lua5.3`, `lua-5.3`, `lua53`, `luajit`, and the names of OpenResty. */
function versionsNamedIn(text: string): LuaVersion[] {
  const named = [...text.matchAll(/\b(?:lua-?5\.?([1-5])|luajit|ngx_lua|resty\b)/g)];
  return LUA_VERSIONS.filter((version) => named.some(([, minor]) => version === (minor ? `5.${minor}` : 'jit')));
}

export function interpreterOf(file: SourceFile): VersionDeclaration | undefined {
  const [line = ''] = /^#!.*/.exec(file.text) ?? [];
  const text = line.split(/[\s/]/).findLast((word) => versionsNamedIn(word).length > 0);
  return text === undefined ? undefined : { at: file.span(0, line.length), text, versions: versionsNamedIn(text) };
}

const checkedVersionsOf = memoized((config: SourceFile): VersionDeclaration | undefined => {
  const at = globalsIn(config).get('std')?.map(assignedValue).findLast(Boolean);
  const text = constantString(at) ?? '';
  const versions = versionsNamedIn(text);
  return at && versions.length > 0 ? { at, text, versions } : undefined;
});

/** From the nearest `.luacheckrc` that is above all files of the program. */
export function luacheckVersionsOf(project: Project): VersionDeclaration | undefined {
  const config = foldersAbove(project.files[0]?.path ?? '')
    .flatMap((folder) => wholeRootOf(project).file(`${folder}.luacheckrc`) ?? [])
    .find((candidate) => project.files.every(({ path }) => path.startsWith(folderOf(candidate.path))));
  return config && checkedVersionsOf(config);
}
