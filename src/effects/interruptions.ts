/** Whether other code can assign a shared variable between the moment a function writes it and the moment it reads it. */
import type { Name, Node } from '../syntax/nodes';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';
import { ancestorsOf, statementOf } from '../syntax/walk';
import { componentFinder, groupBy, unique } from '../util/collections';
import { fieldName } from '../semantic/expressions';
import { activationOf, repeats } from '../semantic/reaching-writes';
import { flowOf } from '../pointsto/solver';
import { memoized } from '../util/memo';
import type { Project } from '../program/project';
import { libraryCallAt } from '../pointsto/values/library-calls';

/** The offsets between which a value waits to be read, in one function. */
interface Wait {
  readonly activation: Node;
  readonly from: number;
  readonly to: number;
}

function waitOf(read: Node, writes: readonly Node[]): Wait {
  const activation = activationOf(read);
  const from = Math.min(...writes.map((write) => statementOf(write).end));
  let to = read.start;
  for (const above of ancestorsOf(read)) {
    if (above === activation || above.start < from) break;
    if (repeats(above)) to = above.end;
  }
  return { activation, from, to };
}

/** A call runs once its arguments are known, and a loop's iterator before each round. */
function momentOf(site: Node): number {
  return site.kind === 'GenericFor' ? site.body.start : site.end;
}

/** Places that run other code, by the function that holds them. */
class Sites {
  private readonly byActivation: Map<Node, Node[]>;

  constructor(sites: Iterable<Node>) {
    this.byActivation = groupBy(sites, activationOf);
    for (const own of this.byActivation.values()) own.sort((a, b) => momentOf(a) - momentOf(b));
  }

  during({ activation, from, to }: Wait): Node | undefined {
    const own = this.byActivation.get(activation) ?? [];
    const next = own[countWhile(own, (site) => momentOf(site) <= from)];
    return next && momentOf(next) <= to ? next : undefined;
  }
}

const callSitesIn = (file: SourceFile): Node[] => [
  ...file.nodes('Call'),
  ...file.nodes('MethodCall'),
  ...file.nodes('GenericFor'),
];

/** An operator or a field access may run such a function where value flow has lost track of the table. */
function isMetamethod({ parent }: Node): boolean {
  const holder = parent?.kind === 'Assignment' ? parent.targets[0] : undefined;
  const target = parent?.kind === 'FunctionStatement' ? parent.target : holder;
  const key = parent?.kind === 'Field' && parent.key?.kind === 'Key' ? parent.key.name : target && fieldName(target);
  return /^__(?!call$|gc$|init$)[a-z]+$/.test(key ?? '');
}

class CallGraph {
  readonly cycleOf = componentFinder((activation: Node) => unique(this.callersOf(activation).map(activationOf)));
  #switches: Sites | undefined;
  #unseen: Sites | undefined;

  constructor(private readonly project: Project) {}

  callersOf(activation: Node): Node[] {
    return activation.kind === 'Function' || activation.kind === 'Chunk'
      ? flowOf(this.project).callersOf(activation)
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
    return new Sites([...sites, ...this.leadingTo(sites.map(activationOf))]);
  }

  private runsUnseenCode(site: Node): boolean {
    const flow = flowOf(this.project);
    const callees = flow.calleesOf(site);
    if (callees.length > 0 && callees.every(({ kind }) => kind !== 'unknown')) return false;
    const call = site.kind === 'GenericFor' ? site.iterators[0] : site;
    const library =
      call?.kind === 'Call' || call?.kind === 'MethodCall' ? libraryCallAt(this.project, call) : undefined;
    if (library?.name !== 'string.gsub')
      return !library || /^(?:x?pcall|dofile|table\.(?:sort|foreachi?))$/.test(library.name);
    const replacement = library.arguments[2];
    return replacement?.kind !== 'String' && replacement?.kind !== 'Function' && replacement?.kind !== 'Table';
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
    return { sites: new Sites(sites), isHidden };
  });
  return (read, expected) => {
    const wait = waitOf(read, expected);
    const { sites, isHidden } = leadingToWriters(only === wait.activation ? only : writers);
    if (sites.during(wait) ?? graph.switches.during(wait)) return 'known';
    return isHidden || graph.unseen.during(wait) ? 'possible' : undefined;
  };
}
