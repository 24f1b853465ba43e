/**
 * Which statements must run before which. Two that touch one variable or field keep their order if either writes it.
 * A call can touch whatever is exposed by then: globals, what an earlier call was given, and all that those refer to.
 */
import type { Expression, Index, Member, Name, Node, Statement } from '../syntax/nodes';
import { findAll, topStatementOf } from '../syntax/walk';
import { memoizedByKey } from '../util/memo';
import { returnsOf } from '../semantic/control-flow/paths';
import { pathOf, rootNameOf, topLevelLocalsOf, type Variable, variableOf } from '../semantic/definitions';
import { assignedValue, fieldName, keyNameOf } from '../semantic/expressions';
import { type Binding, bindingOf } from '../semantic/scopes';
import type { Project } from '../program/project';
import { directEffectsOf } from './effects';
import { standardNameOf } from './fixed-values';
import { hookWatching } from './write-hooks';

/** A top-level statement, or the part of one that declares some of its locals. */
interface LoadStep {
  readonly index: number;
  readonly statement: Statement;
  readonly declares: readonly Binding[];
}

/** The variables that get one value as the file loads, which may be a new table, each with that value. */
type OwnTables = ReadonlyMap<Variable, { readonly value: Expression }>;

/** A read or write of a variable or, with a key, of a field of its table. */
interface Access {
  readonly variable: Variable;
  readonly key: string | undefined;
  readonly isWrite: boolean;
}

interface Accesses {
  readonly accesses: Access[];
  /** It may read all that unknown code can reach, and all that it mentions. */
  readsAnything: boolean;
  /** It may change those too, or do input or output. */
  writesAnything: boolean;
}

/** Stands for any table that is not known by its variable, such as `love` or `M.methods`. */
const ANY_TABLE = '(any)';
const OUTSIDE: Access = { variable: '(outside)', key: undefined, isWrite: true };

/** @param imports The steps whose reads of fields give the same at any time. */
function accessesOf(
  project: Project,
  steps: readonly LoadStep[],
  tables: OwnTables,
  imports: ReadonlySet<LoadStep>,
): Accesses[] {
  const file = steps[0]?.statement.file;
  const locals = new Set(file && topLevelLocalsOf(file));
  const returning = new Set(file && returnsOf(file.tree).map(topStatementOf));
  // The fields that the file's own tables have so far: reading one involves no `__index`.
  const defined = new Map(
    [...tables].map(([variable, { value }]) => [
      variable,
      new Set(value.kind === 'Table' ? value.fields.map(keyNameOf) : []),
    ]),
  );

  /** Undefined if the write could have any effect. */
  const fieldWrite = (target: Member | Index): Access[] | undefined => {
    const root = rootNameOf(target);
    const key = target.kind === 'Index' && target.index.kind === 'Number' ? '(number)' : fieldName(target);
    if (!root || key === undefined || hookWatching(project, target)) return undefined;
    const variable = variableOf(root);
    if (root === target.object && defined.get(variable)?.add(key)) return [{ variable, key, isWrite: true }];
    const path = pathOf(target)?.slice(1);
    if (!path || root.name === '_G' || key === '__index' || assignedValue(target)?.kind !== 'Function')
      return undefined;
    return path.map((name, index) => ({ variable: ANY_TABLE, key: name, isWrite: index === path.length - 1 }));
  };

  const fieldRead = (field: Member | Index): Access[] | undefined => {
    const variable = field.object.kind === 'Name' ? variableOf(field.object) : undefined;
    const key = fieldName(field);
    const isOwn = variable !== undefined && key !== undefined && defined.get(variable)?.has(key);
    return isOwn ? [{ variable, key, isWrite: false }] : undefined;
  };

  const all = steps.map((step): Accesses => {
    const accesses = step.declares.map((variable): Access => ({ variable, key: undefined, isWrite: true }));
    const found = { accesses, readsAnything: false, writesAnything: returning.has(step.statement) };
    /** What leads to the table of a known write. */
    const paths = new Set<Node>();
    for (const effect of directEffectsOf(project, step.statement)) {
      if (effect.kind === 'variable') {
        const { at, isWrite } = effect;
        const binding = bindingOf(at);
        if (binding ? !locals.has(binding) : !isWrite && standardNameOf(project, at)) continue;
        accesses.push({ variable: variableOf(at), key: undefined, isWrite });
        found.writesAnything ||= isWrite && hookWatching(project, at) !== undefined;
      } else if (effect.kind === 'field') {
        const { at, isWrite } = effect;
        const known = paths.has(at) ? [] : isWrite ? fieldWrite(at) : fieldRead(at);
        if (known && (isWrite || paths.has(at))) paths.add(at.object);
        if (known) accesses.push(...known);
        else if (isWrite) found.writesAnything = true;
        else found.readsAnything ||= !imports.has(step);
      } else if (effect.kind === 'standard' && (effect.effect === 'input' || effect.effect === 'output'))
        accesses.push(OUTSIDE);
      else if (effect.kind === 'contents' && !effect.isWrite) found.readsAnything = true;
      else found.writesAnything ||= effect.kind !== 'keep';
    }
    return found;
  });
  // A field of a table that is not known may be that of one which is.
  const unknown = all.flatMap(({ accesses }) => accesses).filter(({ variable }) => variable === ANY_TABLE);
  const keys = new Set(unknown.map(({ key }) => key));
  for (const { accesses } of all) {
    const alike = accesses.filter(({ variable, key }) => variable !== ANY_TABLE && keys.has(key));
    for (const access of alike) accesses.push({ ...access, variable: ANY_TABLE });
  }
  return all;
}

/** A variable, or one field of a table. */
interface Place {
  lastWrite?: LoadStep;
  readsSince: LoadStep[];
  /** The steps that put something here, until it is exposed: what they mention is exposed with it. */
  readonly sources: LoadStep[];
  /** The index of the step from which on unknown code can reach it. */
  exposedAt: number;
  readonly isConstant: boolean;
}

function newPlace(exposedAt: number, isConstant = false): Place {
  return { readsSince: [], sources: [], exposedAt, isConstant };
}

class Precedence {
  /** The places of each variable: its own, under no key, and its table's fields. */
  private readonly placesOf = memoizedByKey((variable: Variable) => ({
    byKey: new Map<string | undefined, Place>(),
    allExposedAt: typeof variable === 'string' ? -1 : Infinity,
  }));
  private readonly anything = newPlace(Infinity);
  /** Exposed places that were touched since the last step that may write anything. */
  private readonly touched = new Set<Place>();
  private readonly exposedSteps = new Set<LoadStep>();
  private earlier = new Set<LoadStep>();

  constructor(private readonly tables: OwnTables) {}

  private placeOf(variable: Variable, key: string | undefined): Place {
    const { byKey, allExposedAt } = this.placesOf(variable);
    const isConstant = key === undefined && typeof variable !== 'string' && variable.writes.length === 0;
    const place = byKey.get(key) ?? newPlace(allExposedAt, isConstant);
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
