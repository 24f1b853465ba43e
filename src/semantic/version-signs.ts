/** What the code of one file shows about the Lua versions that it runs on. */
import { KEPT_FOR_COMPATIBILITY, LUAJIT_MODULES } from '../stdlib/declarations';
import { STANDARD_ENTRIES, standardFunctionsWhere } from '../stdlib/library';
import type { Call, Node } from '../syntax/nodes';
import { SourceFile } from '../syntax/source-file';
import { LUA_VERSIONS, type LuaVersion, versionsAccepting } from '../syntax/versions';
import { enclosingFunction, textOf } from '../syntax/walk';
import { constantString, fieldName, keyNameOf } from './expressions';
import { callsIn, firstNameIn, isArgumentOf, qualifiedName } from './qualified-names';
import { bindingsIn, isAssigned } from './scopes';
import { isExistenceTest } from './value-uses';
import { versionsReaching } from './version-guards';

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

export interface VersionSigns {
  readonly signs: readonly VersionSign[];
  /** The names that the file defines, requires or tests for. Using them shows nothing. */
  readonly provided: ReadonlySet<string>;
}

/** Hosts often define `warn` and `bit`. A name that the usual Lua 5.3 keeps does not show an older version. */
const TELLING_FUNCTIONS = standardFunctionsWhere(
  ({ name, versions }) =>
    versions.length < LUA_VERSIONS.length &&
    !['warn', 'bit'].includes(firstNameIn(name)) &&
    !KEPT_FOR_COMPATIBILITY['5.3']?.includes(name),
);

const FROM_5_2: readonly LuaVersion[] = ['5.2', '5.3', '5.4', '5.5'];
const FROM_5_3 = FROM_5_2.slice(1);

/** Code for Lua 5.1 often has a `__len` or a `__gc` that never fires, so those two tell only against LuaJIT. */
const METAMETHODS: ReadonlyMap<string | undefined, readonly LuaVersion[]> = new Map([
  ['__close', ['5.4', '5.5']],
  ['__idiv', FROM_5_3],
  ['__band', FROM_5_3],
  ['__pairs', FROM_5_2],
  ['__len', ['5.1', ...FROM_5_2]],
  ['__gc', ['5.1', ...FROM_5_2]],
]);

/** Code behind a test of the version shows nothing. */
function signAt(node: Node, kind: VersionSign['kind'], what: string, working: readonly LuaVersion[]): VersionSign[] {
  return versionsReaching(node).length < LUA_VERSIONS.length
    ? []
    : [{ kind, what, versions: working, offset: node.start }];
}

function isAttempt(call: Call): boolean {
  const owner = enclosingFunction(call);
  return !!owner && isArgumentOf(owner, 'pcall');
}

function librarySigns(file: SourceFile): VersionSign[] {
  const functions = TELLING_FUNCTIONS.flatMap(({ name, versions }) =>
    callsIn(file, name)
      .filter((call) => !isAttempt(call) && qualifiedName(call.callee) === name)
      .flatMap((call) => signAt(call, 'use', name, versions))
      .slice(0, 1)
      .map((sign) => ({ ...sign, name })),
  );
  const modules = callsIn(file, 'require').flatMap((call) => {
    const name = constantString(call.arguments[0]) ?? '';
    return LUAJIT_MODULES.has(name) && !isAttempt(call) ? signAt(call, 'use', `the module ${name}`, ['jit']) : [];
  });
  return [...functions, ...modules];
}

/** A vararg function that reads `arg` and never `...`. */
function argTableSigns(file: SourceFile): VersionSign[] {
  if (!file.text.includes('...') || !file.text.includes('arg')) return [];
  const usingDots = new Set<Node | undefined>(file.nodes('Vararg').map(enclosingFunction));
  return bindingsIn(file).flatMap(({ kind, owner, references: [first], writes }) =>
    kind === 'arg' && first && writes.length === 0 && !usingDots.has(owner)
      ? signAt(first, 'use', 'the arg of a vararg function', ['5.1'])
      : [],
  );
}

/** Lua 5.1 compiles `"\x41"`, but as `"x41"`. */
function escapeSigns(file: SourceFile): VersionSign[] {
  if (!file.text.includes('\\x')) return [];
  const hasEscape = (raw: string): boolean =>
    !raw.startsWith('[') && /\\x[\da-fA-F]{2}/.test(raw.replaceAll('\\\\', ''));
  const literal = file.nodes('String').find((node) => hasEscape(textOf(node)));
  return literal ? signAt(literal, 'meaning', 'a \\x escape', LUA_VERSIONS.slice(1)) : [];
}

function metamethodSigns(file: SourceFile): VersionSign[] {
  if (![...METAMETHODS.keys()].some((name) => name && file.text.includes(name))) return [];
  return [...file.nodes('Field'), ...file.nodes('Member').filter(isAssigned)].flatMap((node) => {
    const name = node.kind === 'Field' ? keyNameOf(node) : fieldName(node);
    const versions = METAMETHODS.get(name);
    return name && versions ? signAt(node, 'meaning', name, versions).map((sign) => ({ ...sign, name })) : [];
  });
}

const TELLING_WORDS = new Set(
  TELLING_FUNCTIONS.flatMap(({ name }) => [name.slice(name.indexOf('.') + 1), firstNameIn(name)]),
);

function providedNames(file: SourceFile): Set<string> {
  const provided = new Set<string>();
  for (const node of [...file.nodes('Name'), ...file.nodes('Member')]) {
    const word = node.kind === 'Name' ? node.name : node.key.name;
    // A program that reads a metamethod calls it itself.
    if (METAMETHODS.has(word) && !isAssigned(node)) provided.add(word);
    if (!TELLING_WORDS.has(word) || !(isAssigned(node) || isExistenceTest(node))) continue;
    provided.add(qualifiedName(node) ?? '');
  }
  for (const call of callsIn(file, 'require')) provided.add(constantString(call.arguments[0]) ?? '');
  // A library that all versions have is not provided by being named.
  return new Set([...provided].filter((name) => STANDARD_ENTRIES.get(name)?.versions !== LUA_VERSIONS));
}

function readSigns(file: SourceFile): VersionSigns {
  const syntax = [...new Map(file.features.toReversed().map((feature) => [feature.name, feature])).values()].map(
    (feature): VersionSign => ({
      kind: 'syntax',
      what: feature.name,
      versions: versionsAccepting([feature]),
      offset: feature.offset,
    }),
  );
  return {
    signs: [...syntax, ...librarySigns(file), ...argTableSigns(file), ...escapeSigns(file), ...metamethodSigns(file)],
    provided: providedNames(file),
  };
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
