/** Which metamethods that the project defines a value can have. */
import type { Expression, Field, Index, Member, Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction, statementOf } from '../../syntax/walk';
import { memoizedByCode } from '../../program/code-facts';
import { reachable, unique } from '../../util/collections';
import { memoized, memoizedByKey } from '../../util/memo';
import { definitionIn } from '../../semantic/definitions';
import { assignedValue, definitionOf, fieldName, keyNameOf, lastNameOf } from '../../semantic/expressions';
import { alwaysExits, returnsOf } from '../../semantic/control-flow/paths';
import { isAssigned } from '../../semantic/scopes';
import { mayGiveNil } from '../../semantic/type-tests';
import { parametersOf, type PointsTo, pointsToOf, type TableValue, type Value, writesTo } from '../solver';
import type { Project } from '../../program/project';
import { filesWithWord } from '../../program/words';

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

export function storedBy(definition: MetamethodDefinition): Expression | undefined {
  return definition.kind === 'Field' ? definition.value : assignedValue(definition);
}

export class Metamethods {
  private readonly pointsTo: PointsTo;

  /** By handler. The solver takes a computed key for any name, so only handlers stored under the very name count. */
  readonly definitionsOf = memoizedByKey((event: string): ReadonlyMap<Value, MetamethodDefinition> => {
    const stores = filesWithWord(this.project, event).flatMap((file) => [
      ...file.nodes('Field').filter((field) => keyNameOf(field) === event),
      ...file.nodes('Member').filter((one) => one.key.name === event && isAssigned(one)),
      ...file.nodes('Index').filter((one) => isAssigned(one) && fieldName(one) === event),
    ]);
    const stored = stores.map((store) => {
      const value = storedBy(store);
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
      for (const definition of table.metatableWrites.length > 0 ? this.firing([table], event) : [])
        found.set(definition, found.get(definition) ?? table.escape?.at);
    return found;
  });

  /** False for the `__index` of a class, and of those behind it, which hold nothing but names. */
  private readonly mayHaveItems = memoized((handler: Value): boolean =>
    [...reachable([handler], (one) => (one.kind === 'table' ? this.handlersOf(one, '__index') : []))].some(
      (one) => one.kind !== 'table' || (!one.library && writesTo(one, undefined).length > 0),
    ),
  );

  constructor(private readonly project: Project) {
    this.pointsTo = pointsToOf(project);
  }

  /** The metamethods of `_G`, as strict.lua makes them, are left out: no program takes the globals for a list. */
  handlersOf(table: TableValue, event: string): Value[] {
    const defined = this.definitionsOf(event);
    if (table.metatableWrites.length === 0 || defined.size === 0 || table.library || isProxy(table)) return [];
    return this.pointsTo.metamethodsOf(table, event).filter((handler) => defined.has(handler));
  }

  /** The definitions that fire for an event. An `__index` counts only if it may do something for a number. */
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
    const active = event === '__index' ? handlers.filter(this.mayHaveItems) : handlers;
    return unique(active.map((handler) => this.definitionsOf(event).get(handler) as MetamethodDefinition));
  }

  mayBeProxy(expression: Expression): boolean {
    return this.pointsTo.tablesOf(expression).some(isProxy);
  }

  /** An `__index` is sure to fire for a list if it is one itself, or a function that has an answer for every key. */
  isSureToFire(definition: MetamethodDefinition, event: string): boolean {
    if (event !== '__index') return true;
    const stored = storedBy(definition);
    const handler = stored && definitionOf(stored);
    if (handler?.kind === 'Table') return handler.fields.some(({ key }) => !key || key.kind === 'Number');
    if (handler?.kind !== 'Function' || !alwaysExits(handler.body)) return false;
    const isKeyRead = !!parametersOf(handler)[1]?.references.length;
    const isAnswer = (value: Expression | undefined): boolean =>
      isKeyRead ? !mayGiveNil(value) : !!value && value.kind !== 'Nil';
    return returnsOf(handler).every(({ values }) => isAnswer(values[0]));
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
