/** Knows what a place in a generated file can see, and how it must be spelled there. */
import type { Topic } from './idioms';
import { type Definition, hasBareMembers, type Unit } from './plan';
import type { Tape } from './recipe';

export interface Context {
  readonly units: readonly Unit[];
  readonly unit: Unit;
  readonly tape: Tape;
  /** Whether to use what only Lua 5.1 has. */
  readonly isLegacy: boolean;
  /** The kinds of idiom to draw from. */
  readonly topics: readonly Topic[];
  readonly position: number;
  readonly rank: number;
  readonly isLate: boolean;
  readonly isVararg?: boolean;
}

export type Type = 'number' | 'object' | 'other';

export class Scope {
  constructor(
    readonly context: Context,
    /** By spelling, so `self.value` can be one. */
    readonly locals = new Map<string, Type>(),
    readonly depth = 0,
  ) {}

  get tape() {
    return this.context.tape;
  }

  inner(context: Partial<Context> = {}): Scope {
    return new Scope({ ...this.context, ...context }, new Map(this.locals), this.depth + 1);
  }

  declare(name: string, type: Type): string {
    for (const spelling of this.locals.keys()) if (spelling.startsWith(`${name}.`)) this.locals.delete(spelling);
    this.locals.set(name, type);
    return name;
  }

  local(type: Type): string | undefined {
    return this.tape.of([...this.locals].filter((entry) => entry[1] === type))?.[0];
  }

  /** A global, or a field of one. */
  global(path: string): string {
    const { unit } = this.context;
    const first = path.split('.')[0]!;
    const isHidden =
      this.locals.has(first) ||
      (unit.table === first && unit.form !== 'global') ||
      [...unit.imports.values()].includes(first) ||
      unit.definitions.some(
        (own) => own.name === first && (own.isPrivate || hasBareMembers(unit) || unit.form === 'literal'),
      );
    if (unit.form === 'sealed') return `base.${path}`;
    return isHidden ? `_G.${path}` : path;
  }

  ownTable(): string | undefined {
    const { unit } = this.context;
    if (unit.form === 'global') return this.global(unit.name);
    return this.locals.has(unit.table) || unit.form === 'literal' || unit.form === 'script' ? undefined : unit.table;
  }

  tableOf(other: Unit): string | undefined {
    const { unit, tape, isLate } = this.context;
    if (other === unit) return this.ownTable();
    const alias = unit.imports.get(other);
    const isLoaded = isLate || unit.imports.has(other);
    if (other.returnsTable && (isLate || other.index < unit.index) && tape.oneIn(10))
      return `${this.global('require')}("${other.name}")`;
    if (other.returnsTable && isLoaded && tape.oneIn(40)) return `${this.global('package')}.loaded["${other.name}"]`;
    if (alias && !this.locals.has(alias)) return alias;
    if (!other.setsGlobal || !isLoaded) return undefined;
    if (tape.oneIn(40)) return this.global('_G') + other.name.replace(/\.?(\w+)/g, '["$1"]');
    return this.global(other.name);
  }

  private field(table: string | undefined, name: string): string | undefined {
    if (!table || !this.tape.oneIn(15)) return table && `${table}.${name}`;
    return this.tape.oneIn(3) ? `${table}["${name[0]}" .. "${name.slice(1)}"]` : `${table}["${name}"]`;
  }

  spell(definition: Definition): string | undefined {
    const { unit, name, isPrivate } = definition;
    if (definition.isUnit) return this.tableOf(unit);
    if (definition.kind === 'patch') return this.isLoaded(definition) ? name : undefined;
    if (unit !== this.context.unit) {
      if (isPrivate) return undefined;
      if (unit.form === 'script') return this.isLoaded(definition) ? this.global(name) : undefined;
      return this.field(this.tableOf(unit), name);
    }
    const bare = this.locals.has(name) ? undefined : name;
    if (isPrivate || unit.form === 'literal') return definition.position < this.context.position ? bare : undefined;
    return hasBareMembers(unit) && bare && (unit.form === 'script' || !this.tape.oneIn(8))
      ? bare
      : this.field(this.ownTable(), name);
  }

  private isLoaded({ unit }: Definition): boolean {
    return this.context.isLate || unit === this.context.unit || this.context.unit.imports.has(unit);
  }

  /** Something of this kind that can be used here, more often from the same file. */
  find(kind: Definition['kind']): { definition: Definition; spelling: string } | undefined {
    const { unit, units, position, rank, isLate } = this.context;
    const isUsable = (other: Definition) =>
      other.kind === kind &&
      (kind === 'number' || kind === 'list' || other.rank < rank) &&
      (other.unit === unit ? isLate || other.position < position : !other.isPrivate) &&
      (isLate || (!other.isLate && other.unit.index <= unit.index));
    const definition = this.tape.of([unit, unit, ...units].flatMap(({ definitions }) => definitions.filter(isUsable)));
    const spelling = definition && this.spell(definition);
    return spelling ? { definition, spelling } : undefined;
  }
}
