/** The standard functions that pass values on, change tables or call functions. */
import { appended } from '../../util/collections';
import { constantString } from '../../semantic/expressions';
import type { Expression } from '../../syntax/nodes';
import { call, callOutside, type CallSite, siteAt } from './calls';
import { BOOLEAN, Cell, isFalsy, isPrimitive, type Item, NIL, NOTHING, NUMBER, type Rule, STRING } from './cells';
import { handOver, metatablesOf } from './escapes';
import { keysOf, metamethod, rawRead, read, readSlot, whenMetatable } from './fields';
import { completesAssignment, completesRequire } from './forwarding';
import type { Key } from './keys';
import { EMPTY, type List, listOf, repeated, without } from './lists';
import { anyModule, chunksLoadedAt, declareModule, required } from './modules';
import { type AbstractTable, type Closure, ITEMS, type MetatableRule, type Place } from './objects';
import { isSwitch } from './statements';
import { cached, type World } from './world';
import { FieldWrite, setMetatable, store } from './writes';

/** A call of a standard function. */
export interface StandardCall extends Place {
  readonly given: List;
  readonly isDirect: boolean;
  readonly results: CallSite;
}

type Model = (world: World, site: StandardCall, given: List) => List | Cell | undefined;

const ANY_KEY: Key = { values: Cell.primitives('string', 'number') };
const CAPTURE = Cell.primitives('string', 'number');

/** The expression of an argument, unless the function is reached through another, such as `pcall`. */
function argumentAt({ node, isDirect }: StandardCall, position: number): Expression | undefined {
  return isDirect && node.kind === 'Call' ? node.arguments[position] : undefined;
}

function keyAt(site: StandardCall, position: number): Key {
  const node = argumentAt(site, position);
  return constantString(node) ?? { values: site.given.at(position), node };
}

function mapped(world: World, source: Cell, valuesFor: (item: Item) => Cell): Cell {
  const result = world.cell();
  source.each((item) => valuesFor(item).flowTo(result));
  return result;
}

function callWith(place: Place, callees: Cell, given: readonly Cell[]): List {
  return call(place, callees, listOf(given));
}

function write(place: Place, objects: Cell, values: Cell): void {
  objects.each(new FieldWrite(place, ITEMS, values));
}

/** Takes values, calls a metamethod on each that has it, and adds what it gives to some results. */
class EventCall implements Rule, MetatableRule {
  private site: CallSite | undefined = undefined;

  constructor(
    private readonly place: Place,
    private readonly event: string,
    private readonly results: CallSite | undefined,
  ) {}

  receive(item: Item): void {
    if (item.kind === 'table') whenMetatable(item, this);
  }

  withMetatable(subject: AbstractTable): void {
    metamethod(this.place.frame.world, subject, this.event).each((handler) => {
      if (handler.kind !== 'function') return;
      if (!this.site) {
        this.site = siteAt(this.place, EMPTY);
        this.results?.add(this.site);
      }
      this.site.dispatch(subject, handler);
    });
  }
}

function callEvent(world: World, place: Place, subjects: readonly Cell[], event: string, results?: CallSite): void {
  if (!world.events.has(event)) return;
  const rule = new EventCall(place, event, results);
  for (const cell of subjects) cell.each(rule);
}

const stringify: Model = (world, site, given) => {
  callEvent(world, site, given.from(0), '__tostring');
  return STRING;
};

function iterator(name: string, event: string): Model {
  return (world, site, given) => {
    callEvent(world, site, [given.at(0)], event, site.results);
    return listOf([world.builtin(name), given.at(0), NIL]);
  };
}

const next: Model = (world, { node }, given) => {
  const keys = mapped(world, given.at(0), (item) =>
    item.kind === 'table' ? keysOf(world, item) : item.kind === 'unknown' ? Cell.of(item) : NOTHING,
  );
  return listOf([keys, rawRead(world, node, given.at(0), ANY_KEY)]);
};

const items = (world: World, site: StandardCall): Cell => readSlot(world, site.node, site.given.at(0), ITEMS);
const unpack: Model = (world, site) => repeated(items(world, site));

function protectedCall(world: World, site: StandardCall, parameters: List, failure: Cell): List {
  site.results.add(listOf([BOOLEAN, failure]));
  return listOf([BOOLEAN], call(site, site.given.at(0), parameters));
}

const errors = (world: World): Cell => world.union([STRING, world.thrown]);

const setmetatable: Model = (world, site, given) => {
  setMetatable(site, given.at(0), given.at(1));
  return given.at(0);
};

const getmetatable: Model = (world, site, given) =>
  mapped(world, given.at(0), (item) => {
    if (item.kind === 'string') return world.library('string metatable').cell;
    if (item.kind === 'unknown' || item.kind === 'file') return world.unknown(site.node);
    if (item.kind !== 'table') return NIL;
    item.metatableReads = appended(item.metatableReads, site.node);
    return world.union([metatablesOf(world, item), metamethod(world, item, '__metatable')]);
  });

function addGlobals(world: World, closure: Closure, tables: Cell): void {
  const present = world.cell();
  closure.environment.add(present);
  tables.each((table) => {
    if (table.kind === 'nil') return;
    present.add(table);
    world.sandboxed.add(closure.node.file);
  });
}

const setfenv: Model = (world, site, given) => {
  const level = argumentAt(site, 0);
  if (level?.kind === 'Number' && level.value === 1) {
    if (site.node.kind !== 'Call' || !isSwitch(site.node)) site.frame.environment.add(given.at(1));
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
    return level.value === 1 ? site.frame.environment.tables : world.globals.cell;
  return mapped(world, given.at(0), (item) => {
    if (item.kind === 'function') return item.environment.tables;
    return item.kind === 'nil'
      ? site.frame.environment.tables
      : world.union([world.unknown(site.node), world.globals.cell]);
  });
};

const openModule: Model = (world, site, given) => {
  if (site.node.kind !== 'Call') return undefined;
  const table = declareModule(world, site.node);
  if (!isSwitch(site.node)) site.frame.environment.add(table);
  callWith(site, world.union(given.from(1)), [table]);
  return table;
};

const gsub: Model = (world, site, given) => {
  given.at(2).each((item) => {
    if (item.kind === 'table') read(world, site.node, item.cell, ANY_KEY);
    else if (!isPrimitive(item)) siteAt(site, repeated(CAPTURE)).receive(item);
  });
  return listOf([STRING, NUMBER]);
};

const foreach: Model = (world, site, given) => {
  const entry = next(world, site, given) as List;
  return call(site, given.at(1), entry);
};

const extreme: Model = (world, site, given) => {
  const all = world.union(given.from(0));
  compare(world, site, all);
  return all;
};

function compare(world: World, site: StandardCall, values: Cell): void {
  if (!world.events.has('__lt')) return;
  const handlers = mapped(world, values, (item) => metamethod(world, item, '__lt'));
  callWith(site, handlers, [values, values]);
}

export const MODELS: ReadonlyMap<string, Model> = new Map(
  Object.entries<Model>({
    assert: (world, _site, given) => {
      given.at(1).each((item) => item.kind === 'table' && world.thrown.add(item));
      const truthy = world.cell();
      given.at(0).each((item) => isFalsy(item) || truthy.add(item));
      return listOf([truthy], without(1, given));
    },
    error: (world, site, given) => {
      given.at(0).each((item) => item.kind !== 'unknown' && world.thrown.add(item));
      callEvent(world, site, [given.at(0)], '__tostring');
      return undefined;
    },
    pcall: (world, site, given) => protectedCall(world, site, without(1, given), errors(world)),
    xpcall: (world, site, given) =>
      protectedCall(world, site, without(2, given), callWith(site, given.at(1), [errors(world)]).at(0)),
    select: (world, site, given) => {
      const first = argumentAt(site, 0);
      if (first?.kind === 'String' && first.value === '#') return NUMBER;
      return first?.kind === 'Number' ? without(Math.trunc(first.value), given) : repeated(world.union(given.from(1)));
    },
    print: stringify,
    tostring: stringify,
    next,
    pairs: iterator('next', '__pairs'),
    ipairs: iterator('next item', '__ipairs'),
    'next item': (world, site) => listOf([NUMBER, items(world, site)]),
    unpack,
    rawget: (world, site, given) => rawRead(world, site.node, given.at(0), keyAt(site, 1)),
    rawset: (world, site, given) => {
      if (!completesAssignment(site.node)) given.at(0).each(new FieldWrite(site, keyAt(site, 1), given.at(2), true));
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
      setMetatable(site, given.at(0), world.library('seeall').cell);
      return undefined;
    },
    require: (world, site) => (completesRequire(site.node) ? NOTHING : required(world, site.node)),
    dofile: (world, site) => callWith(site, chunksLoadedAt(world, site.node), []),
    loadfile: (world, site, given) => {
      const chunks = chunksLoadedAt(world, site.node);
      chunks.each((chunk) => {
        if (chunk.kind === 'function') addGlobals(world, chunk, given.at(2));
        else handOver(world, given.at(2), site.node);
      });
      return listOf([chunks, STRING]);
    },
    'any chunk': (world, site, given) => {
      callOutside(site.results, given);
      return anyModule(world, site.node);
    },
    'math.max': extreme,
    'math.min': extreme,
    'os.date': (world, site) =>
      /^[^!*]/.test(constantString(argumentAt(site, 0)) ?? '') ? STRING : world.unknown(site.node),
    'string.format': stringify,
    'string.gsub': gsub,
    'string.gmatch': (world) => world.builtin('string.match'),
    'string.gfind': (world) => world.builtin('string.match'),
    'io.lines': (world) => world.builtin('io.read'),
    'file.lines': (world) => world.builtin('io.read'),
    'table.concat': (world, site) => {
      items(world, site);
      return STRING;
    },
    'table.insert': (world, site, given) => {
      const count = site.isDirect && site.node.kind === 'Call' ? site.node.arguments.length : 0;
      write(site, given.at(0), count === 3 ? given.at(2) : world.union(given.from(1)));
      return undefined;
    },
    'table.remove': (world, site, given) => {
      write(site, given.at(0), NOTHING);
      return items(world, site);
    },
    'table.sort': (world, site, given) => {
      const all = items(world, site);
      write(site, given.at(0), NOTHING);
      callWith(site, given.at(1), [all, all]);
      compare(world, site, all);
      return undefined;
    },
    'table.move': (world, site, given) => {
      const target = mapped(world, given.at(4), (item) => (isPrimitive(item) ? given.at(0) : Cell.of(item)));
      write(site, target, items(world, site));
      return target;
    },
    'table.pack': (world, { node }, given) => {
      const table = cached(world.packs, node, () => world.table(node));
      store(world, table, node, ITEMS, world.union(given.from(0)));
      store(world, table, node, 'n', NUMBER);
      return table.cell;
    },
    'table.unpack': unpack,
    'table.foreach': foreach,
    'table.foreachi': foreach,
  }),
);
