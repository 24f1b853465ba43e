/** Whether a file that patches libraries may be loaded earlier than it is. */
import { callOf } from '../../src/semantic/expressions';
import { topLevelFieldWritesIn } from '../../src/semantic/load-time';
import { isAssigned } from '../../src/semantic/scopes';
import { flowOf } from '../../src/pointsto/solver';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import { memoized } from '../../src/util/memo';
import { topLevelCallsIn } from '../../src/program/load-order';
import { enclosingFunction, globalsIn, type Project, qualifiedName, type SourceFile } from '../../src/refactor';
import { type Patch, patchesIn, usesOfPatch } from './patches';

/** A patch that is only ever called cannot be seen to be there early: any call before then would have failed. */
function isOnlyCalled(project: Project, patch: Patch): boolean {
  const { proven, need } = usesOfPatch(project, patch);
  const isCalled = proven.every((use) => use.kind === 'MethodCall' || callOf(use) !== undefined);
  return isCalled && need === undefined && !patch.isStandard && patch.writes.length === 1;
}

export const onlyPatches = memoized((project: Project) =>
  memoized((file: SourceFile): boolean => {
    if (topLevelCallsIn(file).length > 0) return false;
    const usesOtherGlobals = [...globalsIn(file)].some(([name, uses]) =>
      uses.some((use) => !enclosingFunction(use) && (isAssigned(use) || !STANDARD_GLOBALS.has(name))),
    );
    const patches = new Map(patchesIn(project).map((patch) => [patch.writes[0], patch]));
    const changesLibrary = topLevelFieldWritesIn(file).some((target) => {
      const patch = patches.get(target);
      if (patch) return !isOnlyCalled(project, patch);
      const isOwn = flowOf(project)
        .valuesOf(target.object)
        .every((value) => value.kind === 'table' && value.node?.file === file);
      return !isOwn || qualifiedName(target.object) !== undefined;
    });
    return !usesOtherGlobals && !changesLibrary;
  }),
);
