/** What the code of one file shows about the Lua versions that it runs on. */
import { KEPT_FOR_COMPATIBILITY, LUAJIT_MODULES } from '../stdlib/declarations';
import { STANDARD_ENTRIES, standardFunctionsWhere } from '../stdlib/library';
import type { Node, StringLiteral } from '../syntax/nodes';
import { SourceFile } from '../syntax/source-file';
import { LUA_VERSIONS, type LuaVersion, versionsAccepting } from '../syntax/versions';
import { enclosingFunction, findAll, textOf } from '../syntax/walk';
import { isAttempt } from './control-flow/activations';
import { callOf, constantString } from './expressions';
import { callsIn, firstNameIn, qualifiedName } from './qualified-names';
import { bindingsIn, isAssigned } from './scopes';
import { isExistenceTest } from './value-uses';
import { versionDependentIn } from './version-conditions';
import { isVersionGuarded } from './version-guards';

export interface VersionSign {
  /** On the other versions the file does not compile, or this place fails, or it means something else. */
  readonly kind: 'syntax' | 'use' | 'meaning';
  /** Completes "it uses". */
  readonly what: string;
  readonly versions: readonly LuaVersion[];
  /** In the file as the user has it. */
  readonly offset: number;
  /** The global or library field that it rests on, which a program can also provide itself. */
  readonly name?: string;
}

interface VersionSigns {
  /** The versions that accept the file's syntax. */
  readonly compiling: readonly LuaVersion[];
  readonly signs: readonly VersionSign[];
  /** The names that the file defines, requires or tests for. Using them shows nothing. */
  readonly provided: ReadonlySet<string | undefined>;
}

/** Hosts often define `warn` and `bit`. A name that the usual Lua 5.3 keeps does not show an older version. */
const TELLING_FUNCTIONS: ReadonlyMap<string | undefined, readonly LuaVersion[]> = new Map(
  standardFunctionsWhere(({ versions }) => versions.length < LUA_VERSIONS.length)
    .filter(
      ({ name }) => !['warn', 'bit'].includes(firstNameIn(name)) && !KEPT_FOR_COMPATIBILITY['5.3']?.includes(name),
    )
    .map(({ name, versions }) => [name, versions]),
);

const FROM_5_2: readonly LuaVersion[] = ['5.2', '5.3', '5.4', '5.5'];
const FROM_5_3 = FROM_5_2.slice(1);

/** Code for Lua 5.1 often has a `__len` or a `__gc` that never fires, so those two tell only against LuaJIT. */
const METAMETHODS: ReadonlyMap<string, readonly LuaVersion[]> = new Map([
  ['__close', ['5.4', '5.5']],
  ['__idiv', FROM_5_3],
  ['__band', FROM_5_3],
  ['__pairs', FROM_5_2],
  ['__len', ['5.1', ...FROM_5_2]],
  ['__gc', ['5.1', ...FROM_5_2]],
]);

/** Whether the function's own text has `...`. If so, Lua 5.1 leaves its `arg` nil. */
export function usesDots(owner: Node): boolean {
  return findAll(owner, 'Vararg').some((dots) => enclosingFunction(dots) === owner);
}

/** Lua 5.1 compiles `"\x41"`, but as `"x41"`. */
function hasByteEscape(literal: StringLiteral): boolean {
  const raw = textOf(literal);
  return !raw.startsWith('[') && /\\x[\da-fA-F]{2}/.test(raw.replaceAll('\\\\', ''));
}

function readSigns(file: SourceFile): VersionSigns {
  const provided = new Set<string | undefined>();
  const signs = file.features.map((feature): VersionSign => ({
    kind: 'syntax',
    what: feature.name,
    versions: versionsAccepting([feature]),
    offset: feature.offset,
  }));
  const show = (node: Node, sign: Omit<VersionSign, 'offset'>): void => {
    // One of each kind is enough. Code behind a test of the version shows nothing.
    if (!signs.some(({ what, offset }) => what === sign.what && offset < node.start) && !isVersionGuarded(node))
      signs.push({ ...sign, offset: node.start });
  };

  for (const use of versionDependentIn(file)) {
    const [name, call] = [qualifiedName(use), callOf(use)];
    const versions = TELLING_FUNCTIONS.get(name);
    if (isAssigned(use) || isExistenceTest(use)) provided.add(name);
    if (name && versions && call && !isAttempt(call)) show(call, { kind: 'use', what: name, versions, name });
  }
  for (const call of callsIn(file, 'require')) {
    const name = constantString(call.arguments[0]) ?? '';
    // A library that all versions have is not provided by being named.
    if (STANDARD_ENTRIES.get(name)?.versions !== LUA_VERSIONS) provided.add(name);
    if (LUAJIT_MODULES.has(name) && !isAttempt(call))
      show(call, { kind: 'use', what: `the module ${name}`, versions: ['jit'] });
  }
  for (const { kind, owner, references, writes } of bindingsIn(file)) {
    if (kind === 'arg' && references[0] && writes.length === 0 && !usesDots(owner))
      show(references[0], { kind: 'use', what: 'the arg of a vararg function', versions: ['5.1'] });
  }
  const literal = file.text.includes('\\x') && file.nodes('String').find(hasByteEscape);
  if (literal) show(literal, { kind: 'meaning', what: 'a \\x escape', versions: LUA_VERSIONS.slice(1) });
  for (const key of file.text.includes('__') ? [...file.nodes('Key'), ...file.nodes('String')] : []) {
    const [name, holder] = [key.kind === 'Key' ? key.name : key.value, key.parent as Node];
    const versions = METAMETHODS.get(name);
    if (!versions || (holder.kind === 'Field' && holder.key !== key)) continue;
    if (holder.kind === 'Field' || isAssigned(holder)) show(holder, { kind: 'meaning', what: name, versions, name });
    // A program that reads a metamethod calls it itself.
    else provided.add(name);
  }
  return { compiling: file.versions, signs: signs.sort((a, b) => a.offset - b.offset), provided };
}

const signsByOriginal = new WeakMap<object, VersionSigns>();

/** Of the file as the user has it: no edit of this run changes the answer. */
export function versionSignsOf(file: SourceFile): VersionSigns {
  const signs = signsByOriginal.get(file.original) ?? readSigns(asWritten(file));
  signsByOriginal.set(file.original, signs);
  return signs;
}

export function asWritten(file: SourceFile): SourceFile {
  return file.regions.length === 0 ? file : new SourceFile(file.path, file.original.text);
}
