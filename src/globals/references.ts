/** Who reads and writes a global, anywhere in the Lua code under the root. One index, from the trees and their scopes. */
import { memoizedByCode } from '../program/code-facts';
import { addTo, groupBy } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import type { Expression, Name } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { environmentOf, isModuleCall } from '../semantic/environments';
import { globalsIn } from '../semantic/scopes';
import type { Project } from '../program/project';
import { isSurelyGlobalTable, usesOfGlobalTable } from './global-table-uses';
import { globalTargetsIn } from './name-uses';
import { mayRunWith } from './same-state';
import { hostedFileOf } from '../program/hosts';
import { requiredNamesOf } from '../program/module-graph';

export interface GlobalReference {
  readonly name: string;
  /** The bare name, or the whole of `_G.name` or `rawget(_G, "name")`. */
  readonly node: Expression;
  readonly isWrite: boolean;
  /** It is a field of a table that is `_G` in some runs, and may be another in others. */
  readonly isUncertain?: boolean;
}

const fieldsOfGlobalTable = memoized((file: SourceFile) =>
  groupBy(
    usesOfGlobalTable(file)
      .filter((use) => use.kind === 'field')
      .map(({ name, node, isWrite, value }) => ({ name, node, isWrite, isUncertain: !isSurelyGlobalTable(value) })),
    ({ name }) => name,
  ),
);

/** A module's table shows the globals only if something gives it an `__index`. */
const mayShowGlobals = memoized((file: SourceFile) =>
  [...file.nodes('Key').map(({ name }) => name), ...file.nodes('String').map(({ value }) => value)].some(
    (word) => word === 'seeall' || word === '__index',
  ),
);

function mayBeGlobal(node: Name): boolean {
  const environment = environmentOf(node);
  if (!environment?.isCertain) return true;
  if (isAssigned(node)) return false;
  return (
    !isModuleCall(environment) || environment.seesAll || environment.options.length > 0 || mayShowGlobals(node.file)
  );
}

/**
 * The places in one file that may touch a global. A bare read under `package.seeall` or `setfenv` is among them,
 * though that environment may have the name itself; a bare write there is not.
 */
export function globalReferencesIn(file: SourceFile, name: string): GlobalReference[] {
  const bare = (globalsIn(file).get(name) ?? []).filter(mayBeGlobal);
  const references = bare.map((node) => ({ name, node, isWrite: isAssigned(node) }));
  const fields = fieldsOfGlobalTable(file).get(name);
  return fields ? [...references, ...fields].sort((a, b) => a.node.start - b.node.start) : references;
}

const indexOf = memoizedByCode(({ files }: Project) => {
  const filesByName = new Map<string, SourceFile[]>();
  for (const file of files) {
    const bare = globalsIn(file);
    for (const name of bare.keys()) addTo(filesByName, name, file);
    for (const name of fieldsOfGlobalTable(file).keys()) if (!bare.has(name)) addTo(filesByName, name, file);
  }
  return memoizedByKey((name: string) =>
    (filesByName.get(name) ?? []).flatMap((file) => globalReferencesIn(file, name)),
  );
});

/** In the order of the files. */
export function globalReferences(project: Project, name: string): readonly GlobalReference[] {
  return indexOf(project)(name);
}

const writersByName = memoized(({ files }: Project) => {
  const writers = new Map<string, Set<SourceFile>>();
  for (const file of files) {
    const fields = [...fieldsOfGlobalTable(file).values()].flat().filter(({ isWrite }) => isWrite);
    for (const { name } of [...globalTargetsIn(file).filter(mayBeGlobal), ...fields])
      writers.set(name, (writers.get(name) ?? new Set<SourceFile>()).add(file));
  }
  return writers;
});

/** The files that set a global and may run in one Lua state with a file. */
export function filesSettingGlobal(project: Project, file: SourceFile, name: string): SourceFile[] {
  return [...(writersByName(project).get(name) ?? [])].filter((other) => mayRunWith(project, file, other));
}

/** Whether Lua, the host or some file is known to provide a global. */
export function isKnownGlobal(project: Project, file: SourceFile, name: string): boolean {
  const reachesGlobals = (writer: SourceFile): boolean =>
    !hostedFileOf(project, writer)?.entry?.ownEnvironment ||
    requiredNamesOf(project, writer).length > 0 ||
    fieldsOfGlobalTable(writer).has(name);
  return (
    STANDARD_GLOBALS.has(name) ||
    project.settings.hostGlobals.includes(name) ||
    filesSettingGlobal(project, file, name).some(reachesGlobals)
  );
}
