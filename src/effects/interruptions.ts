/** Whether other code can assign a shared variable between the moment a function writes it and the moment it reads it. */
import type { Name, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { componentFinder, groupBy, unique } from '../util/collections';
import { hasEffect, usesArgument } from '../stdlib/library';
import { activationOf } from '../semantic/control-flow/activations';
import { writesReachingPlace } from '../semantic/control-flow/reaching';
import { nameGivenTo } from '../semantic/expressions';
import { pointsToOf } from '../pointsto/solver';
import { memoized } from '../util/memo';
import type { Project } from '../program/project';
import { libraryCallAt } from '../pointsto/values/library-calls';

/** One of the sites that can run between a read and the writes that reach it. */
function siteBetween(expected: readonly Node[], read: Name, sites: readonly Node[]): Node | undefined {
  const last = new Set(writesReachingPlace(read, sites));
  if (last.size === 0 || expected.length === 0) return undefined;
  return writesReachingPlace(read, [...expected, ...last]).find((node) => last.has(node));
}

const callSitesIn = (file: SourceFile): Node[] => [
  ...file.nodes('Call'),
  ...file.nodes('MethodCall'),
  ...file.nodes('GenericFor'),
];

/** An operator or a field access may run such a function where value flow has lost track of the table. */
function isMetamethod(activation: Node): boolean {
  return activation.kind === 'Function' && /^__(?!call$|gc$|init$)[a-z]+$/.test(nameGivenTo(activation) ?? '');
}

/** Places that run other code, by the function that holds them. */
type Sites = ReadonlyMap<Node, readonly Node[]>;

class CallGraph {
  readonly cycleOf = componentFinder((activation: Node) => unique(this.callersOf(activation).map(activationOf)));
  #switches: Sites | undefined;
  #unseen: Sites | undefined;

  constructor(private readonly project: Project) {}

  callersOf(activation: Node): Node[] {
    return activation.kind === 'Function' || activation.kind === 'Chunk'
      ? pointsToOf(this.project).callersOf(activation)
      : [];
  }

  /** The places that may come to run one of these functions. */
  leadingTo(activations: Iterable<Node>): Node[] {
    const reached = new Set(activations);
    const sites: Node[] = [];
    for (const activation of reached) {
      for (const caller of this.callersOf(activation)) {
        sites.push(caller);
        reached.add(activationOf(caller));
      }
    }
    return sites;
  }

  /** The places that may pass control to another coroutine. */
  get switches(): Sites {
    return (this.#switches ??= this.withCallers((site) =>
      site.kind === 'Call'
        ? /^coroutine\.(?:yield|resume)$/.test(libraryCallAt(this.project, site)?.name ?? '')
        : false,
    ));
  }

  /** The places that may run code from outside the root, which may call back or yield. */
  get unseen(): Sites {
    return (this.#unseen ??= this.withCallers((site) => this.runsUnseenCode(site)));
  }

  private withCallers(isWanted: (site: Node) => boolean): Sites {
    const sites = this.project.files.flatMap((file) => callSitesIn(file).filter(isWanted));
    return groupBy(unique([...sites, ...this.leadingTo(sites.map(activationOf))]), activationOf);
  }

  private runsUnseenCode(site: Node): boolean {
    const pointsTo = pointsToOf(this.project);
    const callees = pointsTo.calleesOf(site);
    if (callees.length > 0 && callees.every(({ kind }) => kind !== 'unknown')) return false;
    const call = site.kind === 'GenericFor' ? site.iterators[0] : site;
    const library =
      call?.kind === 'Call' || call?.kind === 'MethodCall' ? libraryCallAt(this.project, call) : undefined;
    const isUnseenCallback = ({ kind }: Node, position: number): boolean =>
      usesArgument(library?.name, position, 'calls') && kind !== 'String' && kind !== 'Function' && kind !== 'Table';
    if (!library || library.arguments.some(isUnseenCallback)) return true;
    return library.name !== 'require' && hasEffect(library.name, 'runs');
  }
}

const callGraphOf = memoized((project: Project) => new CallGraph(project));

/** `known`: a path to an assignment can be seen. `possible`: only code outside the root could take one. */
export type Interruption = 'known' | 'possible';

/** For the assignments to one variable: whether one of them can come between a read and the writes that it expects. */
export function interruptionFinder(
  project: Project,
  writes: readonly Node[],
): (read: Name, expected: readonly Name[]) => Interruption | undefined {
  const graph = callGraphOf(project);
  const writers = unique(writes.map(activationOf));
  const [only] = writers.length === 1 ? writers : [];
  const leadingToWriters = memoized((key: object) => {
    // Only its own cycle can lead from a function back to itself, which spares a walk through all its callers.
    const sites =
      only && key === only
        ? [...graph.cycleOf(only)].flatMap((member) => graph.callersOf(member))
        : graph.leadingTo(writers);
    const isHidden = [...writers, ...sites.map(activationOf)].some(isMetamethod);
    return { sites: groupBy(sites, activationOf) as Sites, isHidden };
  });
  return (read, expected) => {
    const activation = activationOf(read);
    const meets = (among: Sites): boolean => siteBetween(expected, read, among.get(activation) ?? []) !== undefined;
    const { sites, isHidden } = leadingToWriters(only === activation ? only : writers);
    if (meets(sites) || meets(graph.switches)) return 'known';
    return isHidden || meets(graph.unseen) ? 'possible' : undefined;
  };
}
