/** The standard functions that pass values on, change tables or call functions. */
import type { Expression } from '../../syntax/nodes';
import { constantString } from '../../semantic/expressions';
import { call, callOutside, callsOnReceivers, callWith } from './calls';
import { BOOLEAN, Cell, type Item, NIL, NOTHING, NUMBER, primitives, STRING } from './cells';
import { handOver, metatablesOf } from './escapes';
import { completesAssignment, completesRequire } from './forwarding';
import { EMPTY, type List, listOf, Lists, repeated, without } from './lists';
import { anyModule, chunksLoadedAt, declareModule, required } from './modules';
import { type CallSite, type Closure, ITEMS } from './objects';
import { isFalsy } from './operators';
import { isSwitch } from './statements';
import { type Key, keysOf, metamethod, rawRead, rawWrite, read, setMetatable, store, write } from './tables';
import { cached, type World } from './world';

type Model = (world: World, site: CallSite, given: List) => List | Cell | undefined;

const ANY_KEY = primitives('string', 'number');
const CAPTURE = primitives('string', 'number');
const OUTCOME = primitives('string', 'number', 'nil', 'true');

/** The expression of an argument, unless the function is reached through another, such as `pcall`. */
function argumentAt({ node, isDirect }: CallSite, position: number): Expression | undefined {
  return isDirect && node.kind === 'Call' ? node.arguments[position] : undefined;
}

function keyAt(site: CallSite, position: number): Key {
  return constantString(argumentAt(site, position)) ?? site.arguments.at(position);
}

function mapped(world: World, source: Cell, valuesFor: (item: Item) => Cell): Cell {
  const result = world.solver.cell();
  source.each((item) => valuesFor(item).flowTo(result));
  return result;
}

function builtin(world: World, name: string): Cell {
  return Cell.of(world.builtin(name));
}

/** Calls a metamethod on each value that has it. */
function callEvent(world: World, site: CallSite, subjects: Cell, event: string): List {
  const results = new Lists(world.solver);
  if (!world.events.has(event)) return results;
  const dispatch = callsOnReceivers(world, site, EMPTY, results);
  subjects.each((item) =>
    metamethod(world, item, event).each((handler) => handler.kind === 'function' && dispatch(item, handler)),
  );
  return results;
}

const stringify: Model = (world, site, given) => {
  callEvent(world, site, given.from(0), '__tostring');
  return STRING;
};

function iterator(name: string, event: string): Model {
  return (world, site, given) => {
    site.results.add(callEvent(world, site, given.at(0), event));
    return listOf(world.solver, [builtin(world, name), given.at(0), NIL]);
  };
}

const next: Model = (world, { node }, given) => {
  const keys = mapped(world, given.at(0), (item) =>
    item.kind === 'table' ? keysOf(world, item) : item.kind === 'unknown' ? Cell.of(item) : NOTHING,
  );
  return listOf(world.solver, [keys, rawRead(world, node, given.at(0), ANY_KEY)]);
};

const items = (world: World, site: CallSite): Cell => read(world, site.node, site.arguments.at(0), NUMBER);
const unpack: Model = (world, site) => repeated(items(world, site));

function protectedCall(world: World, site: CallSite, parameters: List, failure: Cell): List {
  site.results.add(listOf(world.solver, [BOOLEAN, failure]));
  return listOf(world.solver, [BOOLEAN], call(world, site, site.arguments.at(0), parameters));
}

const errors = (world: World): Cell => world.solver.union([STRING, world.thrown]);

const setmetatable: Model = (world, site, given) => {
  setMetatable(world, site, given.at(0), given.at(1));
  return given.at(0);
};

const getmetatable: Model = (world, site, given) =>
  mapped(world, given.at(0), (item) => {
    if (item.kind === 'string') return Cell.of(world.library('string metatable'));
    if (item.kind === 'unknown' || item.kind === 'file') return world.unknown(site.node);
    if (item.kind !== 'table') return NIL;
    item.metatableReads.push(site.node);
    return world.solver.union([metatablesOf(world, item), metamethod(world, item, '__metatable')]);
  });

function addGlobals(world: World, closure: Closure, tables: Cell): void {
  tables.each((table) => {
    if (table.kind === 'nil') return;
    closure.environment.add(table);
    world.sandboxed.add(closure.node.file);
  });
}

const setfenv: Model = (world, site, given) => {
  const level = argumentAt(site, 0);
  if (level?.kind === 'Number' && level.value === 1) {
    if (site.node.kind !== 'Call' || !isSwitch(site.node)) given.at(1).flowTo(site.environment);
    return undefined;
  }
  given.at(0).each((item) => {
    if (item.kind === 'function') addGlobals(world, item, given.at(1));
    else if (item.kind === 'unknown' || item.kind === 'number') handOver(world, given.at(1), site.node);
  });
  return given.at(0);
};

const getfenv: Model = (world, site, given) => {
  const level = argumentAt(site, 0);
  if (level?.kind === 'Number' && level.value <= 1)
    return level.value === 1 ? site.environment : Cell.of(world.globals);
  return mapped(world, given.at(0), (item) => {
    if (item.kind === 'function') return item.environment;
    return item.kind === 'nil'
      ? site.environment
      : world.solver.union([world.unknown(site.node), Cell.of(world.globals)]);
  });
};

const openModule: Model = (world, site, given) => {
  if (site.node.kind !== 'Call') return undefined;
  const table = declareModule(world, site.node);
  if (!isSwitch(site.node)) table.flowTo(site.environment);
  callWith(world, site, given.from(1), [table]);
  return table;
};

const gsub: Model = (world, site, given) => {
  const replacements = given.at(2);
  const tables = mapped(world, replacements, (item) => (item.kind === 'table' ? Cell.of(item) : NOTHING));
  read(world, site.node, tables, CAPTURE);
  const functions = mapped(world, replacements, (item) => (item.kind === 'table' ? NOTHING : Cell.of(item)));
  call(world, site, functions, repeated(CAPTURE));
  return listOf(world.solver, [STRING, NUMBER]);
};

const foreach: Model = (world, site, given) => {
  const entry = next(world, site, given) as List;
  return call(world, site, given.at(1), entry);
};

const extreme: Model = (world, site, given) => {
  const all = given.from(0);
  compare(world, site, all);
  return all;
};

function compare(world: World, site: CallSite, values: Cell): void {
  if (!world.events.has('__lt')) return;
  const handlers = mapped(world, values, (item) => metamethod(world, item, '__lt'));
  callWith(world, site, handlers, [values, values]);
}

export const MODELS: ReadonlyMap<string, Model> = new Map(
  Object.entries<Model>({
    assert: (world, _site, given) => {
      given.at(1).each((item) => item.kind === 'table' && world.thrown.add(item));
      const truthy = mapped(world, given.at(0), (item) => (isFalsy(item) ? NOTHING : Cell.of(item)));
      return listOf(world.solver, [truthy], without(1, given));
    },
    error: (world, site, given) => {
      given.at(0).each((item) => item.kind !== 'unknown' && world.thrown.add(item));
      callEvent(world, site, given.at(0), '__tostring');
      return undefined;
    },
    pcall: (world, site, given) => protectedCall(world, site, without(1, given), errors(world)),
    xpcall: (world, site, given) =>
      protectedCall(world, site, without(2, given), callWith(world, site, given.at(1), [errors(world)]).at(0)),
    select: (_world, site, given) => {
      const first = argumentAt(site, 0);
      if (first?.kind === 'String') return NUMBER;
      return first?.kind === 'Number' ? without(first.value, given) : repeated(given.from(1));
    },
    print: stringify,
    tostring: stringify,
    next,
    pairs: iterator('next', '__pairs'),
    ipairs: iterator('next item', '__ipairs'),
    'next item': (world, site) => listOf(world.solver, [NUMBER, items(world, site)]),
    unpack,
    rawget: (world, site, given) => rawRead(world, site.node, given.at(0), keyAt(site, 1)),
    rawset: (world, site, given) => {
      if (!completesAssignment(site.node)) rawWrite(world, site.node, given.at(0), keyAt(site, 1), given.at(2));
      return given.at(0);
    },
    setmetatable,
    getmetatable,
    'debug.getmetatable': getmetatable,
    'debug.setmetatable': (world, site, given) => {
      given.at(0).once(
        ({ kind }) => kind !== 'table',
        () => handOver(world, given.at(1), site.node),
      );
      return setmetatable(world, site, given);
    },
    'debug.getinfo': (world, site) => world.unknown(site.node),
    setfenv,
    getfenv,
    module: openModule,
    'package.seeall': (world, site, given) => {
      setMetatable(world, site, given.at(0), Cell.of(world.library('seeall')));
      return undefined;
    },
    require: (world, site) => (completesRequire(site.node) ? NOTHING : required(world, site.node)),
    dofile: (world, site) => callWith(world, site, chunksLoadedAt(world, site.node), []),
    loadfile: (world, site, given) => {
      const chunks = chunksLoadedAt(world, site.node);
      chunks.each((chunk) => {
        if (chunk.kind === 'function') addGlobals(world, chunk, given.at(2));
        else handOver(world, given.at(2), site.node);
      });
      return listOf(world.solver, [chunks, STRING]);
    },
    'any chunk': (world, site) => {
      callOutside(world, site);
      return anyModule(world, site.node);
    },
    'math.max': extreme,
    'math.min': extreme,
    'os.date': (world, site) =>
      /^[^!*]/.test(constantString(argumentAt(site, 0)) ?? '') ? STRING : world.unknown(site.node),
    'string.format': stringify,
    'string.find': (world) =>
      listOf(world.solver, [primitives('number', 'nil'), primitives('number', 'nil')], repeated(CAPTURE)),
    'string.gsub': gsub,
    'string.gmatch': (world) => builtin(world, 'string.match'),
    'string.gfind': (world) => builtin(world, 'string.match'),
    'io.lines': (world) => builtin(world, 'io.read'),
    'file method': (world, { node }) => {
      const isRead = node.kind === 'MethodCall' && node.method.name === 'read';
      return repeated(
        isRead ? primitives('string', 'number', 'nil') : world.solver.union([OUTCOME, primitives('file')]),
      );
    },
    'table.concat': (world, site) => {
      items(world, site);
      return STRING;
    },
    'table.insert': (world, site, given) => {
      const count = site.isDirect && site.node.kind === 'Call' ? site.node.arguments.length : 0;
      write(world, site, given.at(0), NUMBER, count === 3 ? given.at(2) : given.from(1));
      return undefined;
    },
    'table.remove': (world, site, given) => {
      write(world, site, given.at(0), NUMBER, NOTHING);
      return items(world, site);
    },
    'table.sort': (world, site, given) => {
      const all = items(world, site);
      write(world, site, given.at(0), NUMBER, NOTHING);
      callWith(world, site, given.at(1), [all, all]);
      compare(world, site, all);
      return undefined;
    },
    'table.move': (world, site, given) => {
      const target = mapped(world, given.at(4), (item) => (item.kind === 'nil' ? given.at(0) : Cell.of(item)));
      write(world, site, target, NUMBER, items(world, site));
      return target;
    },
    'table.pack': (world, { node }, given) => {
      const table = cached(world.packs, node, () => world.table(node));
      given.from(0).flowTo(table.slot(ITEMS));
      store(table, node, 'n', NUMBER);
      NUMBER.flowTo(table.keys);
      return Cell.of(table);
    },
    'table.unpack': unpack,
    'table.foreach': foreach,
    'table.foreachi': foreach,
  }),
);
