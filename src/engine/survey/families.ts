/** Modules that are converted well only in one run. */
import { groupBy, unique } from '../../util/collections';
import { type LegacyModule, legacyModulesOf } from '../../globals/legacy-modules';
import type { Project } from '../../program/project';
import type { AppliedChange } from '../results';

const pathsOf = ({ parts }: LegacyModule): string[] => parts.map(({ file }) => file.path);

const parentsOf = ({ name }: LegacyModule): string[] =>
  [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));

/**
 * `module "a.b"` puts its table into the global `a`. If `a` is a module too, or has to stay, then converting only some
 * of the modules under it would write their globals out for the sake of the others, and no later run removes those.
 */
export function moduleFamiliesIn(project: Project, changes: readonly AppliedChange[]): string[][] {
  const converted = new Set(changes.map(({ path }) => path));
  const keepGlobal = new Set(
    changes.filter(({ removesGlobals }) => removesGlobals.length === 0).map(({ path }) => path),
  );
  const isBound = (family: readonly LegacyModule[]): boolean => {
    const parents = new Set(family.flatMap(parentsOf));
    const holdsOthers = (module: LegacyModule): boolean =>
      parents.has(module.name) || pathsOf(module).some((path) => keepGlobal.has(path));
    return parents.size > 0 && family.some(holdsOthers);
  };
  return [...groupBy(legacyModulesOf(project), ({ name }) => name.split('.', 1)[0]).values()]
    .filter(isBound)
    .map((family) => unique(family.flatMap(pathsOf)).filter((path) => converted.has(path)));
}
