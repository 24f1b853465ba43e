/** Which metamethods that the project defines a value can have. */
import type { Expression, Field, FunctionNode, Index, Member, Span, Statement } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction, statementOf, withoutParentheses } from '../../syntax/walk';
import { memoizedByCode } from '../../program/code-facts';
import { unique } from '../../util/collections';
import { memoizedByKey } from '../../util/memo';
import { definitionIn } from '../../semantic/definitions';
import { assignedValue, definitionOf, fieldName, keyNameOf, lastNameOf } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, isAssigned } from '../../semantic/scopes';
import { isTestedAs } from '../../semantic/type-tests';
import { parametersOf, type PointsTo, pointsToOf, type TableValue, type Value, type Write, writesTo } from '../solver';
import type { Project } from '../../program/project';
import { filesWithWord } from '../../program/words';
import { libraryCallAt } from './library-calls';

/** `__len = f` in a constructor, `mt.__len = f`, or `function mt.__len()`. */
export type MetamethodDefinition = Field | Member | Index;

/** A table that stands in for a userdata from `newproxy`, whose metamethods fired in Lua 5.1 too. */
function isProxy({ node }: TableValue): boolean {
  const maker = node && enclosingFunction(node);
  const name = maker && definitionIn(statementOf(maker))?.target;
  return !!name && !!lastNameOf(name)?.includes('newproxy');
}

/** The metatable that a definition is made on. */
export function holderOf(definition: MetamethodDefinition): Expression {
  return definition.kind === 'Field' ? (definition.parent as Expression) : definition.object;
}

export class Metamethods {
  private readonly answers = new Map<Value, boolean>();
  private readonly pointsTo: PointsTo;

  /** By handler. The solver takes a computed key for any name, so only handlers stored under the very name count. */
  readonly definitionsOf = memoizedByKey((event: string): ReadonlyMap<Value, MetamethodDefinition> => {
    const stores = filesWithWord(this.project, event).flatMap((file) => [
      ...file.nodes('Field').filter((field) => keyNameOf(field) === event),
      ...[...file.nodes('Member'), ...file.nodes('Index')].filter((one) => isAssigned(one) && fieldName(one) === event),
    ]);
    const stored = stores.map((store) => {
      const value = store.kind === 'Field' ? store.value : assignedValue(store);
      const values = value ? this.pointsTo.valuesOf(value) : [];
      return values
        .filter(({ kind }) => ['function', 'table', 'builtin'].includes(kind))
        .map((one) => [one, store] as const);
    });
    // A store that copies handlers from other metatables defines none of them.
    return new Map(
      stored
        .sort((a, b) => a.length - b.length)
        .flat()
        .reverse(),
    );
  });

  /** The definitions that fire for some table, each with the place where such a table escapes, if one does. */
  readonly inUse = memoizedByKey((event: string): ReadonlyMap<MetamethodDefinition, Span | undefined> => {
    const found = new Map<MetamethodDefinition, Span | undefined>();
    for (const table of this.definitionsOf(event).size === 0 ? [] : this.pointsTo.tables)
      for (const definition of this.firing([table], event))
        found.set(definition, found.get(definition) ?? table.escape?.at);
    return found;
  });

  constructor(private readonly project: Project) {
    this.pointsTo = pointsToOf(project);
  }

  /** The metamethods of `_G`, as strict.lua makes them, are left out: no program takes the globals for a list. */
  handlersOf(table: TableValue, event: string): Value[] {
    const defined = this.definitionsOf(event);
    if (table.metatableWrites.length === 0 || defined.size === 0 || table.library || isProxy(table)) return [];
    return this.pointsTo.metamethodsOf(table, event).filter((handler) => defined.has(handler));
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
    const handlers = metatables.flatMap((metatable) => this.pointsTo.ownField(metatable, event));
    return this.activeAmong(
      handlers.filter((handler) => this.definitionsOf(event).has(handler)),
      event,
    );
  }

  private activeAmong(handlers: readonly Value[], event: string): MetamethodDefinition[] {
    const active = event === '__index' ? handlers.filter((handler) => this.answersNumbers(handler)) : handlers;
    return unique(active.map((handler) => this.definitionsOf(event).get(handler) as MetamethodDefinition));
  }

  mayBeProxy(expression: Expression): boolean {
    return this.pointsTo.tablesOf(expression).some(isProxy);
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

  /** Whether the table is given list items by code that means this very table. */
  private hasItems(table: TableValue): boolean {
    const givesItem = ({ at }: Write): boolean => {
      const holder = 'object' in at ? at.object : at.kind === 'Call' ? at.arguments[0] : undefined;
      // What the methods of a class put in `self` goes to its instances.
      if (holder && !this.pointsTo.tablesOf(holder).every(({ node }) => node === table.node)) return false;
      const isPassed = holder?.kind === 'Name' && ['parameter', 'self'].includes(bindingOf(holder)?.kind ?? '');
      if (isPassed && this.pointsTo.ownField(table, '__index').includes(table)) return false;
      const key = at.kind === 'Index' ? at.index : at.kind === 'Field' ? at.key : undefined;
      if (!key || key.kind === 'Key')
        return at.kind === 'Field' || (at.kind === 'Call' && libraryCallAt(this.project, at)?.name === 'table.insert');
      const kinds = this.pointsTo.valuesOf(key).map(({ kind }) => kind);
      return kinds.includes('number') && !kinds.includes('unknown') && !kinds.includes('string');
    };
    return !table.library && writesTo(table, undefined).some(givesItem);
  }

  /** Whether an `__index` function only looks names up, as those of classes do. */
  private ignoresNumbers(handler: FunctionNode): boolean {
    const [, key] = parametersOf(handler);
    const isKey = (node: Expression | undefined): boolean => !!key && node?.kind === 'Name' && bindingOf(node) === key;
    const lacksItems = (holder: Expression): boolean => {
      const values = this.pointsTo.valuesOf(holder);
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
        const read = key?.references.find(({ start }) => start > body.start && start < body.end);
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

/** The definitions in a file that fire for some table, each with the place where such a table escapes, if one does. */
export function definitionsInUse(
  project: Project,
  file: SourceFile,
  event: string,
): { at: MetamethodDefinition; escape: Span | undefined }[] {
  return [...metamethodsIn(project).inUse(event)].flatMap(([at, escape]) => (at.file === file ? { at, escape } : []));
}
