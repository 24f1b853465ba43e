/** Which file loads which. */
import type { Expression } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { addTo, componentFinder, groupBy, unique } from '../util/collections';
import { memoized } from '../util/memo';
import type { Cause } from '../semantic/answers';
import { memoizedByCode } from './code-facts';
import { overlap, singletonsOf, unionsOver } from './file-sets';
import { type LoadSite, loadSitesIn } from './load-sites';
import { conventionalNameOf, resolveLoad, resolversOf } from './module-names';
import { rootFor } from './module-paths';
import { type Location, locationOf, type Project, spanAt } from './project';

/** A call that loads a file. */
export interface Load extends LoadSite {
  /** The files that it may load. Empty for a library outside the root, and for a name of which nothing is known. */
  readonly candidates: readonly SourceFile[];
  /** The file that it loads, where the name is constant and can mean only that one. */
  readonly target: SourceFile | undefined;
}

const loadsFinder = memoizedByCode((project: Project) =>
  memoized((file: SourceFile) => {
    const loads = loadSitesIn(file).map((site): Load => {
      const candidates = resolveLoad(project, file, site);
      return {
        ...site,
        candidates,
        target: site.name !== undefined && candidates.length === 1 ? candidates[0] : undefined,
      };
    });
    const byCall = new Map<Expression, Load>(loads.map((load) => [load.call, load]));
    return { loads, byCall, dependencies: unique(loads.flatMap(({ candidates }) => candidates)) };
  }),
);

/** The loads that a file makes, in source order. */
export function loadsIn(project: Project, file: SourceFile): Load[] {
  return [...loadsFinder(project)(file).loads];
}

/** The load that an expression is, if it is one. */
export function loadAt(project: Project, expression: Expression): Load | undefined {
  return expression.kind === 'Call' ? loadsFinder(project)(expression.file).byCall.get(expression) : undefined;
}

/** The files that a file may load directly, at once or later. */
export function dependenciesOf(project: Project, file: SourceFile): readonly SourceFile[] {
  return loadsFinder(project)(file).dependencies;
}

const graphOf = memoizedByCode((project: Project) => {
  const all = project.files.flatMap((file) => loadsFinder(project)(file).loads);
  const byFile = new Map<SourceFile, Load[]>();
  for (const load of all) for (const file of load.candidates) addTo(byFile, file, load);
  const loadsOf = (file: SourceFile): readonly Load[] => byFile.get(file) ?? [];
  const requiredNameIn = ({ loader, name }: Load): string | undefined => (loader === 'require' ? name : undefined);
  return {
    all,
    loadsOf,
    byName: groupBy(all, requiredNameIn),
    loadersOf: memoized((file: SourceFile) => unique(loadsOf(file).map(({ call }) => call.file))),
    namesOf: memoized((file: SourceFile) => unique(loadsOf(file).flatMap((load) => requiredNameIn(load) || []))),
  };
});

/** The files that may load a file directly. */
export function loadersOf(project: Project, file: SourceFile): readonly SourceFile[] {
  return graphOf(project).loadersOf(file);
}

/** The loads that may load a file, other than the opaque ones. */
export function loadsOf(project: Project, file: SourceFile): readonly Load[] {
  return graphOf(project).loadsOf(file);
}

/** The requires of exactly this name, whatever they load. */
export function requiresNamed(project: Project, name: string): readonly Load[] {
  return graphOf(project).byName.get(name) ?? [];
}

/** The names by which a file is required. */
export function requiredNamesOf(project: Project, file: SourceFile): readonly string[] {
  return graphOf(project).namesOf(file);
}

/** Whether a load could load any file, as nothing is known of the name. */
export function isOpaque({ name, candidates }: Load): boolean {
  return name === undefined && candidates.length === 0;
}

/** The name to write in a new `require` of a file: the one that `from` uses, or that its search path finds. */
export function requireNameOf(project: Project, file: SourceFile, from: SourceFile = file): string {
  const names = requiredNamesOf(project, file);
  if (names.length < 2) return names[0] ?? conventionalNameOf(project, file);
  return (
    loadsIn(project, from).find(({ loader, target }) => loader === 'require' && target === file)?.name ??
    names.find((name) => resolversOf(project)(from).rootsInUse.has(rootFor(file, name))) ??
    (names[0] as string)
  );
}

const SAY_WHICH =
  'say where modules are with the setting modulePaths, or tell the programs apart with the setting programs';

/** For each name that may mean several files, its first load. */
export function ambiguousLoadsIn(project: Project): Cause[] {
  const causes = new Map<string, Cause>();
  for (const { name, candidates, call } of graphOf(project).all) {
    if (name === undefined || candidates.length < 2) continue;
    const [first, second, ...rest] = candidates.map(({ path }) => path);
    const message = `'${name}' may be ${first} or ${second}${rest.length > 0 ? `, or ${rest.length} more` : ''}`;
    if (!causes.has(message)) causes.set(message, { at: call, message, advice: SAY_WHICH });
  }
  return [...causes.values()];
}

/** By path, a require that no rule leads to a file whose name fits. */
export const unlinkedLoadsIn = memoized((root: Project): ReadonlyMap<string, Location & { name: string }> => {
  const places = new Map<string, Location & { name: string }>();
  for (const { loader, name, candidates, call } of graphOf(root).all) {
    if (loader !== 'require' || name === undefined || candidates.length > 0) continue;
    for (const { path } of resolversOf(root)(call.file).passedOver(name))
      if (!places.has(path)) places.set(path, { ...locationOf(call), name });
  }
  return places;
});

/** A require that is taken for a library's, though a search path that the code does not show would lead it to this file. */
export function unlinkedLoadOf(project: Project, { path }: SourceFile): Cause | undefined {
  const place = (project.program?.unlinked ?? unlinkedLoadsIn(project)).get(path);
  return (
    place && { at: spanAt(project, place), message: `'${place.name}' may be a library or ${path}`, advice: SAY_WHICH }
  );
}

const reachOf = memoizedByCode((project: Project) => {
  const nextOf = (file: SourceFile): readonly SourceFile[] => dependenciesOf(project, file);
  return { cycleOf: componentFinder(nextOf), below: unionsOver(nextOf, singletonsOf(project)) };
});

/** The files that load this one and are loaded by it, directly or not, lazily or not. It always holds the file. */
export function cycleOf(project: Project, file: SourceFile): ReadonlySet<SourceFile> {
  return reachOf(project).cycleOf(file);
}

/** Whether a chain of loads, which may be empty, leads from one file to the other. */
export function mayLeadTo(project: Project, from: SourceFile, to: SourceFile): boolean {
  return overlap(reachOf(project).below(from), singletonsOf(project)(to));
}
