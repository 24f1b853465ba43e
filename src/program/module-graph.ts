/** Which file loads which. */
import type { Expression } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { addTo, componentFinder, groupBy, unique } from '../util/collections';
import { memoized, memoizedByKey } from '../util/memo';
import type { Cause } from '../semantic/answers';
import { memoizedByCode } from './code-facts';
import { overlap, singletonsOf, unionsOver } from './file-sets';
import { type LoadSite, loadSitesIn, mayBeLoad, type Request, requestsIn } from './load-sites';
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
    const byCandidate = new Map<SourceFile, Load[]>();
    for (const load of loads) for (const candidate of load.candidates) addTo(byCandidate, candidate, load);
    return { loads, byCall, byCandidate, dependencies: [...byCandidate.keys()] };
  }),
);

/** The loads that a file makes, in source order. */
export function loadsIn(project: Project, file: SourceFile): Load[] {
  return [...loadsFinder(project)(file).loads];
}

/** The load that an expression is, if it is one. */
export function loadAt(project: Project, expression: Expression): Load | undefined {
  const mayLoad = expression.kind === 'Call' && mayBeLoad(expression);
  return mayLoad ? loadsFinder(project)(expression.file).byCall.get(expression) : undefined;
}

/** The files that a file may load directly, at once or later. */
export function dependenciesOf(project: Project, file: SourceFile): readonly SourceFile[] {
  return loadsFinder(project)(file).dependencies;
}

/** A load, as far as it is known without its file's tree. */
export interface Link extends Request {
  readonly from: SourceFile;
  readonly candidates: readonly SourceFile[];
}

const linksFinder = memoizedByCode((project: Project) =>
  memoized((from: SourceFile) =>
    requestsIn(from).map(({ loader, name, parts }): Link => {
      return { loader, name, parts, from, candidates: resolveLoad(project, from, { loader, name, parts }) };
    }),
  ),
);

export function linksFrom(project: Project, file: SourceFile): readonly Link[] {
  return linksFinder(project)(file);
}

const requiredNameIn = ({ loader, name }: Request): string | undefined => (loader === 'require' ? name : undefined);

/** Only the files that have a load in question are parsed. */
const graphOf = memoizedByCode((project: Project) => {
  const all = project.files.flatMap(linksFinder(project));
  const byFile = new Map<SourceFile, Link[]>();
  for (const link of all) for (const file of link.candidates) addTo(byFile, file, link);
  const byName = groupBy(all, requiredNameIn);
  const loadsAround = (links: readonly Link[] = []): Load[] =>
    unique(links.map(({ from }) => from)).flatMap((from) => loadsFinder(project)(from).loads);
  const loadsOf = memoized((file: SourceFile): readonly Load[] =>
    unique((byFile.get(file) ?? []).map(({ from }) => from)).flatMap(
      (from) => loadsFinder(project)(from).byCandidate.get(file) ?? [],
    ),
  );
  return {
    all,
    byFile,
    byName,
    loadsAround,
    loadsOf,
    named: memoizedByKey((name: string) =>
      loadsAround(byName.get(name)).filter((load) => requiredNameIn(load) === name),
    ),
    loadersOf: memoized((file: SourceFile) => unique(loadsOf(file).map(({ call }) => call.file))),
    namesOf: memoized((file: SourceFile) =>
      unique(byFile.get(file)?.flatMap((link) => requiredNameIn(link) || []) ?? []),
    ),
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

/** The same, without their calls. */
export function linksTo(project: Project, file: SourceFile): readonly Link[] {
  return graphOf(project).byFile.get(file) ?? [];
}

/** The requires of exactly this name, whatever they load. */
export function requiresNamed(project: Project, name: string): readonly Load[] {
  return graphOf(project).named(name);
}

/** The same, without their calls. */
export function linksNamed(project: Project, name: string): readonly Link[] {
  return graphOf(project).byName.get(name) ?? [];
}

/** The names by which a file is required. */
export function requiredNamesOf(project: Project, file: SourceFile): readonly string[] {
  return graphOf(project).namesOf(file);
}

/** Whether a load could load any file, as nothing is known of the name. */
export function isOpaque({ name, candidates }: Load | Link): boolean {
  return name === undefined && candidates.length === 0;
}

/** The name to write in a new `require` of a file: the one that `from` uses, or that its search path finds. */
export function requireNameOf(project: Project, file: SourceFile, from: SourceFile = file): string {
  const names = requiredNamesOf(project, file);
  if (names.length < 2) return names[0] ?? conventionalNameOf(project, file);
  return (
    linksFrom(project, from).find(
      (link) => requiredNameIn(link) !== undefined && link.candidates.length === 1 && link.candidates[0] === file,
    )?.name ??
    names.find((name) => resolversOf(project)(from).rootsInUse.has(rootFor(file, name))) ??
    (names[0] as string)
  );
}

const SAY_WHICH =
  'say where modules are with the setting modulePaths, or tell the programs apart with the setting programs';

/** For each name that may mean several files, its first load. */
export function ambiguousLoadsIn(project: Project): Cause[] {
  const causes = new Map<string, Cause>();
  const { all, loadsAround } = graphOf(project);
  const isAmbiguous = ({ name, candidates }: Load | Link): boolean => name !== undefined && candidates.length > 1;
  for (const { name, candidates, call } of loadsAround(all.filter(isAmbiguous)).filter(isAmbiguous)) {
    const [first, second, ...rest] = candidates.map(({ path }) => path);
    const message = `'${name}' may be ${first} or ${second}${rest.length > 0 ? `, or ${rest.length} more` : ''}`;
    if (!causes.has(message)) causes.set(message, { at: call, message, advice: SAY_WHICH });
  }
  return [...causes.values()];
}

/** By path, the requires that no rule leads to a file whose name fits. */
const passedOverIn = memoized((root: Project) => {
  const links = new Map<string, Link[]>();
  for (const link of graphOf(root).all) {
    const name = link.candidates.length === 0 ? requiredNameIn(link) : undefined;
    for (const { path } of name === undefined ? [] : resolversOf(root)(link.from).passedOver(name))
      addTo(links, path, link);
  }
  return links;
});

export function unlinkedPlaceOf(root: Project, path: string): (Location & { name: string }) | undefined {
  for (const { from, name = '' } of passedOverIn(root).get(path) ?? []) {
    const site = loadSitesIn(from).find((one) => requiredNameIn(one) === name);
    if (site) return { ...locationOf(site.call), name };
  }
  return undefined;
}

/** A require that is taken for a library's, though a search path that the code does not show would lead it to this file. */
export function unlinkedLoadOf(project: Project, { path }: SourceFile): Cause | undefined {
  const place = project.program ? project.program.unlinked.get(path) : unlinkedPlaceOf(project, path);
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
