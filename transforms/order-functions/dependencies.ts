/** What each unit of a run has to come after. */
import { addTo } from '../../src/util/collections';
import { assignmentsToGlobal, definitionIn, pathOf } from '../../src/semantic/definitions';
import { assignedValue, definitionOf } from '../../src/semantic/expressions';
import { type Binding, bindingOf, findAll } from '../../src/refactor';
import type { Expression, Name, Node } from '../../src/refactor';
import { localDefinedBy } from './forwards';
import { declaredBy, type Unit } from './runs';

export interface Dependencies {
  /** The functions that it names. A forward declaration would do instead. */
  readonly callees: Set<Unit>;
  /** The units that must stay above it whatever is declared. */
  readonly above: Set<Unit>;
}

/** The units that have used one key or local since it was last written in a table that is not known. */
interface Slot {
  /** The last to write it in each table, by its constructor. */
  readonly writers: Map<Node | undefined, Unit>;
  /** Those that pass through it on their way to another key. */
  readonly readers: Unit[];
}

function constructorOf(object: Expression): Node | undefined {
  const writes = object.kind === 'Name' && !bindingOf(object) ? assignmentsToGlobal(object.file, object.name) : [];
  const value = writes.length === 1 ? assignedValue(writes[0] as Name) : definitionOf(object);
  return value?.kind === 'Table' ? value : undefined;
}

/** Two writes that may hit one field or variable keep their order, as does a write with a path through it. */
function* slotConflicts(run: readonly Unit[]): Generator<[later: Unit, earlier: Unit]> {
  const slots = new Map<string | Binding, Slot>();
  for (const unit of run) {
    for (const { target } of unit.statements.flatMap((statement) => definitionIn(statement) ?? [])) {
      const local = target.kind === 'Name' ? bindingOf(target) : undefined;
      const keys = local ? [local] : (pathOf(target) ?? []);
      for (const [position, key] of keys.entries()) {
        const isWrite = position === keys.length - 1;
        const table = isWrite && target.kind !== 'Name' ? constructorOf(target.object) : undefined;
        const slot: Slot = slots.get(key) ?? { writers: new Map(), readers: [] };
        const { writers, readers } = slot;
        const rivals = table ? [writers.get(table), writers.get(undefined)] : writers.values();
        for (const earlier of [...rivals, ...(isWrite ? readers : [])]) if (earlier) yield [unit, earlier];
        if (!isWrite) readers.push(unit);
        else if (table) writers.set(table, unit);
        slots.set(key, isWrite && !table ? { writers: new Map([[undefined, unit]]), readers: [] } : slot);
      }
    }
  }
}

/** @param loose Forward-declared locals that count as declared by their functions. */
export function dependenciesIn(run: readonly Unit[], loose: ReadonlySet<Binding>): Map<Unit, Dependencies> {
  const all = new Map(run.map((unit) => [unit, { callees: new Set<Unit>(), above: new Set<Unit>() }]));
  const keepOrder = (later: Unit, earlier: Unit): unknown => later !== earlier && all.get(later)?.above.add(earlier);
  const declarers = new Map<Binding, Unit>();
  const byName = new Map<string, Binding[]>();
  for (const unit of run) {
    const defined = localDefinedBy(unit);
    const declared = unit.statements.flatMap(declaredBy).filter((binding) => !loose.has(binding));
    for (const binding of defined && loose.has(defined) ? [defined] : declared) {
      declarers.set(binding, unit);
      addTo(byName, binding.name, binding);
    }
  }
  for (const unit of run) {
    for (const name of unit.statements.flatMap((statement) => findAll(statement, 'Name'))) {
      const binding = bindingOf(name);
      if (binding && (binding.owner.kind !== 'Chunk' || (loose.has(binding) && binding.declaration === name))) continue;
      const declarer = binding && declarers.get(binding);
      if (declarer?.kind === 'function' && declarer !== unit) all.get(unit)?.callees.add(declarer);
      else if (declarer) keepOrder(unit, declarer);
      // A later local of the same name would capture this one.
      for (const rival of byName.get(name.name) ?? []) {
        if (rival !== binding && rival.scope.start > name.start) keepOrder(declarers.get(rival) as Unit, unit);
      }
    }
  }
  for (const [later, earlier] of slotConflicts(run)) keepOrder(later, earlier);
  return all;
}

/** Whether a function mentions a local or a field that a block of constants sets. */
export function usesData(user: Unit, data: Unit): boolean {
  const names = new Set(
    data.statements.flatMap((statement) => {
      const target = definitionIn(statement)?.target;
      return target?.kind === 'Member' ? [target.key.name] : declaredBy(statement).map(({ name }) => name);
    }),
  );
  return user.statements.some((statement) =>
    [...findAll(statement, 'Name'), ...findAll(statement, 'Key')].some(({ name }) => names.has(name)),
  );
}
