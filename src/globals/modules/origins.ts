/** How a module is loaded: where its table comes from, and what gives it to others. */
import type { Expression, Name, Node, Return, Span } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import { contains, enclosingFunction, ownerOf } from '../../syntax/walk';
import { LIBRARY_FIELDS, STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import { adviceToAssume } from '../../semantic/comments/assumptions';
import { assignedValue, definitionOf } from '../../semantic/expressions';
import { moduleCallsIn } from '../../semantic/environments';
import { firstNameIn } from '../../semantic/qualified-names';
import { isCertainLoad, isLoadOf, LoadOrder } from '../../program/load-order';
import { loadedReadsOf, loadedWritesOf, unloadingOf } from '../../program/loaded-table';
import { type Load, loadsIn, requiredNamesOf, requiresNamed } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { type Blocker, mayBeKey, rerunBlockerOf } from '../blockers';
import { type DefiningModule, givesNothing, requireNameFor, returnsAfter } from '../callers/defining-module';
import { bareNamesByWord } from '../bare-names';
import { type LegacyModule, moduleCallMaking, type ModulePart } from '../legacy-modules';
import { spellingsOf } from './spellings';
import { globalReferences, isKnownGlobal } from '../references';
import { SPECIAL_FIELDS } from './table-facts';
import { mayRunWith } from '../same-state';
import { possibleLoadsOf } from '../sandboxes';
import { hiddenReloadOf } from '../reloads';

/** Where the table comes from, if it may exist before the call runs. */
export type Origin =
  | { readonly kind: 'new' | 'library' | 'required' }
  /** `package.loaded`, which while `require` runs holds a mark of its own (`marked`). */
  | ({ readonly kind: 'loaded' | 'marked'; readonly mayLackGlobal?: boolean } & Blocker);

export function scopeOf({ calls: [{ statement, node }] }: ModulePart): Span {
  return node.file.span(statement.start, ownerOf(node).body.end);
}

export function loadsOfPart(project: Project, { file, calls, preloadName }: ModulePart): readonly Load[] {
  if (preloadName !== undefined) return requiresNamed(project, preloadName);
  return enclosingFunction(calls[0].node) ? [] : possibleLoadsOf(project, file);
}

const TAKE_RESULT = 'add to the table that require gives, where it gives one';

export function sharingBlockerOf({ calls }: ModulePart): Blocker {
  return {
    at: calls[0].node,
    message: 'opens the same module',
    advice: 'make the table in one file, and require that from the others',
  };
}

/** They are loaded for their effect, and are known to make no module's table. */
const TOOLS = ['luarocks', 'luacov', 'strict'];

/**
 * A library in C that may register its functions under the module's name before the Lua half adds its own. It is named
 * after the module; or no code uses its result or a global of its name, while the module reads a name that nothing sets.
 */
function nativeHalfOf(project: Project, { name, file, calls }: ModulePart): Load | undefined {
  const isNamesake = (loaded: string): boolean =>
    loaded === `_${name}` || new RegExp(`^${name.replace(/\W/g, '.')}[._-]?(?:core|c|native|lib)$`).test(loaded);
  const isUnset = ([word, uses]: [string, readonly Name[]]): boolean =>
    !SPECIAL_FIELDS.some((field) => field === word) &&
    !uses.some(isAssigned) &&
    !isKnownGlobal(project, file, word) &&
    !moduleCallMaking(project, file, word);
  const isUnexplained = (loaded: string, { parent }: Node): boolean =>
    parent?.kind === 'CallStatement' &&
    loaded !== name &&
    !loaded.includes('/') &&
    !STANDARD_GLOBALS.has(loaded) &&
    !loaded.split('.').some((segment) => TOOLS.includes(segment)) &&
    globalReferences(project, firstNameIn(loaded)).length === 0 &&
    [...bareNamesByWord(calls[0])].some(isUnset);
  return loadsIn(project, file).find(
    ({ loader, name: loaded, candidates, call }) =>
      loaded !== undefined &&
      candidates.length === 0 &&
      call.end <= calls[0].node.start &&
      (isNamesake(loaded) || (loader === 'require' && isUnexplained(loaded, call))),
  );
}

/** What may have put a table under the module's name that is none of `module()`'s making. */
export function foreignOriginOf(
  project: Project,
  { name, parts }: LegacyModule,
  part: ModulePart,
): Blocker | undefined {
  const native = nativeHalfOf(project, part);
  if (native)
    return { at: native.call, message: 'loads a library that may have made the table already', advice: TAKE_RESULT };
  const { file, calls } = part;
  const preset = loadedWritesOf(project, file, name).find(
    (entry) => entry.file === file && entry.end < calls[0].node.start,
  );
  if (preset)
    return { at: preset, message: 'gives it a table in package.loaded', advice: 'use that table as the module' };
  const other = parts.some(({ isPrimary }) => isPrimary)
    ? undefined
    : requiresNamed(project, name).find(
        ({ call, candidates }) =>
          (candidates.length > 0 ? parts.every((own) => !candidates.includes(own.file)) : call.file === file) &&
          mayRunWith(project, file, call.file),
      );
  return other && { at: other.call, message: 'loads another module of that name', advice: TAKE_RESULT };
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
function replacesEntry(project: Project, part: ModulePart): boolean {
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
  if (earlier) return { kind, ...sharingBlockerOf(earlier) };
  if (part.isNamedByLoader) return { kind: 'new' };
  if (enclosingFunction(call) && part.preloadName === undefined)
    return {
      kind,
      at: call,
      message: 'is in a function that may run more than once',
      advice: 'move the module to a file of its own',
    };
  const rerun = rerunBlockerOf(project, part.file);
  // After an entry is cleared, module() finds the table through its global.
  const isLoad = loads.some(({ loader, name }) => loader !== 'require' || name !== loads[0]?.name);
  return rerun && isLoad && (rerun.at as Node).kind === 'Call' ? { kind, ...rerun } : { kind: 'new' };
}

/** Whether loading its file gives the table: it has the file's own name, or is the only one there. */
export function isReturnedPart(project: Project, part: ModulePart): boolean {
  const owner = ownerOf(part.calls[0].node);
  if ((owner.kind === 'Function' && part.preloadName === undefined) || replacesEntry(project, part)) return false;
  return (
    part.isPrimary ||
    moduleCallsIn(part.file).every((call) => part.calls.includes(call) || ownerOf(call.node) !== owner)
  );
}

/** The expressions through which other code gets the table, apart from its global. */
export function handlesOf(
  project: Project,
  { name, parts }: LegacyModule,
  { isReturned }: DefiningModule,
): Expression[] {
  const returned = parts.filter((part) => isReturnedPart(project, part) && (isReturned || parts.length > 1));
  const loads = returned.flatMap((part) => loadsOfPart(project, part));
  const byName = LIBRARY_FIELDS.has(name)
    ? []
    : requiresNamed(project, name).filter(({ candidates }) => candidates.length === 0);
  const values = [...loads, ...byName].flatMap(({ isProtected, binding, call, loader }): readonly Expression[] => {
    if (loader === 'loadfile') return [];
    return isProtected ? (binding?.references ?? []) : [call];
  });
  return [...values, ...loadedReadsOf(project, parts[0].file, name)];
}

/** @param givesTable Says of a `return` that it gives the module's table. */
export function definingModuleOf(
  project: Project,
  module: LegacyModule,
  givesTable: (node: Return) => boolean,
): DefiningModule {
  const [first] = module.parts;
  // Something else takes the table's place in `package.loaded`.
  const returnsOther =
    replacesEntry(project, first) ||
    !returnsAfter(first.calls[0].node).every((node) => givesNothing(node) || givesTable(node));
  const isReturned = isReturnedPart(project, first) && !returnsOther && (first.isPrimary || module.parts.length === 1);
  return {
    path: module.name,
    source: first.preloadName ?? first.file,
    scopes: module.parts.map(scopeOf),
    onlyName: first.isNamedByLoader && first.otherNames.length > 0 ? module.name : undefined,
    isReturned,
    unloading: reloadBlockerOf(project, module),
    mayLackGlobal: module.parts.some((part) => foreignOriginOf(project, module, part) && !nativeHalfOf(project, part)),
    requireName(from) {
      if (first.isPrimary) return returnsOther ? undefined : module.name;
      if (!isReturned) return module.name;
      return first.preloadName ?? requireNameFor(project, first.file, from) ?? module.name;
    },
  };
}

/** `module()` finds the table of an earlier run through its global, so a module that is loaded anew keeps its state. */
function reloadBlockerOf(project: Project, { name, parts: [{ file }] }: LegacyModule): Blocker | undefined {
  const [at] = [name, ...requiredNamesOf(project, file)].flatMap(
    (each) => unloadingOf(project, file, each, mayBeKey) ?? [],
  );
  if (!at) return hiddenReloadOf(project, file);
  return { at, message: 'may have a module loaded again, into the same table', advice: adviceToAssume('no-modules') };
}
