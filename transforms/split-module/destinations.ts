/** Where the new files go, and the names that require them. */
import { STANDARD_LIBRARIES } from '../../src/stdlib/standard-globals';
import { memoized } from '../../src/util/memo';
import { type Load, requireNameOf } from '../../src/program/module-graph';
import { folderOf } from '../../src/program/folders';
import { resolveModule, statedNamesOf } from '../../src/program/module-names';
import { relativeTargetOf } from '../../src/program/relative-loads';
import { loadsIn, loadsOf, type Project, type SourceFile } from '../../src/refactor';
import { chooseName } from '../../src/refactor/names';
import type { NewModule } from '../../src/refactor/rockspecs';

/** A folder, and what the names of the modules in it start with. Both are empty or end in their separator. */
export interface Folder {
  readonly path: string;
  readonly prefix: string;
  /** Nothing in the project shows that `require` looks there. */
  readonly isAssumed: boolean;
}

const BUILT_IN_MODULES = new Set([...STANDARD_LIBRARIES, 'bit', 'ffi', 'jit', 'love', 'init', 'conf']);

export const stemOf = ({ path }: SourceFile): string => path.replace(/.*\/|\.lua$/g, '');

/** A script that finds `lib/a.lua` as `lib.a` searches from the folder above `lib`. */
function prefixShownByRequires(project: Project, file: SourceFile): string | undefined {
  const folder = folderOf(file.path);
  for (const { loader, name, target } of loadsIn(project, file)) {
    if (loader !== 'require' || !name || !target) continue;
    const tail = name.replaceAll('.', '/');
    const [path] = [target.path.replace(/\.lua$/, ''), target.path.replace(/\/init\.lua$/, '')].filter((whole) =>
      whole.endsWith(tail),
    );
    const base = path?.slice(0, -tail.length);
    if (base !== undefined && folder.startsWith(base)) return folder.slice(base.length).replaceAll('/', '.');
  }
  return undefined;
}

/** Whether a file is part of a library that finds its parts by its own name, and so may be copied into any folder. */
export function findsPartsByOwnName(project: Project, file: SourceFile): boolean {
  const isRelative = (load: Load): boolean => relativeTargetOf(project, load) !== undefined;
  const loads = loadsOf(project, file);
  return (
    loadsIn(project, file).some(isRelative) ||
    (loads.some(isRelative) && loads.every(({ loader }) => loader === 'require'))
  );
}

/** The folder that holds the file. */
export function folderAround(project: Project, file: SourceFile): Folder {
  const path = folderOf(file.path);
  const loads = loadsOf(project, file);
  const isModule = loads.some(({ loader }) => loader === 'require') || statedNamesOf(project, file).length > 0;
  const shown = isModule ? undefined : prefixShownByRequires(project, file);
  if (shown !== undefined) return { path, prefix: shown, isAssumed: false };
  if (!isModule && (stemOf(file) === 'main' || file.tree.body.statements.at(-1)?.kind !== 'Return')) {
    return { path, prefix: '', isAssumed: path !== '' && stemOf(file) !== 'main' };
  }
  // Such a library is installed under the rockspec's name, whatever its tests call it.
  const stated = findsPartsByOwnName(project, file) ? statedNamesOf(project, file).at(-1) : undefined;
  const name = (stated ?? requireNameOf(project, file)).replaceAll('/', '.');
  const isPackage = stemOf(file) === 'init' && !/(?:^|\.)init$/.test(name);
  return { path, prefix: isPackage ? `${name}.` : name.replace(/[^.]*$/, ''), isAssumed: false };
}

/** The folder for the parts of a library: `mylib/` for `mylib.lua` and for `mylib/init.lua`. */
export function folderBelow(project: Project, file: SourceFile): Folder {
  const around = folderAround(project, file);
  if (stemOf(file) === 'init') return around;
  const stem = stemOf(file).replaceAll('.', '_');
  // A rockspec may install the file under another name than its own.
  const stated = statedNamesOf(project, file).at(-1);
  return { ...around, path: `${around.path}${stem}/`, prefix: `${stated ?? around.prefix + stem}.` };
}

/** Paths and required names, in lower case, as some file systems do not tell `Ball.lua` from `ball.lua`. */
const inUse = memoized((project: Project): ReadonlySet<string> => {
  const loads = project.files.flatMap((file) => loadsIn(project, file));
  const required = loads.flatMap(({ loader, name }) => (loader === 'require' && name?.replaceAll('/', '.')) || []);
  const paths = [...project.files, ...project.otherFiles].map(({ path }) => path);
  return new Set([...required, ...paths].map((name) => name.toLowerCase()));
});

export class Destinations {
  constructor(
    private readonly project: Project,
    private readonly file: SourceFile,
    private readonly folder: Folder,
    /** The paths, in lower case, that this run has given out. */
    private readonly claimed: Set<string>,
  ) {}

  private at(name: string): NewModule {
    return { path: `${this.folder.path}${name}.lua`, module: this.folder.prefix + name };
  }

  /** Why a new file cannot have this name. */
  obstacleTo(name: string): string | undefined {
    const { project, folder } = this;
    const { path, module } = this.at(name);
    const isUsed = (key: string): boolean =>
      inUse(project).has(key.toLowerCase()) || this.claimed.has(key.toLowerCase());
    const taken = [path, `${folder.path}${name}/init.lua`].find((rival) => project.isTaken(rival) || isUsed(rival));
    if (taken && project.isTaken(taken)) return `${taken} exists already`;
    if (taken) return `another file has the name ${taken}, if case is ignored`;
    const isKnown = BUILT_IN_MODULES.has(module) || name === 'init' || isUsed(module);
    const isNearer = (rival: SourceFile): boolean => this.file.path.startsWith(folderOf(rival.path));
    const isRivalled = isKnown || resolveModule(project, module, this.file).some(isNearer);
    return isRivalled ? `'${module}' is the name of another module` : undefined;
  }

  /** Takes the first of the names that is free. */
  claim(names: readonly string[]): NewModule {
    const isFree = (name: string): boolean => this.obstacleTo(name) === undefined;
    const destination = this.at(names.find(isFree) ?? chooseName(names, isFree));
    this.claimed.add(destination.path.toLowerCase());
    return destination;
  }
}
