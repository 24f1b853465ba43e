/** Which metamethods that the project defines a value can have. */
import type { Expression, Field, FunctionNode, Index, Member, Node, Statement } from '../../syntax/nodes';
import { enclosingFunction, statementOf, textOf, withoutParentheses } from '../../syntax/walk';
import { memoizedByCode } from '../../program/code-facts';
import { unique } from '../../util/collections';
import { assignedValue, constantString, definitionOf, fieldName } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, isAssigned } from '../../semantic/scopes';
import { isTestedAs } from '../../semantic/type-tests';
import { versionsReaching } from '../../semantic/version-guards';
import { type Flow, flowOf, type TableValue, type Value } from '../solver';
import type { Project } from '../../program/project';
import { doubtAmongTables } from '../provenance/junctions';

/** `__len = f` in a constructor, `mt.__len = f`, or `function mt.__len()`. */
export type MetamethodDefinition = Field | Member | Index;

/** The events that `ipairs`, `pairs`, `#` and the table library have come to look at. */
export const ACCESS_EVENTS = ['__len', '__pairs', '__ipairs', '__index', '__newindex'] as const;
export type AccessEvent = (typeof ACCESS_EVENTS)[number];

const MOST_SHARP_DOUBT = 3;

/** A table that stands in for a userdata from `newproxy`, whose metamethods fired in Lua 5.1 too. */
function isProxy({ node }: TableValue): boolean {
  const maker = node && enclosingFunction(node);
  if (!maker) return false;
  return (
    !versionsReaching(node).includes('5.1') ||
    node.file.text.slice(statementOf(maker).start, maker.parametersStart).includes('newproxy')
  );
}

/** The metatable that a definition is made on. */
export function holderOf(definition: MetamethodDefinition): Expression {
  return definition.kind === 'Field' ? (definition.parent as Expression) : definition.object;
}

export function isParameter(expression: Expression): boolean {
  const kind = expression.kind === 'Name' ? bindingOf(expression)?.kind : undefined;
  return kind === 'parameter' || kind === 'self';
}

function eventOf(store: MetamethodDefinition): string | undefined {
  if (store.kind !== 'Field') return fieldName(store);
  return store.key?.kind === 'Key' ? store.key.name : constantString(store.key);
}

/** A metamethod of `_G`, as strict.lua makes. No program takes the globals for a list. */
function isOnGlobals(store: MetamethodDefinition): boolean {
  const holder = holderOf(store);
  const binding = holder.kind === 'Name' ? bindingOf(holder) : undefined;
  const isOnG = (call: Node | undefined, name: string): boolean =>
    call?.kind === 'Call' &&
    qualifiedName(call.callee) === name &&
    !!call.arguments[0] &&
    qualifiedName(call.arguments[0]) === '_G';
  return (
    isOnG(binding?.value, 'getmetatable') ||
    (binding?.references ?? [holder]).some(({ parent }) => isOnG(parent, 'setmetatable'))
  );
}

export class Metamethods {
  private readonly definitions = new Map<string, ReadonlyMap<Value, MetamethodDefinition>>();
  private readonly answers = new Map<Value, boolean>();
  private readonly flow: Flow;

  constructor(private readonly project: Project) {
    this.flow = flowOf(project);
  }

  /** By handler. Value flow takes a computed key for any name, so only handlers stored under the very name count. */
  definitionsOf(event: string): ReadonlyMap<Value, MetamethodDefinition> {
    let found = this.definitions.get(event);
    if (found) return found;
    const stores = this.project.files
      .filter(({ text }) => text.includes(event))
      .flatMap((file) => [
        ...file.nodes('Field'),
        ...[...file.nodes('Member'), ...file.nodes('Index')].filter(isAssigned),
      ])
      .filter((store) => eventOf(store) === event && !isOnGlobals(store));
    const stored = stores.map((store) => {
      const value = store.kind === 'Field' ? store.value : assignedValue(store);
      return { store, handlers: value ? this.flow.valuesOf(value) : [] };
    });
    // A store that copies handlers from other metatables defines none of them.
    stored.sort((a, b) => a.handlers.length - b.handlers.length);
    const entries = stored.flatMap(({ store, handlers }) => {
      return handlers
        .filter(({ kind }) => ['function', 'table', 'builtin'].includes(kind))
        .map((handler) => [handler, store] as const);
    });
    this.definitions.set(event, (found = new Map(entries.reverse())));
    return found;
  }

  handlersOf(table: TableValue, event: string): Value[] {
    if (table.metatableWrites.length === 0 || isProxy(table)) return [];
    const defined = this.definitionsOf(event);
    return defined.size === 0 ? [] : this.flow.metamethodsOf(table, event).filter((handler) => defined.has(handler));
  }

  /** The definitions that fire for an event. An `__index` counts only if it does something for a number. */
  firing(tables: readonly TableValue[], event: string): MetamethodDefinition[] {
    return this.activeAmong(
      tables.flatMap((table) => this.handlersOf(table, event)),
      event,
    );
  }

  /** As `firing`, for the tables that have one of these metatables. */
  heldBy(metatables: readonly TableValue[], event: string): MetamethodDefinition[] {
    const handlers = metatables.flatMap((metatable) => this.flow.ownField(metatable, event));
    return this.activeAmong(
      handlers.filter((handler) => this.definitionsOf(event).has(handler)),
      event,
    );
  }

  private activeAmong(handlers: readonly Value[], event: string): MetamethodDefinition[] {
    const active = event === '__index' ? handlers.filter((handler) => this.answersNumbers(handler)) : handlers;
    return unique(active.map((handler) => this.definitionsOf(event).get(handler) as MetamethodDefinition));
  }

  /** Whether an `__index` is a function that has a value for every key, so that `ipairs` would never end. */
  answersAll(definition: MetamethodDefinition): boolean {
    const value = definition.kind === 'Field' ? definition.value : assignedValue(definition);
    const handler = value && definitionOf(value);
    const last = handler?.kind === 'Function' ? handler.body.statements.at(-1) : undefined;
    const result = last?.kind === 'Return' ? last.values[0] : undefined;
    return (
      result !== undefined &&
      !['Index', 'Nil'].includes(definitionOf(result).kind) &&
      !textOf(result).startsWith('rawget')
    );
  }

  /** That a definition is made on one given table, of all that value flow thinks it may be made on. */
  doubtOf(definition: MetamethodDefinition): number {
    return doubtAmongTables(this.flow.tablesOf(holderOf(definition)));
  }

  /** Whether value flow can be taken at its word on the metatables of a value. */
  isSharp(expression: Expression, definition: MetamethodDefinition): boolean {
    const tables = this.flow.tablesOf(expression);
    const metatables = tables.flatMap((table) =>
      this.flow.metatablesOf(table).filter((value) => value.kind === 'table'),
    );
    return doubtAmongTables(tables) + doubtAmongTables(metatables) + this.doubtOf(definition) <= MOST_SHARP_DOUBT;
  }

  mayBeProxy(expression: Expression): boolean {
    return this.flow.tablesOf(expression).some(isProxy);
  }

  private answersNumbers(handler: Value): boolean {
    const known = this.answers.get(handler);
    if (known !== undefined) return known;
    this.answers.set(handler, false);
    const answer =
      handler.kind === 'table'
        ? this.hasItems(handler) || this.firing([handler], '__index').length > 0
        : handler.kind !== 'function' || handler.node.kind !== 'Function' || !this.ignoresNumbers(handler.node);
    this.answers.set(handler, answer);
    return answer;
  }

  private hasItems(table: TableValue): boolean {
    const { writes, library } = table;
    // What the methods of a class put in `self` goes to its instances.
    const isClass = this.flow.ownField(table, '__index').includes(table);
    return (
      !library &&
      writes.some(({ at, name }) => {
        const holder = 'object' in at ? at.object : at.kind === 'Call' ? at.arguments[0] : undefined;
        if (
          name !== undefined ||
          (holder && ((isClass && isParameter(holder)) || doubtAmongTables(this.flow.tablesOf(holder)) > 2))
        )
          return false;
        const key = at.kind === 'Index' ? at.index : at.kind === 'Field' ? at.key : undefined;
        if (!key || key.kind === 'Key') return at.kind === 'Field' || /insert/.test(textOf(at).slice(0, 40));
        const kinds = this.flow.valuesOf(key).map(({ kind }) => kind);
        return kinds.includes('number') && !kinds.includes('unknown') && !kinds.includes('string');
      })
    );
  }

  /** Whether an `__index` function only looks names up, as those of classes do. */
  private ignoresNumbers(handler: FunctionNode): boolean {
    const isMethod = handler.parent?.kind === 'FunctionStatement' && handler.parent.isMethod;
    const key = handler.parameters[isMethod ? 0 : 1];
    const isKey = (node: Expression | undefined): boolean =>
      !!key && node?.kind === 'Name' && bindingOf(node) === bindingOf(key);
    const lacksItems = (holder: Expression): boolean => {
      const values = this.flow.valuesOf(holder);
      return (
        values.length > 0 &&
        values.every((value) => value.kind === 'nil' || (value.kind === 'table' && !this.answersNumbers(value)))
      );
    };
    const isFalsy = (written: Expression): boolean => {
      const node = definitionOf(written);
      if (node.kind === 'Index') return isKey(node.index) && lacksItems(node.object);
      if (node.kind === 'Call') {
        const [holder, field] = node.arguments;
        if (qualifiedName(node.callee) !== 'rawget' || !holder || !isKey(field)) return false;
        return (holder.kind === 'Name' && bindingOf(holder)?.owner === handler) || lacksItems(holder);
      }
      if (node.kind !== 'Binary') return node.kind === 'Nil';
      if (node.operator === '==') return isKey(node.left) && node.right.kind === 'String';
      if (node.operator === '~=') return node.right.kind === 'Nil' && isFalsy(node.left);
      return node.operator === 'and'
        ? isFalsy(node.left)
        : node.operator === 'or' && isFalsy(node.right) && isFalsy(node.left);
    };
    const isQuiet = (statement: Statement): boolean => {
      if (statement.kind === 'Return' || statement.kind === 'Local')
        return statement.values.every((value) => isFalsy(withoutParentheses(value)));
      if (statement.kind !== 'If') return false;
      return statement.clauses.every(({ condition, body }) => {
        const read = key && bindingOf(key)?.references.find(({ start }) => start > body.start && start < body.end);
        return (
          (condition && isFalsy(condition)) ||
          (read && isTestedAs(read, 'number') === false) ||
          body.statements.every(isQuiet)
        );
      });
    };
    return handler.body.statements.every(isQuiet);
  }
}

export const metamethodsIn = memoizedByCode((project: Project): Metamethods => new Metamethods(project));
