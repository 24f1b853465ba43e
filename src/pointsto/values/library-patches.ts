/** Where a project adds to the standard library, or replaces a part of it. */
import type { Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { groupBy } from '../../util/collections';
import { qualifiedName } from '../../semantic/qualified-names';
import { type PointsTo, pointsToOf, type TableValue, type Write } from '../solver';
import { STANDARD_GLOBALS, STANDARD_LIBRARIES } from '../../stdlib/standard-globals';
import { memoized } from '../../util/memo';
import type { Project } from '../../program/project';

export interface LibraryPatch {
  /** `string.trim`, or `print`. */
  readonly name: string;
  readonly at: Node;
}

/** A helper that writes to all sorts of tables is no patch, though it may be given a library. */
function isCertain(pointsTo: PointsTo, library: TableValue, { at }: Write): boolean {
  const object = at.kind === 'Member' || at.kind === 'Index' ? at.object : at.kind === 'Call' && at.arguments[0];
  if (!object) return at.kind === 'Name' && library.library === '_G';
  return qualifiedName(object) === library.library || pointsTo.valuesOf(object).every((value) => value === library);
}

function patchesTo(pointsTo: PointsTo, libraryName: string): LibraryPatch[] {
  const library = pointsTo.library(libraryName);
  const isFunction = (name: string): boolean =>
    pointsTo.ownField(library, name).some(({ kind }) => kind === 'function');
  return library.writes.flatMap((write) => {
    const { name, at } = write;
    if (name === undefined || !isCertain(pointsTo, library, write)) return [];
    if (libraryName === '_G') return STANDARD_GLOBALS.has(name) && isFunction(name) ? { name, at } : [];
    // `package.path` and its like are there to be set.
    return libraryName !== 'package' || isFunction(name) ? { name: `${libraryName}.${name}`, at } : [];
  });
}

const patchesByFile = memoized((project: Project) =>
  groupBy(
    [...STANDARD_LIBRARIES]
      .flatMap((name) => patchesTo(pointsToOf(project), name))
      .sort((a, b) => a.at.start - b.at.start),
    ({ at }) => at.file,
  ),
);

/** The first write for each name, in source order. */
export function libraryPatchesIn(project: Project, file: SourceFile): LibraryPatch[] {
  const byName = groupBy(patchesByFile(project).get(file) ?? [], ({ name }) => name);
  return [...byName.values()].flatMap((patches) => patches.slice(0, 1));
}
