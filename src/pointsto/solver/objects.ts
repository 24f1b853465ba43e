/** Abstract objects, each of which stands for all that one place in the code makes, and the contexts that calls run in. */
import type { Chunk, FunctionNode, Node } from '../../syntax/nodes';
import { appended, NONE } from '../../util/collections';
import type { Binding } from '../../semantic/scopes';
import type { CallSite } from './calls';
import { Cell } from './cells';
import type { FunctionTraits } from './contexts';
import { type List, listOf, Lists, NO_LIST } from './lists';
import type { Escape, FunctionValue, TableValue, Write } from './values';
import type { World } from './world';

/** Stands for every string that is not a constant. */
export const ANY_NAME = Symbol('any name');
/** Stands for every key that is not a string. */
export const ITEMS = Symbol('items');
/** Holds the computed keys themselves. */
export const KEYS = Symbol('keys');
export type Slot = string | typeof ANY_NAME | typeof ITEMS | typeof KEYS;

/** What `rawget` gives, what indexing gives, and what indexing an heir finds here. */
export const VIEWS = ['raw', 'read', 'inherited'] as const;
export type View = (typeof VIEWS)[number];

/** All that is known of one slot of a table. Each cell is made when it is first needed. */
export class Field {
  /** What the code stores. Until a second write, this is the cell of the value that the first one stores. */
  stored: Cell | undefined = undefined;
  isStoredTwice = false;
  raw: Cell | undefined = undefined;
  read: Cell | undefined = undefined;
  inherited: Cell | undefined = undefined;
  /** What the table's metatables hold under this name. */
  handlers: Cell | undefined = undefined;
  /** The first write that may hide an inherited field for good. */
  definition: Node | undefined = undefined;

  constructor(readonly slot: Slot) {}
}

/** A rule that has nothing to do for a table until that gets a metatable, which most never do. */
export interface MetatableRule {
  withMetatable(table: AbstractTable): void;
}

/** What only few tables need. */
export class Rarities {
  /** Its metatables, with an unknown one if it has escaped without any. */
  possibleMetatables: Cell | undefined;
  callHandlers: Cell | undefined;
  /** What is stored in a standard table under computed strings. */
  computed: Cell | undefined;
  /** The keys that its `__index` functions get, and what they give. */
  indexKeys: Cell | undefined;
  indexResults: Cell | undefined;
  /** The keys that `next` gives. */
  allKeys: Cell | undefined;
  /** The escaped tables on which a lookup can get to this one: itself and its heirs. */
  receivers: Cell | undefined;
  /** The escaped tables that have this one as their metatable. */
  users: Cell | undefined;
  /** What is stored under computed keys that are known strings. */
  keyed: Cell[] = NONE;
  isReadByKey = false;
  /** The names that `rawget` reads. */
  rawReads: Set<string> | undefined;
  storeRules: ((slot: Slot, values: Cell) => void)[] = NONE;
  /** The tables that inherit or copy from it. */
  dependents: AbstractTable[] = NONE;
}

export class AbstractTable implements TableValue {
  readonly kind = 'table';
  escape: Escape | undefined = undefined;
  exposure: Escape | undefined = undefined;
  writes: Write[] = NONE;
  metatableWrites: Node[] = NONE;
  metatableReads: Node[] = NONE;
  /** Undefined until the code sets one. */
  metatables: Cell | undefined = undefined;
  metatableRules: MetatableRule[] = NONE;
  readonly fields = new Map<Slot, Field>();
  hasDefinitions = false;
  rarities: Rarities | undefined = undefined;
  /** The constant that holds only this table. */
  readonly cell: Cell = Cell.of(this);

  constructor(
    readonly node: Node | undefined,
    readonly library: string | undefined,
    /** In which its constructor is evaluated. */
    readonly context: Context | undefined,
  ) {}

  get rare(): Rarities {
    return (this.rarities ??= new Rarities());
  }

  field(slot: Slot): Field {
    let field = this.fields.get(slot);
    if (!field) this.fields.set(slot, (field = new Field(slot)));
    return field;
  }

  stored(slot: Slot): Cell | undefined {
    return this.fields.get(slot)?.stored;
  }
}

/** The tables that hold the globals of some code. */
export class Environment {
  private own: Cell | undefined = undefined;

  constructor(
    private readonly world: World,
    private readonly source: Cell | Environment,
    /** Those that may give a standard name another meaning. Nested functions share them, which keeps such reads cheap. */
    readonly overlays: Cell,
  ) {}

  get tables(): Cell {
    const { source } = this;
    return (this.own ??= this.world.union([source instanceof Cell ? source : source.tables]));
  }

  add(tables: Cell): void {
    tables.flowTo(this.tables);
    tables.flowTo(this.overlays);
  }
}

/** The nodes that call a definition, in any of its closures. */
export class Callers {
  /** One may be listed twice. */
  nodes: Node[] = NONE;
  haveColon = false;

  add(node: Node): void {
    if (this.nodes.at(-1) === node) return;
    this.nodes = appended(this.nodes, node);
    this.haveColon ||= node.kind === 'MethodCall';
  }
}

export class Closure implements FunctionValue {
  readonly kind = 'function';
  escape: Escape | undefined = undefined;
  /** The context of all calls that do not get their own. */
  shared: Context | undefined = undefined;
  contextsByClass: Map<AbstractTable, Context> | undefined = undefined;
  contextsBySelector: Map<string, Context> | undefined = undefined;
  /** What unseen code passes as its first argument, if it is a method. */
  receivers: Cell | undefined = undefined;

  constructor(
    readonly node: FunctionNode | Chunk,
    readonly outer: Context | undefined,
    readonly environment: Environment,
    readonly traits: FunctionTraits,
    readonly callers: Callers,
  ) {}
}

/** A call context: the variables of a function's body, for one call or for many. */
export class Context {
  readonly variables = new Map<Binding, Cell>();
  readonly arguments: Lists;
  readonly results: Lists;
  /** How many calls tell it apart, counting those for which its function was made. */
  readonly depth: number;
  /** The first call that enters it, and how many do. */
  site: CallSite | undefined = undefined;
  siteCount = 0;
  /** The arguments of that call. */
  given: List | undefined = undefined;
  /** The string that all its calls pass as the function's selector. */
  selected: string | undefined = undefined;
  private receivers: Cell | undefined = undefined;

  constructor(
    private readonly world: World,
    readonly closure: Closure,
    /** Set where the context belongs to one call. */
    readonly caller: Context | undefined,
  ) {
    this.depth = Math.max(caller ? caller.depth + 1 : 0, closure.outer?.depth ?? 0);
    this.arguments = new Lists(world, closure.node);
    this.results = new Lists(world, closure.node);
  }

  /** The first argument of the calls that pass a receiver. */
  get self(): Cell {
    if (!this.receivers) this.arguments.add(listOf([(this.receivers = this.world.cell(this.closure.node))], NO_LIST));
    return this.receivers;
  }
}

/** Where code runs. Rules that belong to a table rather than to some code have no context. */
export interface Frame {
  readonly world: World;
  readonly context: Context | undefined;
  readonly environment: Environment;
}

export interface Place {
  readonly frame: Frame;
  readonly node: Node;
  /** How many standard functions lie between the node and here. */
  readonly depth: number;
}
