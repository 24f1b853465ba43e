/** The steps back through tables: from a read to what is stored. */
import type { Expression, Field, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { groupBy } from '../../util/collections';
import { isAssigned } from '../../semantic/scopes';
import { type TableValue, type Write, writesTo } from '../solver';
import { memoized } from '../../util/memo';
import { libraryCallAt } from '../values/library-calls';
import type { Sources } from './index';
import { ANY_POSITION, doubtAmongTables, doubted, type Source, UNSEEN } from './junctions';

/** Stand for groups of fields; no identifier looks like them. */
const ITEMS = '[number]';
const COMPUTED = '[string]';
const ALL = '[any]';

/** That a computed key is the very name which is read, or that a field of one name is that of another table. */
const NAME_DOUBT = 4;

/** Tables that have a field of one name are mostly of one kind, however many they are. */
function doubtOfHolder(tables: readonly TableValue[], isNamed: boolean): number {
  return Math.max(0, doubtAmongTables(tables) - (isNamed ? NAME_DOUBT - 1 : 0));
}

const storesByName = memoized((file: SourceFile) =>
  groupBy([...file.nodes('Member').filter(isAssigned), ...file.nodes('Field')], ({ key }) =>
    key?.kind === 'Key' ? key.name : undefined,
  ),
);

export class Fields {
  constructor(private readonly sources: Sources) {}

  read(object: Expression, key: string | Expression): Source[] {
    if (typeof key !== 'string')
      return this.mayBeString(key)
        ? [...this.items(object), ...doubted(this.all(object), NAME_DOUBT / 2)]
        : this.items(object);
    const stored = this.inTables(object, key);
    if (!stored.includes(UNSEEN)) return stored;
    // An object that has been through outside code is likely one that this file fills.
    const { file } = object;
    const nearby = (): Source[] => (storesByName(file).get(key) ?? []).flatMap((store) => this.valuesAt(store));
    return [...stored, this.sources.junctions.at(file, `.${key}`, nearby, () => ({ doubt: NAME_DOUBT / 2 }))];
  }

  items(object: Expression): Source[] {
    return this.inTables(object, ITEMS);
  }

  all(object: Expression): Source[] {
    return this.inTables(object, ALL);
  }

  /** What a table, or one that it inherits from, holds under a name. */
  stored(table: TableValue, name: string): Source {
    const { flow, junctions, calls } = this.sources;
    return junctions.at(table, name, () => {
      const own = this.writesUnder(table, name).flatMap((write) => this.written(write));
      if (name === COMPUTED) return own;
      const inherited = flow.metamethodsOf(table, '__index').flatMap((handler) => {
        if (handler.kind === 'table') return [this.stored(handler, name)];
        return handler.kind === 'function' ? doubted([calls.returnedBy(handler.node, 0)], NAME_DOUBT) : [UNSEEN];
      });
      const computed = name === ITEMS || name === ALL ? [] : doubted([this.stored(table, COMPUTED)], NAME_DOUBT);
      return [...own, ...computed, ...inherited, ...(table.escape ? [UNSEEN] : [])];
    });
  }

  private inTables(object: Expression, name: string): Source[] {
    const values = this.sources.flow.valuesOf(object);
    const tables = values.filter((value) => value.kind === 'table');
    const stored = doubted(
      tables.map((table) => this.stored(table, name)),
      doubtOfHolder(tables, name !== ITEMS && name !== ALL),
    );
    return stored.length === 0 || values.some(({ kind }) => kind === 'unknown') ? [...stored, UNSEEN] : stored;
  }

  private writesUnder(table: TableValue, name: string): readonly Write[] {
    if (name === ALL) return table.writes;
    if (name !== ITEMS && name !== COMPUTED) return writesTo(table, name);
    const unnamed = writesTo(table, undefined);
    if (name === ITEMS) return unnamed;
    return unnamed.filter(({ at }) => {
      const key = at.kind === 'Index' ? at.index : at.kind === 'Field' ? at.key : undefined;
      return key !== undefined && key.kind !== 'Key' && this.mayBeString(key);
    });
  }

  private mayBeString(key: Expression): boolean {
    const isCount = key.kind === 'Binary' && '+-'.includes(key.operator);
    return !isCount && this.sources.flow.valuesOf(key).some(({ kind }) => kind === 'string' || kind === 'unknown');
  }

  private written({ at, name }: Write): Source {
    const { flow, junctions, project } = this.sources;
    return junctions.at(
      at,
      'written',
      () => this.valuesAt(at),
      () => {
        const isCall = at.kind === 'Call' || at.kind === 'MethodCall';
        const holder = isCall ? libraryCallAt(project, at)?.arguments[0] : 'object' in at ? at.object : undefined;
        return { doubt: holder ? doubtOfHolder(flow.tablesOf(holder), name !== undefined) : 0 };
      },
    );
  }

  private valuesAt(store: Node): Source[] {
    if (store.kind === 'Field') return this.ofField(store);
    if (store.kind !== 'Call' && store.kind !== 'MethodCall') return this.sources.givenTo(store);
    const library = libraryCallAt(this.sources.project, store);
    return library?.name === 'table.insert' || library?.name === 'rawset' ? library.arguments.slice(-1) : [UNSEEN];
  }

  private ofField(field: Field): Source[] {
    const isLastItem = !field.key && field.parent?.kind === 'Table' && field.parent.fields.at(-1) === field;
    return isLastItem ? this.sources.inList([field.value], ANY_POSITION) : [field.value];
  }
}
