/**
 * The points-to analysis: what each expression can be, what each call can reach, where each table is written and
 * where it escapes. docs/value-flow.md says how it works and what it assumes.
 *
 * Answers are upper bounds that ignore the order of statements. A list with an `unknown` in it proves nothing about
 * the other cases. An empty list means dead code or nil: `nil` is listed where the code gives it (a literal, a missing
 * argument or result), but not for a field or variable that has yet to be assigned.
 */
import type { Call, Chunk, Expression, FunctionNode, MethodCall, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { memoizedByCode } from '../../program/code-facts';
import { addTo, groupBy, NONE, unique } from '../../util/collections';
import type { Cause } from '../../semantic/answers';
import type { Binding } from '../../semantic/scopes';
import { memoized } from '../../util/memo';
import { Project, type ProjectSettings } from '../../program/project';
import { causeOf } from './causes';
import type { Cell } from './cells';
import { fieldOf, metamethod } from './fields';
import { exportsOf } from './modules';
import { type AbstractTable, ANY_NAME, type Field, ITEMS, type Slot } from './objects';
import { isSingle, originOf } from './single';
import { solve } from './solve';
import type { Builtin, Escape, FunctionValue, StrayChange, TableValue, Unknown, Value, Write } from './values';
import type { World } from './world';

function slotsWhere(table: TableValue, test: (field: Field) => unknown): Slot[] {
  return [...(table as AbstractTable).fields.values()].filter(test).map(({ slot }) => slot);
}

const slotsRead = (table: TableValue): Slot[] => slotsWhere(table, ({ read, inherited }) => read ?? inherited);
const isName = (slot: Slot): slot is string => typeof slot === 'string';

const stringsIn = memoized(
  ({ files }: Project) => new Set(files.flatMap((file) => file.nodes('String').map(({ value }) => value))),
);

const writesByName = memoized(({ writes }: TableValue) => groupBy(writes, ({ name }) => name));

/** A table's writes under a name; with none, those of list items and computed keys. */
export function writesTo(table: TableValue, name: string | undefined): readonly Write[] {
  return writesByName(table).get(name) ?? [];
}

export class PointsTo {
  #holders: Map<Value, (Expression | Binding)[]> | undefined;

  constructor(private readonly world: World) {}

  /** The first value of an expression, or all that a local ever holds. For an assigned field, what is assigned. */
  valuesOf(subject: Expression | Binding): readonly Value[] {
    return this.world.cellOf(subject).items;
  }

  /** The tables among `valuesOf`. A constructor makes several if its function is analysed once for each call. */
  tablesOf(subject: Expression | Binding): TableValue[] {
    return this.world.cellOf(subject).objects.filter((value) => value.kind === 'table');
  }

  /** The unknown value among `valuesOf`. */
  unknownIn(subject: Expression | Binding): Unknown | undefined {
    return this.world.cellOf(subject).unknown;
  }

  /** Whether a value may be of one of these kinds. It rules out nothing in code that never runs. */
  mayBe(expression: Expression, kinds: readonly Value['kind'][]): boolean {
    const cell = this.world.cellOf(expression);
    for (const kind of kinds) if (cell.has(kind)) return true;
    return cell.isEmpty;
  }

  /** What `require` gives for a file. */
  exportsOf(file: SourceFile): readonly Value[] {
    return this.settled(exportsOf(this.world, file));
  }

  /** Where the budget ran out, if it did. Calls that share a context from then on give coarser answers. */
  get exhaustion(): Cause | undefined {
    return this.world.exhaustion && causeOf(this.world.exhaustion);
  }

  /** Every table that the project makes. */
  get tables(): readonly TableValue[] {
    return this.world.tables;
  }

  /** `_G`, `string` and so on: their `writes` are the project's globals and patches. */
  library(name: string): TableValue {
    return this.world.library(name);
  }

  /** What a table can have as its metatable: empty if it never has one, and with `unknown` if it escapes. */
  metatablesOf(table: TableValue): readonly Value[] {
    return this.withUnseen(table, this.metatablesSetOn(table));
  }

  /** The metatables that the project gives a table. */
  metatablesSetOn(table: TableValue): readonly Value[] {
    return (table as AbstractTable).metatables?.items ?? NONE;
  }

  /** What a value's metatables hold for an event such as `__eq`. */
  metamethodsOf(table: TableValue, event: string): readonly Value[] {
    return this.withUnseen(table, this.settled(metamethod(this.world, table as AbstractTable, event)));
  }

  /** What the code stores in the table itself under this very name. */
  ownField(table: TableValue, name: string): readonly Value[] {
    return (table as AbstractTable).stored(name)?.items ?? NONE;
  }

  /** What is stored in the table itself under computed strings. */
  computedFields(table: TableValue): readonly Value[] {
    const keyed = (table as AbstractTable).rarities?.keyed ?? NONE;
    const unnamed = this.unnamedFields(table);
    return keyed.length === 0 ? unnamed : unique([...unnamed, ...keyed.flatMap(({ items }) => items)]);
  }

  /** Those of them whose strings are not known, so that they could have any name. The others are among `ownField`. */
  unnamedFields(table: TableValue): readonly Value[] {
    return (table as AbstractTable).stored(ANY_NAME)?.items ?? NONE;
  }

  /** What is stored in the table itself under keys that are no strings. */
  itemsOf(table: TableValue): readonly Value[] {
    return (table as AbstractTable).stored(ITEMS)?.items ?? NONE;
  }

  /** The names under which something is stored in the table itself. */
  fieldNames(table: TableValue): string[] {
    return slotsWhere(table, ({ stored }) => stored).filter(isName);
  }

  /** What `table.name` can give: own, computed and inherited fields. */
  fieldOf(table: TableValue, name: string): readonly Value[] {
    return this.settled(fieldOf(this.world, table as AbstractTable, name));
  }

  /** Whether the table stands for one table of the running program, and not for all that a function or loop makes. */
  readonly isSingle = memoized((table: TableValue): boolean => isSingle(this.world, table as AbstractTable));

  /** The code outside any function that makes a single table, itself or by calls. */
  originOf(table: TableValue): Node | undefined {
    return originOf(this.world, table as AbstractTable);
  }

  /** Whether an unknown value could be this standard table. */
  isHandedOver(library: TableValue): boolean {
    return [library as AbstractTable, this.world.globals].some((table) => this.world.librariesHandedOver.has(table));
  }

  get strayChanges(): StrayChange[] {
    return this.world.strayChanges.map((change) => ({ ...change, values: change.values.items }));
  }

  /** Whether code can see what fields the table has, by iterating over it or by indexing it with a computed string. */
  isEnumerated(table: TableValue): boolean {
    const any = (table as AbstractTable).fields.get(ANY_NAME);
    return (any?.raw ?? any?.read ?? any?.inherited) !== undefined || this.isReadByKey(table);
  }

  /** The tables that inherit or copy from it. */
  dependentsOf(table: TableValue): readonly TableValue[] {
    return (table as AbstractTable).rarities?.dependents ?? NONE;
  }

  /** Whether it is indexed with a computed key whose strings are known. */
  isReadByKey(table: TableValue): boolean {
    return (table as AbstractTable).rarities?.isReadByKey === true;
  }

  /** Whether a computed key could assign this field: the table has such writes, and some string spells the name. */
  mayBeAssignedByKey(table: TableValue, name: string): boolean {
    return this.computedFields(table).length > 0 && stringsIn(this.world.project).has(name);
  }

  /** The names that the code reads from the table, or from those that inherit from it. */
  namesRead(table: TableValue): string[] {
    return unique([...slotsRead(table).filter(isName), ...((table as AbstractTable).rarities?.rawReads ?? NONE)]);
  }

  /** Whether a read from `table`, or from one that inherits from it, could find something that `holder` stores. */
  readsFrom(table: TableValue, holder: TableValue, isLeftOut?: (name: string) => boolean): boolean {
    const has = (slot: Slot): boolean => (holder as AbstractTable).stored(slot) !== undefined;
    const isFound = (slot: Slot): boolean =>
      has(slot) || holder.library !== undefined || slot === ANY_NAME || (slot !== ITEMS && has(ANY_NAME));
    return slotsRead(table).some((slot) => isFound(slot) && !(isName(slot) && isLeftOut?.(slot)));
  }

  /** Whether `setfenv` or `loadfile` may give code in the file other globals than `_G`. */
  hasOtherGlobals(file: SourceFile): boolean {
    return this.world.sandboxed.has(file);
  }

  /** All keys and values that a table holds. */
  contentsOf(table: TableValue): Value[] {
    const values = [...(table as AbstractTable).fields.values()].flatMap(({ stored }) => stored?.items ?? NONE);
    return unique(this.withUnseen(table, values));
  }

  /**
   * The functions that run at a node: a call (with those that `pcall`, `table.sort` or `__call` run for it), a `for`
   * loop, or an operator or assignment with a metamethod. `__index` functions count at the `setmetatable` call.
   */
  calleesOf(node: Node): readonly (FunctionValue | Builtin | Unknown)[] {
    const sites = this.world.sites.get(node);
    if (Array.isArray(sites)) return unique(sites.flatMap(({ callees }) => callees));
    return !sites || sites.callees.length < 2 ? (sites?.callees ?? NONE) : unique(sites.callees);
  }

  /** The nodes whose `calleesOf` hold a function. These are all its calls, unless its value has an `escape`. */
  callersOf(node: FunctionNode | Chunk): Node[] {
    return unique(this.world.callersOf(node).nodes);
  }

  /** Whether a caller passes its own arguments: it is no `pcall`, metamethod or call of a table. */
  callsDirectly(caller: Node): caller is Call | MethodCall {
    return (caller.kind === 'Call' || caller.kind === 'MethodCall') && !this.world.relays.has(caller);
  }

  /** Why `callersOf` may not list all calls of a function. */
  escapeOf(definition: FunctionNode): Escape | undefined {
    return this.valuesOf(definition).flatMap((value) => (value.kind === 'function' && value.escape) || [])[0];
  }

  /** Every expression that can be a table or function: the reads of its aliases, in any file, in no order. */
  expressionsOf(value: TableValue | FunctionValue): readonly Expression[] {
    if (!this.#holders) {
      const holders = (this.#holders = new Map<Value, (Expression | Binding)[]>());
      for (const subject of this.world.subjects)
        for (const object of this.world.cellOf(subject).objects)
          if (object.kind !== 'builtin') addTo(holders, object, subject);
    }
    return this.#holders.get(value)?.flatMap((holder) => ('references' in holder ? holder.references : holder)) ?? [];
  }

  private withUnseen({ escape }: TableValue, values: readonly Value[]): readonly Value[] {
    const isListed = !escape || values.some(({ kind }) => kind === 'unknown');
    return isListed ? values : [...values, { kind: 'unknown', origin: escape.at }];
  }

  private settled(cell: Cell): readonly Value[] {
    this.world.settle();
    return cell.items;
  }
}

export const pointsToOf = memoizedByCode((project: Project): PointsTo => new PointsTo(solve(project, false)));

const OF_ONE_FILE: ProjectSettings = {
  targets: [],
  modulePaths: [],
  hostGlobals: [],
  isPublic: () => true,
  isOccupied: () => false,
};

/** The same analysis of one file alone. What it loads is unknown, and what it returns or makes global escapes. */
export const pointsToIn = memoized(
  (file: SourceFile): PointsTo => new PointsTo(solve(new Project([file], [], OF_ONE_FILE), true)),
);
