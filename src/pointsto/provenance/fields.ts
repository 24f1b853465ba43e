/**
 * The edges through tables: from a read to what is stored. Both must be shown to mean one table, and agree on the key.
 * Where only a computed key could make them agree, there is no edge, and the value is unknown.
 */
import type { Expression, Field, FunctionNode, Index, Node, Table } from '../../syntax/nodes';
import { addTo, groupBy, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import { returnsOf } from '../../semantic/control-flow/paths';
import { definitionOf, isMultiValued } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import { causeOf, copyLoopOf, parametersOf, stringsOf, type TableValue, type Write, writesTo } from '../solver';
import { libraryCallAt } from '../values/library-calls';
import type { ValueGraph } from './graph';
import { hasMoreKinds } from './precision';
import { ANY_POSITION, isExpression, localPhi, MISSING, type Parameter, phi, type Source, unseen } from './sources';

/** Groups of fields; no identifier looks like them. */
const [ITEMS, COMPUTED, NAMED, KEYS] = ['[item]', '[string]', '[name]', '[key]'];

/** A name, a position in a list, or a group. */
type Slot = string | number;

const positionsIn = memoized(
  ({ fields }: Table) => new Map(fields.filter(({ key }) => !key).map((field, index) => [field, index + 1])),
);

/** The `fields` of `function(_, key) return fields[key] end`. */
const tablesBehind = memoized((handler: FunctionNode): Expression[] =>
  returnsOf(handler).flatMap(({ values: [value] }) => {
    const read = value && definitionOf(value);
    const key = read?.kind === 'Index' && read.index.kind === 'Name' && bindingOf(read.index);
    return key && key === parametersOf(handler)[1] ? read.object : [];
  }),
);

function isSpread(field: Field): boolean {
  return !field.key && isMultiValued(field.value) && (field.parent as Table).fields.at(-1) === field;
}

function placesOf(writes: readonly Write[]): Node[] {
  return unique(writes.map(({ at }) => at));
}

export class Fields {
  /** The names that a key can be, if all are known. */
  private readonly namesOf = memoized((key: Expression): readonly string[] | undefined => {
    const answer = stringsOf(key, this.graph.pointsTo);
    return answer.kind === 'proven' ? answer.value : undefined;
  });

  /** A table's writes that have no name in the code, by what their keys can be. */
  private readonly unnamedWrites = memoized((table: TableValue) => {
    const stores = placesOf(writesTo(table, undefined));
    const items = stores.filter((store) => this.mayBeItem(this.keyOf(store)));
    const computed = stores.filter((store) => this.mayBeString(this.keyOf(store)));
    const [byName, copies] = [new Map<string, Node[]>(), [] as Index[]];
    let openKey: Expression | undefined;
    for (const store of computed) {
      if (store.kind === 'Index' && copyLoopOf(store)) copies.push(store);
      else if (!this.namesOf(this.keyOf(store) as Expression)) openKey ??= this.keyOf(store);
      if (store !== copies.at(-1)) for (const name of this.namesGivenTo(store).keys()) addTo(byName, name, store);
    }
    return { items, computed, copies, byName, openKey, byPosition: groupBy(items, (store) => this.positionOf(store)) };
  });

  /** What a computed write stores under each name. In `set(key, value)`, that is the value of the callers that pass it. */
  private readonly namesGivenTo = memoized((store: Node): ReadonlyMap<string, Source[]> => {
    const { precision, pointsTo, calls } = this.graph;
    const [key, value] = [this.keyOf(store) as Expression, this.written(store)];
    const parameter = precision.parameterAt(key);
    if (!parameter) return new Map(this.namesOf(key)?.map((name) => [name, [value]]));
    const values = new Map<string, Source[]>();
    for (const caller of pointsTo.callersOf(parameter.owner)) {
      const [argument = MISSING] = calls.passedAt(caller, parameter);
      const names = isExpression(argument) ? this.namesOf(argument) : [];
      for (const name of names ?? []) addTo(values, name, calls.edgeTo(caller, parameter.owner, value));
    }
    return values;
  });

  private readonly fallbacksOf = memoized((table: TableValue) =>
    table.metatableWrites.length > 0 ? this.graph.pointsTo.metamethodsOf(table, '__index') : [],
  );

  constructor(private readonly graph: ValueGraph) {}

  read(object: Expression, key: Slot | Expression): readonly Source[] {
    if (typeof key !== 'object') return this.inTables(object, key);
    const constant = definitionOf(key);
    if (constant.kind === 'Number' || constant.kind === 'String') return this.inTables(object, constant.value);
    const items = this.mayBeItem(key) ? this.inTables(object, ITEMS) : [];
    const tables = this.graph.tablesOf(object);
    if (!this.mayBeString(key) || tables.length === 0) return items;
    const names = this.namesOf(key);
    if (names) return [...items, ...names.flatMap((name) => this.inTables(object, name))];
    const hasNames = tables.some((table) => table.writes.length > writesTo(table, undefined).length);
    return [...items, ...this.inTables(object, COMPUTED), ...(hasNames ? [this.chosenBy(key)] : [])];
  }

  /** All values that a table holds, or only those of its list. */
  contents(object: Expression, isList: boolean): Source[] {
    return (isList ? [ITEMS] : [ITEMS, COMPUTED, NAMED]).flatMap((slot) => this.inTables(object, slot));
  }

  /** What code that cannot be seen may have put in a table. */
  unseenContents(object: Expression): Source[] {
    const exposure = this.graph.tablesOf(object).find((table) => table.exposure)?.exposure;
    return exposure ? [{ kind: 'unseen', cause: causeOf(exposure) }] : this.graph.unseenIn(object);
  }

  /** The computed keys of a table. */
  keys(object: Expression): readonly Source[] {
    return this.inTables(object, KEYS);
  }

  /** What a table, or one that it inherits from, holds in a slot. */
  stored(table: TableValue, slot: Slot): Source {
    return this.graph.nodes.at(table, slot, () =>
      phi(() => [...this.shared(table, slot), ...this.inherited(table, slot)]),
    );
  }

  /** A field of a parameter is a parameter itself, so that each caller gets back that of its own table. */
  private inTables(object: Expression, slot: Slot): readonly Source[] {
    const { precision, nodes, calls } = this.graph;
    const tables = this.graph.tablesOf(object);
    const made = definitionOf(object);
    if (made.kind === 'Table' && tables.length > 0) {
      const inputs = (): Source[] =>
        tables.flatMap((table) => [...this.own(table, slot), ...this.inherited(table, slot)]);
      return [nodes.at(made, slot, () => phi(inputs))];
    }
    if (tables.length === 0 || precision.isPrecise(object)) return tables.map((table) => this.stored(table, slot));
    const parameter = precision.parameterAt(object);
    if (!parameter) return [precision.mixedAt(object)];
    const create = (): Parameter => {
      const inArgument = (argument: Source): readonly Source[] =>
        isExpression(argument)
          ? this.inTables(argument, slot)
          : argument === MISSING
            ? []
            : [precision.mixedAt(object)];
      const among: Parameter['among'] = (given) => parameter.among(given).flatMap(inArgument);
      const field: Parameter = { ...parameter, among, callers: phi(() => calls.fromCallers(field)) };
      return field;
    };
    return [nodes.at(parameter, slot, create)];
  }

  /** One abstract object can stand for many lists or maps. Which of them gets what a caller passes in is not known. */
  private shared(table: TableValue, slot: Slot): Source[] {
    const isName = typeof slot === 'string' && ![ITEMS, COMPUTED, KEYS].includes(slot);
    const values = this.own(table, slot);
    if (isName || values.length === 0 || !table.node || this.graph.pointsTo.isSingle(table)) return values;
    const lost = [unseen(table.node, 'many tables are made here, and luashift cannot tell which gets what')];
    return [{ kind: 'call edge', result: localPhi(() => values), bind: () => lost }];
  }

  private own(table: TableValue, slot: Slot): Source[] {
    const from = (
      stores: readonly Node[] = [],
      valuesOf = (store: Node): readonly Source[] => [this.written(store)],
    ): Source[] =>
      stores.flatMap((store) => {
        const holder =
          'object' in store ? store.object : store.kind === 'Call' && store !== table.node && store.arguments[0];
        return holder ? this.graph.precision.given(holder, table, () => valuesOf(store)) : valuesOf(store);
      });
    if (slot === NAMED) return from(placesOf(table.writes.filter(({ name }) => name !== undefined)));
    if (slot === KEYS) return from(placesOf(writesTo(table, undefined)), (store) => [this.keyOf(store) ?? MISSING]);
    const { items, computed, copies, byName, openKey, byPosition } = this.unnamedWrites(table);
    if (typeof slot === 'number') return [...from(byPosition.get(slot)), ...from(byPosition.get(undefined))];
    if (slot === ITEMS || slot === COMPUTED) return from(slot === ITEMS ? items : computed);
    const isCopied = copies.length > 0 && this.graph.pointsTo.ownField(table, slot).length > 0;
    return [
      ...from(placesOf(writesTo(table, slot))),
      ...from(byName.get(slot), (store) => this.namesGivenTo(store).get(slot) ?? []),
      ...from(isCopied ? copies : [], (store) => this.inTables(copyLoopOf(store as Index)?.source as Expression, slot)),
      ...(openKey ? [this.chosenBy(openKey)] : []),
    ];
  }

  private inherited(table: TableValue, slot: Slot): Source[] {
    if (slot === NAMED || slot === KEYS) return [];
    const handlers = this.fallbacksOf(table);
    if (hasMoreKinds(handlers, table.metatableWrites.length + 1))
      return [unseen(table.metatableWrites[0] as Node, 'tables of several kinds get their metatable here')];
    return handlers.flatMap((handler): readonly Source[] => {
      if (handler.kind === 'table') return [this.stored(handler, slot)];
      if (handler.kind !== 'function' || handler.node.kind !== 'Function') return [];
      const key = parametersOf(handler.node)[1]?.references[0];
      // A function that never looks at the key gives the same for all.
      if (!key) return [this.graph.calls.edge(undefined, handler.node, 0)];
      return [this.chosenBy(key), ...tablesBehind(handler.node).flatMap((object) => this.inTables(object, slot))];
    });
  }

  private chosenBy(key: Expression): Source {
    return this.graph.nodes.at(key, 'computed', () => unseen(key, 'a field is chosen by a computed key'));
  }

  private mayBeItem(key: Expression | undefined): boolean {
    return !key || this.graph.mayBe(key, 'number', 'table', 'function', 'unknown');
  }

  private mayBeString(key: Expression | undefined): boolean {
    const isCount = key?.kind === 'Binary' && (key.operator === '+' || key.operator === '-');
    return !!key && !isCount && this.graph.mayBe(key, 'string', 'unknown');
  }

  private keyOf(store: Node): Expression | undefined {
    if (store.kind === 'Index') return store.index;
    if (store.kind === 'Field') return store.key?.kind === 'Key' ? undefined : store.key;
    const call = store.kind === 'Call' ? libraryCallAt(this.graph.project, store) : undefined;
    return call?.name === 'rawset' ? call.arguments[1] : undefined;
  }

  /** Undefined where a write may go to any position. */
  private positionOf(store: Node): number | undefined {
    const key = this.keyOf(store);
    const constant = key && definitionOf(key);
    if (constant) return constant.kind === 'Number' ? constant.value : undefined;
    return store.kind === 'Field' && !isSpread(store) ? positionsIn(store.parent as Table).get(store) : undefined;
  }

  private written(store: Node): Source {
    const { graph } = this;
    if (store.kind === 'Field' && !isSpread(store)) return store.value;
    const inputs = (): Source[] => {
      if (store.kind === 'Field') return graph.inList([store.value], ANY_POSITION);
      if (store.kind === 'Function') return [graph.calls.allVarargs(store)];
      if (store.kind !== 'Call' && store.kind !== 'MethodCall') return graph.givenTo(store);
      const call = libraryCallAt(graph.project, store);
      if (call?.name === 'table.insert' || call?.name === 'rawset') return call.arguments.slice(-1);
      if (call?.name === 'table.pack') return graph.inList(call.arguments, ANY_POSITION);
      return call?.name === 'table.sort' || call?.name === 'table.remove' ? [] : [unseen(store)];
    };
    // It keeps the parameters that it depends on, for the edge of a caller to bind.
    return graph.nodes.at(store, 'written', () => localPhi(inputs));
  }
}
