/** The calls in one file that load another, and what the file says about where modules are. */
import type { Call, Expression, Index, Member } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { memoized } from '../util/memo';
import { moduleCallsIn } from '../semantic/environments';
import { constantString, definitionOf, fieldName, stringPieces } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf } from '../semantic/scopes';
import { hasWord } from './words';
import { mayCallGlobal, mayNameGlobal, plainRequiresIn } from './words-in-code';

const LOADERS = ['require', 'dofile', 'loadfile'] as const;
export type Loader = (typeof LOADERS)[number];

export interface LoadSite {
  readonly call: Call;
  readonly loader: Loader;
  /** The module name or path; undefined where it is computed. */
  readonly name: string | undefined;
  /** @internal The constant runs of a computed name. The first is its start and the last its end; both may be empty. */
  readonly parts: readonly string[];
  /** `pcall(require, name)`. */
  readonly isProtected: boolean;
  /** Inside a function, and so perhaps not run while its file loads. */
  readonly isLazy: boolean;
  /** The local that is declared with the result. */
  readonly binding: Binding | undefined;
}

/** The constant runs of a concatenation, between the values that are computed. A constant has one. */
export function constantPartsOf(expression: Expression): string[] {
  const parts = [''];
  for (const piece of stringPieces(expression)) parts.push(typeof piece === 'string' ? `${parts.pop()}${piece}` : '');
  return parts;
}

function describeSite(call: Call, loader: Loader, isProtected: boolean): LoadSite[] {
  const argument = call.arguments[Number(isProtected)];
  if (!argument) return [];
  const parts = constantPartsOf(argument);
  const name = parts.length === 1 ? parts[0] : undefined;
  const { parent } = call;
  const declared =
    parent?.kind === 'Local' ? parent.names[parent.values.indexOf(call) + Number(isProtected)] : undefined;
  const isLazy = enclosingFunction(call) !== undefined;
  return [{ call, loader, name, parts, isProtected, isLazy, binding: declared && bindingOf(declared) }];
}

/** False for a call that is no load, whatever else its file holds. */
export function mayBeLoad({ callee }: Call): boolean {
  const name = qualifiedName(callee);
  return name === 'pcall' || LOADERS.includes(name as Loader);
}

/** In source order. */
export const loadSitesIn = memoized((file: SourceFile): readonly LoadSite[] =>
  (LOADERS.some((loader) => hasWord(file, loader)) ? LOADERS : [])
    .flatMap((loader) => [
      ...callsIn(file, loader).flatMap((call) => describeSite(call, loader, false)),
      ...callsIn(file, 'pcall')
        .filter(({ arguments: [called] }) => called && qualifiedName(called) === loader)
        .flatMap((call) => describeSite(call, loader, true)),
    ])
    .sort((a, b) => a.call.start - b.call.start),
);

export type Request = Pick<LoadSite, 'loader' | 'name'> & { readonly parts: readonly string[] };

/** What its loads ask for. A file with nothing but plain requires is not parsed, so they count even if it would not parse. */
export const requestsIn = memoized(
  (file: SourceFile): readonly Request[] =>
    plainRequiresIn(file)?.map((name) => ({ loader: 'require', name, parts: [name] })) ?? loadSitesIn(file),
);

function fieldsOf(file: SourceFile, table: string): (Member | Index)[] {
  if (!table.split('.').every((word) => hasWord(file, word)) || !mayNameGlobal(file, 'package')) return [];
  return [...file.nodes('Index'), ...file.nodes('Member')].filter(({ object }) => qualifiedName(object) === table);
}

/** The places that read or set an entry of `package.loaded`. */
export const loadedEntriesIn = memoized((file: SourceFile) => fieldsOf(file, 'package.loaded'));

const SEARCH_FIELDS = ['path', 'cpath', 'preload', 'loaders', 'searchers'];

/** The places that may change where `require` looks. */
export const searchChangesIn = memoized((file: SourceFile) =>
  fieldsOf(file, 'package').filter((field) => SEARCH_FIELDS.includes(fieldName(field) ?? 'path')),
);

/** The folders that a file puts on the search path, without leading dots: `vendor/` for `./vendor/?.lua`. */
export const searchedFoldersIn = memoized((file: SourceFile): readonly string[] => {
  if (!['?.lua', 'init.lua'].some((end) => file.text.includes(end)) || searchChangesIn(file).length === 0) return [];
  return file
    .nodes('String')
    .flatMap(({ value }) => value.replaceAll('\\', '/').split(';'))
    .flatMap((template) => /^(?:%s|\.*\/)*([^?]*\/)\?(?:\/init)?\.lua$/.exec(template)?.[1] ?? []);
});

/** The `name` of `module(... or "name")`. */
export function defaultNameOf(file: SourceFile): string | undefined {
  const given = mayCallGlobal(file, 'module') ? moduleCallsIn(file)[0]?.node.arguments[0] : undefined;
  const choice = given && definitionOf(given);
  return choice?.kind === 'Binary' && choice.operator === 'or' ? constantString(choice.right) : undefined;
}

/**
 * The name in a file's `module "name"`. It may be installed under that name rather than its path, unless it requires
 * that name and so adds to another module.
 */
export const declaredNameOf = memoized((file: SourceFile): string | undefined => {
  if (!mayCallGlobal(file, 'module')) return undefined;
  const declared =
    moduleCallsIn(file).flatMap(({ node }) => constantString(node.arguments[0]) ?? [])[0] ?? defaultNameOf(file);
  return loadSitesIn(file).some(({ name }) => name === declared) ? undefined : declared;
});
