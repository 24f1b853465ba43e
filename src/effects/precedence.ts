/**
 * Which statements must run before which. Two that touch one variable or field keep their order if either writes it.
 * A call can touch whatever is exposed by then: globals, what an earlier call was given, and all that those refer to.
 */
import type { Name } from '../syntax/nodes';
import { findAll } from '../syntax/walk';
import { type Variable, variableOf } from '../semantic/definitions';
import { fieldName } from '../semantic/expressions';
import type { Project } from '../program/project';
import { type Access, type Accesses, accessesOf, type LoadStep, type OwnTables } from './accesses';

/** A variable, or one field of a table. */
class Place {
  lastWrite: LoadStep | undefined;
  readsSince: LoadStep[] = [];
  /** The steps that put something here, until it is exposed: what they mention is exposed with it. */
  readonly sources: LoadStep[] = [];

  constructor(
    /** The index of the step from which on unknown code can reach it. */
    public exposedAt = Infinity,
    readonly isConstant = false,
  ) {}
}

/** The places of a variable: its own, under no key, and its table's fields. */
interface Places {
  readonly byKey: Map<string | undefined, Place>;
  allExposedAt: number;
}

class Precedence {
  private readonly places = new Map<Variable, Places>();
  private readonly anything = new Place();
  /** Exposed places that were touched since the last step that may write anything. */
  private readonly touched = new Set<Place>();
  private readonly exposedSteps = new Set<LoadStep>();
  private earlier = new Set<LoadStep>();

  constructor(private readonly tables: OwnTables) {}

  private placesOf(variable: Variable): Places {
    const places = this.places.get(variable) ?? {
      byKey: new Map(),
      allExposedAt: typeof variable === 'string' ? -1 : Infinity,
    };
    this.places.set(variable, places);
    return places;
  }

  private placeOf(variable: Variable, key: string | undefined): Place {
    const { byKey, allExposedAt } = this.placesOf(variable);
    const isConstant = key === undefined && typeof variable !== 'string' && variable.writes.length === 0;
    const place = byKey.get(key) ?? new Place(allExposedAt, isConstant);
    byKey.set(key, place);
    return place;
  }

  /** `T.key` reaches one field of a plain table, and its definition none. Any other mention may reach them all. */
  private newlyReachedBy(name: Name, now: number): Place[] {
    const variable = variableOf(name);
    const places = this.placesOf(variable);
    if (places.allExposedAt <= now) return [];
    const { parent } = name;
    const table = this.tables.get(variable)?.value;
    if (table?.kind === 'Table' && parent === table.parent) return [];
    if (table?.kind === 'Table' && parent?.kind === 'Member')
      return [this.placeOf(variable, undefined), this.placeOf(variable, fieldName(parent))];
    places.allExposedAt = now;
    return [...places.byKey.values()];
  }

  private exposeMentions(start: LoadStep): void {
    const pending = [start];
    for (let step = pending.pop(); step; step = pending.pop()) {
      if (this.exposedSteps.has(step)) continue;
      this.exposedSteps.add(step);
      for (const place of findAll(step.statement, 'Name').flatMap((name) => this.newlyReachedBy(name, start.index))) {
        if (place.exposedAt <= start.index) continue;
        place.exposedAt = start.index;
        this.touched.add(place);
        for (const source of place.sources) pending.push(source);
      }
    }
  }

  private follow(place: Place, isWrite: boolean, since = -1): void {
    for (const step of [place.lastWrite, ...(isWrite ? place.readsSince : [])]) {
      if (step && step.index >= since) this.earlier.add(step);
    }
  }

  private touch(step: LoadStep, place: Place, isWrite: boolean): void {
    this.follow(place, isWrite);
    if (!isWrite) return void place.readsSince.push(step);
    place.lastWrite = step;
    place.readsSince = [];
  }

  private access(step: LoadStep, { variable, key, isWrite }: Access): void {
    const place = this.placeOf(variable, key);
    this.touch(step, place, isWrite);
    if (isWrite) place.sources.push(step);
    if (place.exposedAt > step.index || (place.isConstant && !isWrite)) return;
    this.follow(this.anything, isWrite, place.exposedAt);
    this.touched.add(place);
    if (isWrite) this.exposeMentions(step);
  }

  add(step: LoadStep, { accesses, readsAnything, writesAnything }: Accesses): LoadStep[] {
    this.earlier = new Set();
    for (const access of accesses) this.access(step, access);
    if (readsAnything || writesAnything) {
      this.exposeMentions(step);
      for (const place of this.touched) this.follow(place, writesAnything && !place.isConstant);
      if (writesAnything) {
        // A later write follows this step, and so those reads.
        for (const place of this.touched) place.readsSince = [];
        this.touched.clear();
      }
      this.touch(step, this.anything, writesAnything);
    }
    this.earlier.delete(step);
    return [...this.earlier];
  }
}

/** For each step, earlier ones that must run before it. Whatever else must do so precedes one of those. */
export function precedenceOf<Step extends LoadStep>(
  project: Project,
  steps: readonly Step[],
  tables: OwnTables,
  imports: ReadonlySet<Step>,
): Step[][] {
  const precedence = new Precedence(tables);
  const accesses = accessesOf(project, steps, tables, imports);
  return steps.map((step) => precedence.add(step, accesses[step.index] as Accesses) as Step[]);
}
