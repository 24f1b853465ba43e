/** Who reads and writes a global, anywhere in the Lua code under the root. */
import { mediumAt } from '../syntax/media';
import type { Expression } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { environmentOf, isModuleCall, isOwnEnvironment } from '../semantic/environments';
import { nameGivenTo } from '../semantic/expressions';
import { mayEqual } from '../semantic/keys';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { globalsIn, isAssigned } from '../semantic/scopes';
import { isIteration, usesOfValues, type ValueUse } from '../semantic/value-uses';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import { isVariableAt, mayUseGlobalTable, type Mention, mentionsOf } from '../program/mentions';
import { mayRunWith, isRelated, relatedFilesWithCode, suspectsMentioning } from '../program/programs';
import type { Project } from '../program/project';

export interface GlobalUse {
  readonly name: string;
  /** The bare name, or the whole of `_G.name` or `rawget(_G, "name")`. */
  readonly node: Expression;
  readonly isWrite: boolean;
}

/** What a file does with the table of globals, under any of its names. */
export const usesOfGlobalTable = memoized((file: SourceFile): readonly ValueUse[] => {
  if (!mayUseGlobalTable(file)) return [];
  const globals = globalsIn(file);
  const handles = [
    ...(globals.get('_G') ?? []).filter((name) => !isAssigned(name)),
    ...(globals.get('_ENV') ?? []).filter((name) => !isAssigned(name) && !environmentOf(name)),
    ...callsIn(file, 'require').filter((call) => qualifiedName(call) === '_G'),
    ...callsIn(file, 'getfenv').filter((call) => {
      const [level] = call.arguments;
      return isOwnEnvironment(call) ? !environmentOf(call) : level?.kind === 'Number' && level.value === 0;
    }),
  ];
  const uses = usesOfValues(handles);
  const again = uses.flatMap((use) => (use.kind === 'field' && use.name === '_G' && !use.isWrite ? use.node : []));
  return [...uses, ...usesOfValues(again)];
});

const fieldsOfGlobalTable = memoized((file: SourceFile) =>
  groupBy(
    usesOfGlobalTable(file).filter((use) => use.kind === 'field'),
    ({ name }) => name,
  ),
);

/**
 * The places in one file that may touch a global. A bare read under `package.seeall` or `setfenv` is among them,
 * though that environment may have the name itself; a bare write there is not.
 */
export function usesOfGlobalIn(file: SourceFile, name: string): GlobalUse[] {
  const bare = (globalsIn(file).get(name) ?? []).filter((node) => {
    const environment = environmentOf(node);
    if (!environment?.isCertain) return true;
    return (
      !isAssigned(node) &&
      (!isModuleCall(environment) ||
        environment.seesAll ||
        /seeall|__index/.test(file.text) ||
        environment.options.length > 0)
    );
  });
  return [
    ...bare.map((node) => ({ name, node, isWrite: isAssigned(node) })),
    ...(fieldsOfGlobalTable(file).get(name) ?? []),
  ].sort((a, b) => a.node.start - b.node.start);
}

/** The uses of each name in all Lua files. Finding the mentions reads all the text: ask for all names at once. */
export function globalUses(
  project: Project,
  names: Iterable<string>,
  mentions = mentionsOf(project.files, names),
): Map<string, GlobalUse[]> {
  const mayHaveUse = ({ file, offsets }: Mention): boolean =>
    offsets.some(
      (offset) => isVariableAt(file, offset) || (mayUseGlobalTable(file) && mediumAt(file, offset) !== 'comment'),
    );
  const uses = [...mentions].flatMap(([name, own]) =>
    own.filter(mayHaveUse).flatMap(({ file }) => usesOfGlobalIn(file, name)),
  );
  return groupBy(uses, ({ name }) => name);
}

/** For each list of suspects: those that have not been searched yet, and the writes found in the others. */
const searches = memoized(() => ({ listed: 0, pending: [] as SourceFile[], writes: [] as GlobalUse[] }));

/** A place that sets a global and may run in one program with a file. */
export function globalWriteFor(project: Project, file: SourceFile, name: string): GlobalUse | undefined {
  const suspects = suspectsMentioning(project, file, name);
  const search = searches(suspects);
  const open = [...search.pending, ...suspects.slice(search.listed)];
  search.listed = suspects.length;
  search.pending = open.filter((other) => {
    if (!isRelated(project, file, other)) return true;
    search.writes.push(
      ...usesOfGlobalIn(other, name)
        .filter(({ isWrite }) => isWrite)
        .slice(0, 1),
    );
    return false;
  });
  return search.writes.find(({ node }) => mayRunWith(project, file, node.file));
}

/** Whether Lua, the host or some file is known to provide a global. */
export function isKnownGlobal(project: Project, file: SourceFile, name: string): boolean {
  return (
    STANDARD_GLOBALS.has(name) ||
    project.settings.hostGlobals.includes(name) ||
    globalWriteFor(project, file, name) !== undefined
  );
}

/** `_G.name` alone is no computed use. */
const filesWithGlobalTable = relatedFilesWithCode(['_G', 'getfenv'], /_G\b(?!\.(?!_G\b)\w)|getfenv|require\W+_G\b/g);

const computedUsesIn = memoized((file: SourceFile) =>
  usesOfGlobalTable(file).filter((use) => {
    if (use.kind === 'computed') return !use.isWrite && !isInMetamethod(use.node);
    // A variable that starts as `_G` and moves on walks a dotted name.
    return (
      isIteration(use) ||
      use.kind === 'reassigned' ||
      (use.kind === 'argument' && !STANDARD_GLOBALS.has(use.callee ?? '') && isLookup(use))
    );
  }),
);

/** `__index = function(_, key) return _G[key] end` passes on names that the code spells out elsewhere. */
function isInMetamethod(node: Expression): boolean {
  const owner = enclosingFunction(node);
  return owner !== undefined && /^__(?:new)?index$/.test(nameGivenTo(owner) ?? '');
}

/** `lookup(_G, name)`, as opposed to `install(_G)` and `load(text, name, mode, _G)`. */
function isLookup(use: ValueUse & { kind: 'argument' }): boolean {
  return use.node.arguments.length > 1;
}

/** A place that may read one of a file's globals by a computed name, or by going through them all. */
export function computedReadOf(project: Project, file: SourceFile, name: string): Expression | undefined {
  for (const other of filesWithGlobalTable(project, file)) {
    const use = computedUsesIn(other).find(
      (candidate) => candidate.kind !== 'computed' || mayEqual(candidate.key, name),
    );
    if (use && mayRunWith(project, file, other)) return use.value;
  }
  return undefined;
}
