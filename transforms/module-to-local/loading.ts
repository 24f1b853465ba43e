/** How a module is loaded: where its table comes from, and what gives it to others. */
import { assignedValue, definitionOf } from '../../src/semantic/expressions';
import type { LegacyModule, ModulePart } from '../../src/globals/legacy-modules';
import { LIBRARY_FIELDS } from '../../src/stdlib/standard-globals';
import { isCertainLoad, isLoadOf, LoadOrder } from '../../src/program/load-order';
import { loadedReadsOf, loadedWritesOf, unloadingOf } from '../../src/program/loaded-table';
import { requiresNamed } from '../../src/program/module-graph';
import { mayRunWith } from '../../src/program/programs';
import {
  enclosingFunction,
  type Expression,
  type Load,
  loadsIn,
  loadsOf,
  type Project,
  type Span,
} from '../../src/refactor';
import { contains, isInLoop, ownerOf } from '../../src/syntax/walk';
import type { Need, Provider } from '../../src/refactor/callers/provider';
import { requireNameFor } from '../../src/refactor/callers/require-name';
import { spellingsOf } from './spellings';

/** Where the table comes from, if it may exist before the call runs. */
export type Origin =
  | { readonly kind: 'new' | 'library' | 'required' }
  /** `package.loaded`, which while `require` runs holds a mark of its own (`marked`). */
  | ({ readonly kind: 'loaded' | 'marked'; readonly mayLackGlobal?: boolean } & Need);

export function scopeOf({ calls: [{ statement, node }] }: ModulePart): Span {
  return node.file.span(statement.start, ownerOf(node).body.end);
}

export function loadsOfPart(project: Project, { file, calls, preloadName }: ModulePart): readonly Load[] {
  if (preloadName !== undefined) return requiresNamed(project, preloadName);
  return enclosingFunction(calls[0].node) ? [] : loadsOf(project, file);
}

/** A library in C that registers its functions under the module's name before the Lua half adds its own. */
function nativeHalfOf(project: Project, { name, file, calls }: ModulePart): Load | undefined {
  const isNative = ({ name: loaded = '', candidates, call }: Load): boolean =>
    candidates.length === 0 &&
    call.end <= calls[0].node.start &&
    (loaded === `_${name}` || new RegExp(`^${name.replace(/\W/g, '.')}[._-]?(?:core|c|native|lib)$`).test(loaded));
  return loadsIn(project, file).find(isNative);
}

/** What may have put a table under the module's name that is none of `module()`'s making. */
export function foreignOriginOf(project: Project, { name, parts }: LegacyModule, part: ModulePart): Need | undefined {
  const native = nativeHalfOf(project, part);
  if (native) return { at: native.call, reason: 'loads a library that may have made the table already' };
  const { file, calls } = part;
  const preset = loadedWritesOf(project, file, name).find(
    (entry) => entry.file === file && entry.end < calls[0].node.start,
  );
  if (preset) return { at: preset, reason: 'gives it a table in package.loaded' };
  const other = parts.some(({ isPrimary }) => isPrimary)
    ? undefined
    : requiresNamed(project, name).find(
        ({ call, candidates }) =>
          (candidates.length > 0 ? parts.every((own) => !candidates.includes(own.file)) : call.file === file) &&
          mayRunWith(project, file, call.file),
      );
  return other && { at: other.call, reason: 'loads another module of that name' };
}

/** Whether it only adds to a module that its own file has required, and that does not call `module()`. */
export function extendsOther(project: Project, module: LegacyModule): boolean {
  return module.parts.every(
    (part) =>
      foreignOriginOf(project, module, part) &&
      loadsIn(project, part.file).some(
        (load) => isLoadOf(load, module.name) && isCertainLoad(load) && load.call.end < part.calls[0].node.start,
      ),
  );
}

/** Whether its file goes on to put something else in its entry, which `require` then gives. */
export function replacesEntry(project: Project, part: ModulePart): boolean {
  return loadedWritesOf(project, part.file, part.name).some((entry) => {
    const value = assignedValue(entry);
    return contains(scopeOf(part), entry) && !(value && spellingsOf(part).names.includes(definitionOf(value)));
  });
}

export function tableOriginOf(project: Project, module: LegacyModule, part: ModulePart): Origin {
  const [{ node: call }] = part.calls;
  if (LIBRARY_FIELDS.has(module.name)) return { kind: 'library' };
  if (extendsOther(project, module)) return { kind: 'required' };
  const foreign = foreignOriginOf(project, module, part);
  if (foreign) return { kind: 'marked', mayLackGlobal: !nativeHalfOf(project, part), ...foreign };
  const [primary] = module.parts;
  const other = module.parts.find((candidate) => candidate !== part);
  if (other && part !== primary && primary.isPrimary && primary.preloadName === undefined) {
    if (new LoadOrder(project, primary.file, scopeOf(primary).start).isLoadedAt(call)) return { kind: 'required' };
  }
  const isFirst = ({ file }: ModulePart): boolean =>
    new LoadOrder(project, part.file, scopeOf(part).start).isLoadedBeforeFile(file);
  const earlier = module.parts.find(
    (candidate) => candidate !== part && !(part === primary && part.isPrimary && isFirst(candidate)),
  );
  const loads = loadsOfPart(project, part);
  const isRequired = ({ candidates }: Load): boolean =>
    module.parts.some(({ isPrimary, file }) => isPrimary || candidates.includes(file));
  const kind = requiresNamed(project, module.name).some(isRequired) ? 'marked' : 'loaded';
  if (earlier) return { kind, at: earlier.calls[0].node, reason: 'opens the same module' };
  if (part.isNamedByLoader) return { kind: 'new' };
  if (enclosingFunction(call) && part.preloadName === undefined)
    return { kind, at: call, reason: 'is in a function that may run more than once' };
  const runs = [
    ...loads.filter(({ loader }) => loader !== 'require'),
    ...new Map(loads.filter(({ loader }) => loader === 'require').map((load) => [load.name, load])).values(),
  ];
  const again =
    runs.find(
      (load) => load.loader !== 'require' && (load.isLazy || load.loader === 'loadfile' || isInLoop(load.call)),
    ) ?? runs.filter(({ name }) => name !== undefined)[1];
  return again ? { kind, at: again.call, reason: 'may run the file again' } : { kind: 'new' };
}

/** The part that loading its file gives: the one of the file's own name, or the only one. */
export function isReturnedPart(part: ModulePart, partsInFile: readonly ModulePart[]): boolean {
  const owner = ownerOf(part.calls[0].node);
  if (owner.kind === 'Function' && part.preloadName === undefined) return false;
  return part.isPrimary || partsInFile.every((other) => other === part || ownerOf(other.calls[0].node) !== owner);
}

/** The expressions through which other code gets the table, apart from its global. */
export function handlesOf(
  project: Project,
  module: LegacyModule,
  isReturned: (part: ModulePart) => boolean,
): Expression[] {
  const loads = module.parts.filter(isReturned).flatMap((part) => loadsOfPart(project, part));
  const [{ file }] = module.parts;
  const byName = LIBRARY_FIELDS.has(module.name)
    ? []
    : requiresNamed(project, module.name).filter(({ candidates }) => candidates.length === 0);
  const values = [...loads, ...byName].flatMap(({ isProtected, binding, call, loader }): readonly Expression[] => {
    if (loader === 'loadfile') return [];
    return isProtected ? (binding?.references ?? []) : [call];
  });
  return [...values, ...loadedReadsOf(project, file, module.name)];
}

/** @param returnsOther The file ends in a `return` of something else, which takes the table's place in `package.loaded`. */
export function providerOf(
  project: Project,
  module: LegacyModule,
  isReturned: boolean,
  returnsOther: boolean,
): Provider {
  const [first] = module.parts;
  const isRequired = loadsOfPart(project, first).some(({ loader }) => loader === 'require');
  const givesTable = isReturned && !returnsOther && (first.isPrimary || module.parts.length === 1);
  return {
    path: module.name,
    source: first.preloadName ?? first.file,
    scopes: module.parts.map(scopeOf),
    onlyName: first.isNamedByLoader && first.otherNames.length > 0 ? module.name : undefined,
    isReturned: givesTable,
    mayLackGlobal: module.parts.some((part) => foreignOriginOf(project, module, part) && !nativeHalfOf(project, part)),
    requireName(from) {
      if (first.isPrimary && returnsOther) return undefined;
      if (first.preloadName !== undefined) return givesTable ? first.preloadName : module.name;
      return (
        (givesTable && isRequired && !first.isPrimary ? requireNameFor(project, first.file, from) : undefined) ??
        module.name
      );
    },
  };
}

/** `module()` finds the table of an earlier run through its global, so a module that is loaded anew keeps its state. */
export function reloadNeedOf(project: Project, { name, parts: [{ file }] }: LegacyModule): Need | undefined {
  const at = unloadingOf(project, file, name);
  return at && { at, reason: 'may have it loaded again, into the same table' };
}
