/** Connects calls to the functions that they reach. */
import type { Chunk, FunctionNode, Node } from '../../syntax/nodes';
import { Cell, isPrimitive, type Item } from './cells';
import { handOver, metatablesOf } from './escapes';
import { isGeneric, retypesResult } from './generic';
import { callBuiltin } from './library';
import { type List, listOf, Lists, repeated } from './lists';
import { takesClass } from './method-signs';
import { type CallSite, Closure, type Heap, ITEMS, type Place, type Run } from './objects';
import { expectFromHost } from './outside';
import { isSingle } from './single';
import { analyseBody } from './statements';
import { field, metamethod } from './tables';
import { cached, type World } from './world';

/** How many calls of a generic function get a run each. Calls at load get more, as they are what makes classes. */
const MOST_RUNS = { atLoad: 200, later: 40, classes: 1000, classesAtOneCall: 16 } as const;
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

/** The run that the calls of a constructor on one class share. */
export function runForClass(world: World, closure: Closure, table: Heap): Run {
  const runs = (closure.runsByClass ??= new Map<Heap, Run>());
  if (!runs.has(table) && runs.size >= MOST_RUNS.classes) return sharedRunOf(world, closure);
  return cached(runs, table, () => startRun(world, closure, undefined));
}

function runFor(world: World, closure: Closure, { run: caller, node, receiver }: CallSite): Run {
  const common = (): Run => (receiver ? runForClass(world, closure, receiver) : sharedRunOf(world, closure));
  if (!caller || !(isGeneric(closure.node) || retypesResult(node, closure.node))) return common();
  let outermost = caller;
  for (let run: Run | undefined = caller, depth = 0; run; run = run.caller, depth += 1) {
    if (run.closure === closure) return run;
    if (depth > 3) return common();
    outermost = run;
  }
  const limit = outermost.closure.node.kind === 'Chunk' ? MOST_RUNS.atLoad : MOST_RUNS.later;
  const hasRoom = (world.runCounts.get(closure.node) ?? 0) < Math.min(limit, world.solver.capacity);
  return hasRoom ? startRun(world, closure, caller) : common();
}

function noteCall(world: World, at: Node, callee: Item): void {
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
  let classes = 0;
  const callOn = (self: Cell, callee: Item, receiver?: Heap): Cell => {
    const parameters = listOf(world.solver, [self], site.arguments);
    invoke(world, { ...site, isDirect: false, arguments: parameters, receiver }, callee);
    return self;
  };
  return (receiver, callee) => {
    if (isPrimitive(callee)) return;
    if (receiver.kind === 'table' && classes < MOST_RUNS.classesAtOneCall && constructs(world, callee, receiver)) {
      classes += 1;
      return void callOn(Cell.of(receiver), callee, receiver);
    }
    cached(selves, callee.kind === 'unknown' ? undefined : callee, () => callOn(world.solver.cell(), callee)).add(
      receiver,
    );
  };
}

function constructs(world: World, callee: Item, receiver: Heap): boolean {
  return (
    callee.kind === 'function' &&
    callee.node.kind === 'Function' &&
    takesClass(callee.node) &&
    isSingle(world, receiver)
  );
}

/** What runs when a table is called. All its calls share this; `at` is the first of them. */
function callHandlersOf(world: World, table: Heap, at: Node): Cell {
  return table.view('call handlers', ITEMS, (handlers) => {
    metatablesOf(world, table).each((metatable) => metatable.kind === 'unknown' && handlers.add(metatable));
    metamethod(world, table, '__call').each((handler) => {
      if (isPrimitive(handler)) return;
      if (handler.kind !== 'table') return handlers.add(handler);
      // A table as `__call` puts one more argument in front each time round, so that is not followed.
      metamethod(world, handler, '__call').once(
        (inner) => !isPrimitive(inner),
        () => {
          handOver(world, Cell.of(handler), at);
          handlers.add({ kind: 'unknown', origin: at });
        },
      );
    });
  });
}

const tableCallers = new WeakMap<CallSite, Dispatch>();

function callTable(world: World, site: CallSite, table: Heap): void {
  world.relays.add(site.node);
  const dispatch = tableCallers.get(site) ?? dispatcher(world, site);
  tableCallers.set(site, dispatch);
  callHandlersOf(world, table, site.node).each((handler) => dispatch(table, handler));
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
  if (site.depth > 0) world.relays.add(site.node);
  const run = runFor(world, callee, site);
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
  return dispatcher(world, { ...place, isDirect: false, arguments: parameters, results, receiver: undefined });
}

export function callMethod(world: World, place: Place, receivers: Cell, name: string, parameters: List): List {
  const { solver } = world;
  const results = new Lists(solver);
  const reach = callsOnReceivers(world, place, parameters, results);
  receivers.each((receiver) => {
    field(world, receiver, name).each((callee) => reach(receiver, callee));
    const holder = receiver.kind === 'string' ? world.library('string') : receiver;
    if (holder.kind === 'table' && holder.node?.kind !== 'Table') {
      // A string that gets to a method of the project's is an error message or the like, on a path that is not taken.
      if (receiver.kind === 'string' && world.methodNames.has(name)) return;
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
