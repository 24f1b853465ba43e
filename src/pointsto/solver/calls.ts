/** Connects calls to the functions that they reach. */
import type { Node } from '../../syntax/nodes';
import { appended, NONE } from '../../util/collections';
import { type AbstractObject, type Cell, isPrimitive, type Item, NOTHING, type Rule } from './cells';
import { contextFor, contextForSelector } from './contexts';
import { escape, handOver, metatablesOf } from './escapes';
import { fieldOf, metamethod, viewOf } from './fields';
import { callBuiltin } from './library';
import { type List, listOf, Lists, NO_LIST } from './lists';
import type { AbstractTable, Closure, Context, Frame, Place } from './objects';
import { expectFromHost } from './outside';
import { isSingle } from './single';
import type { Builtin, Unknown } from './values';

const DEEPEST_RELAY = 1;

/** One call in one context. As a list it is the results, and as a rule it takes the callees. */
export class CallSite extends Lists implements Place, Rule {
  callees: (Closure | Builtin | Unknown)[] = NONE;
  /** For the callees that get a receiver before the other arguments, the cell that takes it. */
  private selves: Map<AbstractObject, Cell> | undefined = undefined;
  /** The receivers that a callee returns unchanged. */
  private returned: Cell | undefined = undefined;
  private unseen: Unknown | undefined = undefined;

  constructor(
    readonly frame: Frame,
    node: Node,
    readonly depth: number,
    readonly given: List,
    /** The arguments are those of the node, which is not so for a call by `pcall` or of a metamethod. */
    readonly isDirect: boolean,
  ) {
    super(frame.world, node);
  }

  receive(callee: Item): void {
    if (callee.kind === 'table') this.callTable(callee);
    else if (callee.kind === 'unknown') this.callUnseen(callee);
    else if (callee.kind === 'builtin') this.callStandard(callee, this.given, this.isDirect);
    else if (callee.kind === 'function') this.enter(callee, this.given);
  }

  /** Calls with a receiver before the other arguments. Each callee gets only its own receivers. */
  dispatch(receiver: Item, callee: Item): void {
    const { world } = this.frame;
    if (isPrimitive(callee)) return;
    if (callee.kind === 'unknown') {
      escape(world, receiver, { at: this.node, cause: 'outside' });
      return this.callUnseen(callee);
    }
    if (
      callee.kind === 'function' &&
      receiver.kind === 'table' &&
      callee.traits.takesClass &&
      isSingle(world, receiver)
    )
      return void this.enter(callee, listOf([receiver.cell], this.given), receiver);
    if (callee.kind === 'function' && callee.traits.returnedParameters.includes(0)) this.giveBack(receiver);
    let self = this.selves?.get(callee);
    if (self) return self.add(receiver);
    const context = callee.kind === 'function' ? this.enter(callee, listOf([NOTHING], this.given)) : undefined;
    (this.selves ??= new Map()).set(callee, (self = context?.self ?? world.cell()));
    self.add(receiver);
    if (callee.kind === 'builtin') this.callStandard(callee, listOf([self], this.given), false);
    if (callee.kind === 'table') this.add(call(this, callee.cell, listOf([self], this.given)));
  }

  private giveBack(receiver: Item): void {
    if (!this.returned) this.add(listOf([(this.returned = this.frame.world.cell(this.node))], NO_LIST));
    this.returned.add(receiver);
  }

  private note(callee: Closure | Builtin | Unknown): void {
    if (this.callees.length === 0) this.frame.world.recordSite(this);
    this.callees = appended(this.callees, callee);
  }

  private enter(callee: Closure, given: List, type?: AbstractTable): Context {
    const { world } = this.frame;
    const isAsWritten = this.isDirect && (given === this.given || this.node.kind === 'MethodCall');
    const context = (isAsWritten && contextForSelector(this, callee)) || contextFor(this, callee, type);
    this.note(callee);
    callee.callers.add(this.node);
    if (this.depth > 0) world.relays.add(this.node);
    context.site ??= this;
    context.given ??= given;
    context.siteCount += 1;
    context.arguments.add(given);
    this.add(context.results);
    for (const position of callee.traits.returnedParameters) this.add(listOf([given.at(position)], NO_LIST));
    return context;
  }

  private callUnseen(callee: Unknown): void {
    if (this.unseen) return;
    this.note((this.unseen = callee));
    callOutside(this, this.given, callee);
  }

  private callStandard(callee: Builtin, given: List, isDirect: boolean): void {
    this.note(callee);
    // Standard functions that are handed to each other, as in `pcall(pcall, ...)`, could go round for ever.
    if (this.depth > DEEPEST_RELAY) callOutside(this, given);
    else callBuiltin(this, callee.name, given, isDirect);
  }

  private callTable(table: AbstractTable): void {
    this.frame.world.relays.add(this.node);
    callHandlersOf(this, table).each(new Lookup(this, table));
  }
}

export function callOutside(site: CallSite, given: List, callee?: Unknown): void {
  const { frame, node } = site;
  for (const cell of given.from(0)) handOver(frame.world, cell, node);
  site.addUnknown(callee?.isWidened ? callee : { kind: 'unknown', origin: node });
}

/** Takes what is found as the method or metamethod of one receiver. */
export class Lookup implements Rule {
  constructor(
    private readonly site: CallSite,
    private readonly receiver: Item,
  ) {}

  receive(callee: Item): void {
    this.site.dispatch(this.receiver, callee);
  }
}

/** What runs when a table is called. All its calls share this. */
function callHandlersOf({ frame: { world }, node }: Place, table: AbstractTable): Cell {
  if (table.rare.callHandlers) return table.rare.callHandlers;
  const handlers = (table.rare.callHandlers = world.cell());
  metatablesOf(world, table).each((metatable) => metatable.kind === 'unknown' && handlers.add(metatable));
  metamethod(world, table, '__call').each((handler) => {
    if (isPrimitive(handler)) return;
    if (handler.kind !== 'table') return handlers.add(handler);
    // A table as `__call` puts one more argument in front each time round, so that is not followed.
    metamethod(world, handler, '__call').once(
      (inner) => !isPrimitive(inner),
      () => {
        handOver(world, handler.cell, node);
        handlers.add({ kind: 'unknown', origin: node });
      },
    );
  });
  return handlers;
}

/** A call that the code does not spell out with these arguments. */
export function siteAt({ frame, node, depth }: Place, given: List): CallSite {
  return new CallSite(frame, node, depth, given, false);
}

export function call(place: Place, callees: Cell, given: List): CallSite {
  const site = siteAt(place, given);
  callees.each(site);
  return site;
}

/** Takes the receivers of a colon call. */
export class MethodLookup implements Rule {
  constructor(
    private readonly site: CallSite,
    private readonly name: string,
  ) {}

  receive(receiver: Item): void {
    const { site, name } = this;
    const { world } = site.frame;
    if (receiver.kind === 'unknown') return this.lookUpUnknown(receiver);
    const found = fieldOf(world, receiver, name);
    if (found === NOTHING) return;
    const lookup = new Lookup(site, receiver);
    found.each(lookup);
    if (receiver.kind === 'table') expectFromHost(world, receiver, name, lookup, site.node);
    // A string that gets to a method of the project's is an error message or the like, on a path that is not taken.
    else if (receiver.kind === 'string' && !world.methodNames.has(name))
      expectFromHost(world, world.library('string'), name, lookup, site.node);
  }

  private lookUpUnknown(receiver: Unknown): void {
    const { site, name } = this;
    const { world } = site.frame;
    site.dispatch(receiver, receiver);
    // It may be a string, with a method that the project added.
    viewOf(world, world.library('string'), name, 'read').each(
      (added) => added.kind === 'function' && site.dispatch(receiver, added),
    );
  }
}
