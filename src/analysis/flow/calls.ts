/** Connects calls to the functions that they reach. */
import type { Chunk, FunctionNode, Node } from '../../syntax/nodes';
import type { Cell, Item } from './cells';
import { handOver } from './escapes';
import { isGeneric } from './generic';
import { callBuiltin } from './library';
import { type List, listOf, Lists, repeated } from './lists';
import { type CallSite, Closure, type Heap, type Place, type Run } from './objects';
import { analyseBody } from './statements';
import { expectFromHost, field, metamethod } from './tables';
import { cached, type World } from './world';

/** How many calls of a generic function get a run each. Calls at load get more, as they are what makes classes. */
const MOST_RUNS = { atLoad: 200, later: 40 } as const;
const DEEPEST_RELAY = 1;

export function createClosure(
  world: World,
  node: FunctionNode | Chunk,
  outer: Run | undefined,
  globals: Cell,
): Closure {
  const environment = world.solver.cell();
  globals.flowTo(environment);
  const closure = new Closure(node, outer, environment);
  world.closures.push(closure);
  if (!isGeneric(node)) sharedRunOf(world, closure);
  return closure;
}

function startRun(world: World, closure: Closure, caller: Run | undefined): Run {
  const { solver } = world;
  const run: Run = {
    closure,
    caller,
    sites: [],
    variables: new Map(),
    arguments: new Lists(solver),
    results: new Lists(solver),
  };
  world.runCounts.set(closure.node, (world.runCounts.get(closure.node) ?? 0) + 1);
  solver.later(() => analyseBody(world, run));
  return run;
}

export function sharedRunOf(world: World, closure: Closure): Run {
  return (closure.shared ??= startRun(world, closure, undefined));
}

function runFor(world: World, closure: Closure, caller: Run | undefined): Run {
  if (!caller || !isGeneric(closure.node)) return sharedRunOf(world, closure);
  let outermost = caller;
  for (let run: Run | undefined = caller, depth = 0; run; run = run.caller, depth += 1) {
    if (run.closure === closure) return run;
    if (depth > 3) return sharedRunOf(world, closure);
    outermost = run;
  }
  const limit = outermost.closure.node.kind === 'Chunk' ? MOST_RUNS.atLoad : MOST_RUNS.later;
  const hasRoom = (world.runCounts.get(closure.node) ?? 0) < Math.min(limit, world.solver.capacity);
  return hasRoom ? startRun(world, closure, caller) : sharedRunOf(world, closure);
}

export function noteCall(world: World, at: Node, callee: Item): void {
  cached(world.callees, at, () => new Set<Item>()).add(callee);
  if (callee.kind === 'function') cached(world.callers, callee.node, () => new Set<Node>()).add(at);
}

export function callOutside(world: World, site: CallSite): void {
  handOver(world, site.arguments.from(0), site.node);
  site.results.add(repeated(world.unknown(site.node)));
}

/** Calls a callee with a receiver before the other arguments. Each callee gets only its own receivers. */
export type Dispatch = (receiver: Item, callee: Item) => void;

function dispatcher(world: World, site: CallSite): Dispatch {
  const selves = new Map<Item | undefined, Cell>();
  return (receiver, callee) =>
    cached(selves, callee.kind === 'unknown' ? undefined : callee, () => {
      const self = world.solver.cell();
      invoke(world, { ...site, isDirect: false, arguments: listOf(world.solver, [self], site.arguments) }, callee);
      return self;
    }).add(receiver);
}

const tableCallers = new WeakMap<CallSite, Dispatch>();

function callTable(world: World, site: CallSite, table: Heap): void {
  const dispatch = tableCallers.get(site) ?? dispatcher(world, site);
  tableCallers.set(site, dispatch);
  metamethod(world, table, '__call').each((handler) => {
    if (handler.kind !== 'table') return dispatch(table, handler);
    // A table as `__call` puts one more argument in front each time round, so that is not followed.
    const unknown: Item = { kind: 'unknown', origin: site.node };
    metamethod(world, handler, '__call').once(
      () => true,
      () => [table, handler].forEach((receiver) => dispatch(receiver, unknown)),
    );
  });
}

function invoke(world: World, site: CallSite, callee: Item): void {
  if (callee.kind === 'table') return callTable(world, site, callee);
  if (callee.kind !== 'function' && callee.kind !== 'builtin' && callee.kind !== 'unknown') return;
  noteCall(world, site.node, callee);
  if (callee.kind === 'unknown') return callOutside(world, site);
  // Standard functions that are handed to each other, as in `pcall(pcall, ...)`, could go round for ever.
  if (callee.kind === 'builtin' && site.depth > DEEPEST_RELAY) return callOutside(world, site);
  if (callee.kind === 'builtin')
    return world.solver.later(() => callBuiltin(world, { ...site, depth: site.depth + 1 }, callee.name));
  const run = runFor(world, callee, site.run);
  run.sites.push(site);
  run.arguments.add(site.arguments);
  site.results.add(run.results);
}

export function call(world: World, place: Place, callees: Cell, parameters: List, isDirect = false): List {
  const { node, run, environment, depth } = place;
  const site: CallSite = {
    node,
    run,
    environment,
    depth,
    isDirect,
    arguments: parameters,
    results: new Lists(world.solver),
  };
  callees.each((callee) => invoke(world, site, callee));
  return site.results;
}

export function callWith(world: World, place: Place, callees: Cell, parameters: readonly Cell[]): List {
  return call(world, place, callees, listOf(world.solver, parameters));
}

export function callsOnReceivers(
  world: World,
  place: Place,
  parameters: List,
  results = new Lists(world.solver),
): Dispatch {
  return dispatcher(world, { ...place, isDirect: false, arguments: parameters, results });
}

export function callMethod(world: World, place: Place, receivers: Cell, name: string, parameters: List): List {
  const { solver } = world;
  const results = new Lists(solver);
  const reach = callsOnReceivers(world, place, parameters, results);
  receivers.each((receiver) => {
    field(world, receiver, name).each((callee) => reach(receiver, callee));
    const holder = receiver.kind === 'string' ? world.library('string') : receiver;
    if (holder.kind === 'table' && holder.node?.kind !== 'Table') {
      const fromHost = solver.cell();
      expectFromHost(world, holder, name, fromHost, place.node);
      fromHost.each((callee) => reach(receiver, callee));
    } else if (receiver.kind === 'unknown') {
      // It may be a string, with a method that the project added.
      field(world, world.library('string'), name).each((added) => added.kind === 'function' && reach(receiver, added));
    }
  });
  return results;
}
