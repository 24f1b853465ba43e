/** Whether other code can assign a shared variable between the moment a function writes it and the moment it reads it. */
import type { Expression, Name, Node } from '../syntax/nodes';
import { componentFinder, groupBy, reachable, unique } from '../util/collections';
import { hasEffect, usesArgument } from '../stdlib/library';
import { type Activation, activationOf } from '../semantic/control-flow/activations';
import { writesReachingPlace } from '../semantic/control-flow/reaching';
import { nameGivenTo } from '../semantic/expressions';
import { pointsToOf } from '../pointsto/solver';
import { memoized, memoizedByKey } from '../util/memo';
import type { Project } from '../program/project';
import { libraryCallAt } from '../pointsto/values/library-calls';

/** Whether one of the sites can run between a read and the writes that reach it. */
function comesBetween(expected: readonly Node[], read: Name, sites: readonly Node[]): boolean {
  const last = new Set(writesReachingPlace(read, sites));
  if (last.size === 0 || expected.length === 0) return false;
  return writesReachingPlace(read, [...expected, ...last]).some((node) => last.has(node));
}

/** An operator or a field access may run such a function where value flow has lost track of the table. */
function isMetamethod(activation: Node): boolean {
  return activation.kind === 'Function' && /^__(?!call$|gc$|init$)[a-z]+$/.test(nameGivenTo(activation) ?? '');
}

/** Places that run other code, by the function that holds them. */
type Sites = ReadonlyMap<Node, readonly Node[]>;

const callingFunctionsOf = (project: Project, called: Activation): Activation[] =>
  unique(pointsToOf(project).callersOf(called).map(activationOf));

const cyclesIn = memoized((project: Project) =>
  componentFinder((called: Activation) => callingFunctionsOf(project, called)),
);

/** The places that may come to run one of these functions. */
function sitesLeadingTo(project: Project, functions: readonly Activation[]): Node[] {
  const reached = reachable(functions, (called) => callingFunctionsOf(project, called));
  return [...reached].flatMap((called) => pointsToOf(project).callersOf(called));
}

/** The calls and loops that pass a test, and the places that may come to run them. */
function sitesWhere(project: Project, test: (project: Project, site: Node) => boolean): Sites {
  const sites = project.files
    .flatMap((file) => [...file.nodes('Call'), ...file.nodes('MethodCall'), ...file.nodes('GenericFor')])
    .filter((site) => test(project, site));
  return groupBy(unique([...sites, ...sitesLeadingTo(project, sites.map(activationOf))]), activationOf);
}

function switchesCoroutine(project: Project, site: Node): boolean {
  const name = site.kind === 'Call' && libraryCallAt(project, site)?.name;
  return name === 'coroutine.yield' || name === 'coroutine.resume';
}

/** Code from outside the root may call back or yield. */
function runsUnseenCode(project: Project, site: Node): boolean {
  const callees = pointsToOf(project).calleesOf(site);
  if (callees.length > 0 && callees.every(({ kind }) => kind !== 'unknown')) return false;
  const library = libraryCallAt(project, (site.kind === 'GenericFor' ? site.iterators[0] : site) as Expression);
  const isUnseenCallback = ({ kind }: Node, position: number): boolean =>
    usesArgument(library?.name, position, 'calls') && kind !== 'String' && kind !== 'Function' && kind !== 'Table';
  if (!library || library.arguments.some(isUnseenCallback)) return true;
  return library.name !== 'require' && hasEffect(library.name, 'runs');
}

const switchesIn = memoized((project: Project) => sitesWhere(project, switchesCoroutine));
const unseenCallsIn = memoized((project: Project) => sitesWhere(project, runsUnseenCode));

/** `known`: a path to an assignment can be seen. `possible`: only code outside the root could take one. */
type Interruption = 'known' | 'possible';

/** For the assignments to one variable: whether one of them can come between a read and the writes that it expects. */
export function interruptionFinder(
  project: Project,
  writes: readonly Node[],
): (read: Name, expected: readonly Name[]) => Interruption | undefined {
  const writers = unique(writes.map(activationOf));
  const leadingToWriters = memoizedByKey((isOnlyWriter: boolean) => {
    // Only its own cycle can lead from a function back to itself, which spares a walk through all its callers.
    const sites = isOnlyWriter
      ? [...cyclesIn(project)(writers[0] as Activation)].flatMap((member) => pointsToOf(project).callersOf(member))
      : sitesLeadingTo(project, writers);
    const isHidden = [...writers, ...sites.map(activationOf)].some(isMetamethod);
    return { sites: groupBy(sites, activationOf) as Sites, isHidden };
  });
  return (read, expected) => {
    const activation = activationOf(read);
    const meets = (among: Sites): boolean => comesBetween(expected, read, among.get(activation) ?? []);
    const { sites, isHidden } = leadingToWriters(writers.length === 1 && writers[0] === activation);
    if (meets(sites) || meets(switchesIn(project))) return 'known';
    return isHidden || meets(unseenCallsIn(project)) ? 'possible' : undefined;
  };
}
