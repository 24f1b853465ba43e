/**
 * The edges through tables: from a read to what is stored. The two must meet in one abstract object and agree on the
 * key. Where only a computed key could make them agree, there is no edge, and the value is unknown.
 */
import type { Expression, Field, FunctionNode, Name, Node, Span, StringLiteral, Table } from '../../syntax/nodes';
import { withoutParentheses } from '../../syntax/walk';
import { groupBy, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Cause } from '../../semantic/answers';
import { returnsOf } from '../../semantic/control-flow/paths';
import { definitionOf, isMultiValued } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import { copyLoopOf } from '../solver/copy-loops';
import { parametersOf, type TableValue, type Write, writesTo } from '../solver';

import { libraryCallAt } from '../values/library-calls';
import type { ValueGraph } from './graph';
import {
  ANY_POSITION,
  isExpression,
  MISSING,
  type Parameter,
  phi,
  placeOfSource,
  type Source,
  unseen,
} from './sources';
import { Tracer } from './tracer';

/** Stand for groups of fields; no identifier looks like them. */
const ITEMS = '[number]';
const COMPUTED = '[string]';
const NAMED = '[name]';
/** The items whose position is no constant. */
const UNPLACED = '[position]';

/** A name, a position in a list, or a group. */
type Slot = string | number;

const positionsIn = memoized((table: Node) => {
  const items = table.kind === 'Table' ? table.fields.filter(({ key }) => !key) : [];
  return new Map<Node, number>(items.map((field, index) => [field, index + 1]));
});

/** A local that gets its value by an assignment or a call, and not out of a table. */
function isPassed(name: Name): boolean {
  return (bindingOf(name)?.kind ?? 'loop') !== 'loop';
}

function computedKey(at: Span): Cause {
  return { at, message: 'a field is chosen by a computed key' };
}

/** The `fields` of `function(_, key) return fields[key] end`. */
function tablesBehind(handler: FunctionNode): Expression[] {
  const [, key] = parametersOf(handler);
  return returnsOf(handler).flatMap(({ values: [value] }) => {
    const read = value && definitionOf(value);
    return read?.kind === 'Index' && read.index.kind === 'Name' && key && bindingOf(read.index) === key
      ? read.object
      : [];
  });
}

export class Fields {
  /** The literals that get to a key through locals and calls. */
  private readonly literals = new Tracer(
    (step) => {
      if (step.kind === 'String') return { origin: step };
      if (isExpression(step) && !this.mayBeString(step)) return undefined;
      const isRead =
        (step.kind === 'Call' && libraryCallAt(this.graph.project, step) !== undefined) ||
        step.kind === 'Member' ||
        step.kind === 'Index' ||
        (step.kind === 'Name' && !isPassed(step));
      const inputs = isRead ? undefined : this.graph.inputsOf(step);
      const at = placeOfSource(step);
      return inputs ? { inputs } : { unknown: at && computedKey(at) };
    },
    { listsAll: true },
  );

  /** Whether a key was got by going through the keys of a table, as when they are sorted first. */
  private readonly enumerated = new Tracer((step) => {
    if (step.kind === 'key') return { origin: !step.isIndex && step.at };
    if (step.kind === 'Index') return { inputs: this.contents(step.object, true) };
    const isPassedOn =
      (step.kind === 'Name' && bindingOf(step)) ||
      step.kind === 'Paren' ||
      (step.kind === 'Call' && libraryCallAt(this.graph.project, step)?.name === 'next');
    return isPassedOn && this.mayBeString(step) ? { inputs: this.graph.inputsOf(step) } : undefined;
  });

  private readonly namesOf = memoized((key: Expression) => {
    const { origins, gap } = this.literals.list([key], 1);
    return {
      names: new Set(origins.map((literal) => (literal as StringLiteral).value)),
      isOpen: gap !== undefined || origins.length === 0,
    };
  });

  /** A table's writes that have no name: by position where that is a constant, and those whose key may be a string. */
  private readonly unnamedWrites = memoized((table: TableValue) => {
    const stores = unique(writesTo(table, undefined).map(({ at }) => at));
    const isOf = (kind: 'number' | 'string', store: Node): boolean => {
      const key = this.keyOf(store);
      return key
        ? kind === 'string'
          ? this.mayBeString(key)
          : this.graph.mayBe(key, 'number', 'table', 'function', 'unknown')
        : kind === 'number';
    };
    const items = stores.filter((store) => isOf('number', store));
    const computed = stores.filter((store) => isOf('string', store));
    return { items, computed, byPosition: groupBy(items, (store) => this.positionOf(store)) };
  });

  constructor(private readonly graph: ValueGraph) {}

  read(object: Expression, key: Slot | Expression): Source[] {
    if (typeof key !== 'object') return this.inTables(object, key);
    const constant = definitionOf(key);
    if (constant.kind === 'Number' || constant.kind === 'String') return this.inTables(object, constant.value);
    const items = this.graph.mayBe(key, 'number', 'table', 'function', 'unknown') ? this.inTables(object, ITEMS) : [];
    if (!this.mayBeString(key) || this.graph.pointsTo.tablesOf(object).length === 0) return items;
    const byName = (): Source[] => {
      const { names, isOpen } = this.namesOf(key);
      const named = [...names].flatMap((name) => this.inTables(object, name));
      if (!isOpen) return named;
      const hasNames = this.graph.pointsTo
        .tablesOf(object)
        .some((table) => table.writes.length > writesTo(table, undefined).length);
      const visited = hasNames ? this.enumerated.ask([key], 1) : undefined;
      const others =
        visited?.kind === 'proven' && visited.value
          ? this.inTables(object, NAMED)
          : hasNames
            ? [this.chosenBy(key)]
            : [];
      return [...named, ...this.inTables(object, COMPUTED), ...others];
    };
    return [...items, { kind: 'local phi', inputs: byName }];
  }

  /** All values that a table holds, or only those of its list. */
  contents(object: Expression, isList: boolean): Source[] {
    return (isList ? [ITEMS] : [ITEMS, COMPUTED, NAMED]).flatMap((slot) => this.inTables(object, slot));
  }

  /** What code that cannot be seen may have put in a table. */
  unseenContents(object: Expression): Source[] {
    const exposure = this.graph.pointsTo.tablesOf(object).find((table) => table.exposure)?.exposure;
    return exposure
      ? [unseen(exposure.at, 'code that luashift cannot see may fill a table from here')]
      : this.graph.unseenIn(object);
  }

  /** The computed keys of a table. */
  keys(object: Expression): Source[] {
    const { pointsTo, nodes } = this.graph;
    return pointsTo
      .tablesOf(object)
      .map((table) =>
        nodes.at(table, '[keys]', () =>
          phi(() => writesTo(table, undefined).flatMap(({ at }) => this.keyOf(at) ?? [])),
        ),
      );
  }

  /** What a table, or one that it inherits from, holds in a slot. */
  stored(table: TableValue, slot: Slot): Source {
    return this.graph.nodes.at(table, slot, () =>
      phi(() => [...this.own(table, slot), ...this.inherited(table, slot)]),
    );
  }

  /** A field of a parameter is a parameter itself, so that each caller gets back that of its own table. */
  private inTables(object: Expression, slot: Slot): Source[] {
    const { pointsTo, precision, nodes } = this.graph;
    const tables = pointsTo.tablesOf(object);
    const stored = (): Source[] => tables.map((table) => this.stored(table, slot));
    const parameter = tables.length > 1 ? precision.parameterAt(object) : undefined;
    if (!parameter) return stored();
    const field = (): Parameter => {
      const callers = phi(stored);
      const among = (given: readonly Expression[]): Source[] =>
        parameter
          .among(given)
          .flatMap((argument) =>
            isExpression(argument) ? this.inTables(argument, slot) : argument === MISSING ? [] : callers,
          );
      return { ...parameter, callers, among };
    };
    return [nodes.at(parameter, slot, field)];
  }

  private own(table: TableValue, slot: Slot): Source[] {
    const named = (writes: readonly Write[]): Source[] =>
      unique(writes.map(({ at }) => at)).map((store) => this.written(store));
    if (slot === NAMED) return named(table.writes.filter(({ name }) => name !== undefined));
    const { items, computed, byPosition } = this.unnamedWrites(table);
    const unnamed = (stores: readonly Node[] = []): Source[] =>
      stores.flatMap((store) => this.into(table, store, () => [this.written(store)]));
    if (typeof slot === 'number') return [...unnamed(byPosition.get(slot)), this.stored(table, UNPLACED)];
    if (slot === UNPLACED) return unnamed(byPosition.get(undefined));
    if (slot === ITEMS || slot === COMPUTED) return unnamed(slot === ITEMS ? items : computed);
    return [...named(writesTo(table, slot)), ...computed.flatMap((store) => this.writtenAs(table, store, slot))];
  }

  /** A name shows that a write and a read belong together. Without one, the write must mean this very table. */
  private into(table: TableValue, store: Node, values: () => Source[]): readonly Source[] {
    const object = store.kind === 'Index' ? store.object : store.kind === 'Call' ? store.arguments[0] : undefined;
    return object && store !== table.node ? this.graph.precision.given(object, table, values) : values();
  }

  /** What a write with a computed key stores under a name. */
  private writtenAs(table: TableValue, store: Node, name: string): readonly Source[] {
    const copy = store.kind === 'Index' && copyLoopOf(store);
    if (copy)
      return this.graph.pointsTo.ownField(table, name).length > 0
        ? this.into(table, store, () => this.inTables(copy.source, name))
        : [];
    const key = this.keyOf(store) as Expression;
    const { names, isOpen } = this.namesOf(key);
    if (!names.has(name)) return isOpen ? [this.chosenBy(key)] : [];
    return this.into(table, store, () => this.underKey(key, name, this.written(store)));
  }

  /** In `set(key, value)`, a name gets the values of those callers only that pass it. */
  private underKey(key: Expression, name: string, value: Source): Source[] {
    const { precision, pointsTo, calls } = this.graph;
    const parameter = precision.parameterAt(key);
    if (!parameter) return [value];
    const passesName = (source: Source): boolean => isExpression(source) && this.namesOf(source).names.has(name);
    const callers = pointsTo
      .callersOf(parameter.owner)
      .filter((caller) => calls.passedAt(caller, parameter).some(passesName));
    return [
      ...callers.map((caller) => calls.edgeTo(caller, parameter.owner, value)),
      ...(this.namesOf(key).isOpen ? [this.chosenBy(key)] : []),
    ];
  }

  private chosenBy(key: Expression): Source {
    return this.graph.nodes.at(key, 'computed', () => ({ kind: 'unseen', cause: computedKey(key) }));
  }

  private inherited(table: TableValue, slot: Slot): Source[] {
    if (table.metatableWrites.length === 0 || slot === NAMED || slot === UNPLACED) return [];
    return this.graph.pointsTo.metamethodsOf(table, '__index').flatMap((handler): Source[] => {
      if (handler.kind === 'table') return [this.stored(handler, slot)];
      if (handler.kind !== 'function' || handler.node.kind !== 'Function') return [];
      const { node } = handler;
      const key = parametersOf(node)[1]?.references[0];
      // A function that never looks at the key gives the same for all.
      if (!key) return [this.graph.calls.edge(undefined, node, 0)];
      return [this.chosenBy(key), ...tablesBehind(node).flatMap((object) => this.inTables(object, slot))];
    });
  }

  private mayBeString(key: Expression): boolean {
    const value = withoutParentheses(key);
    const isCount = value.kind === 'Binary' && (value.operator === '+' || value.operator === '-');
    return !isCount && this.graph.mayBe(key, 'string', 'unknown');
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
    return store.kind === 'Field' && !isSpread(store) ? positionsIn(store.parent as Node).get(store) : undefined;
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
    return graph.nodes.at(store, 'written', () => phi(inputs));
  }
}

function isSpread(field: Field): boolean {
  return !field.key && isMultiValued(field.value) && (field.parent as Table).fields.at(-1) === field;
}
