/** Modules that are converted well only in one run. */
import { groupBy, unique } from '../../util/collections';
import { legacyModulesOf } from '../../globals/legacy-modules';
import type { Project } from '../../program/project';
import type { AppliedChange } from '../results';

export interface ModuleFiles {
  readonly name: string;
  readonly paths: readonly string[];
}

export function legacyModuleFilesIn(project: Project): ModuleFiles[] {
  return legacyModulesOf(project).map(({ name, parts }) => ({ name, paths: parts.map(({ file }) => file.path) }));
}

const parentsOf = ({ name }: ModuleFiles): string[] =>
  [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));

/**
 * `module "a.b"` puts its table into the global `a`. If `a` is a module too, or has to stay, then converting only some
 * of the modules under it would write their globals out for the sake of the others, and no later run removes those.
 */
export function familiesAmong(modules: readonly ModuleFiles[], changes: readonly AppliedChange[]): string[][] {
  const converted = new Set(changes.map(({ path }) => path));
  const keepGlobal = new Set(
    changes.filter(({ removesGlobals }) => removesGlobals.length === 0).map(({ path }) => path),
  );
  const isBound = (family: readonly ModuleFiles[]): boolean => {
    const parents = new Set(family.flatMap(parentsOf));
    const holdsOthers = (module: ModuleFiles): boolean =>
      parents.has(module.name) || module.paths.some((path) => keepGlobal.has(path));
    return parents.size > 0 && family.some(holdsOthers);
  };
  return [...groupBy(modules, ({ name }) => name.split('.', 1)[0]).values()]
    .filter(isBound)
    .map((family) => unique(family.flatMap(({ paths }) => paths)).filter((path) => converted.has(path)));
}
