/** What each unit of a run has to come after. */
import { addTo } from '../../src/analysis/collections';
import { definitionIn, pathOf } from '../../src/analysis/definitions';
import { definitionOf } from '../../src/analysis/expressions';
import { type Binding, bindingOf, findAll, type Node, type Statement } from '../../src/authoring';
import { localDefinedBy } from './forwards';
import { namesIn, type Unit } from './runs';

export interface Dependencies {
  /** The functions that it names. A forward declaration would do instead. */
  readonly callees: Set<Unit>;
  /** The units that must stay above it whatever is declared. */
  readonly above: Set<Unit>;
}

/** One table and key that a statement writes, or passes through on its way. */
interface Slot {
  readonly unit: Unit;
  readonly isWrite: boolean;
  /** The constructor of the table, where that is known. */
  readonly table: Node | undefined;
}

function declaredBy(statement: Statement): Binding[] {
  const names =
    statement.kind === 'Local' ? statement.names : statement.kind === 'LocalFunction' ? [statement.name] : [];
  return names.map((name) => bindingOf(name) as Binding);
}

/** Two writes that may hit one field or variable keep their order, as does a write with a path through it. */
function* slotConflicts(run: readonly Unit[]): Generator<[later: Unit, earlier: Unit]> {
  const slots = new Map<string | Binding, Slot[]>();
  for (const unit of run) {
    for (const { target } of unit.statements.flatMap((statement) => definitionIn(statement) ?? [])) {
      const local = target.kind === 'Name' ? bindingOf(target) : undefined;
      const owner = target.kind === 'Name' ? undefined : definitionOf(target.object);
      const keys = local ? [local] : (pathOf(target) ?? []);
      for (const [position, key] of keys.entries()) {
        const isWrite = position === keys.length - 1;
        const table = isWrite && owner?.kind === 'Table' ? owner : undefined;
        const known = slots.get(key) ?? [];
        for (const slot of isWrite ? known : known.slice(0, known.findLastIndex((seen) => seen.isWrite) + 1)) {
          if ((isWrite || slot.isWrite) && (!table || !slot.table || table === slot.table)) yield [unit, slot.unit];
        }
        addTo(slots, key, { unit, isWrite, table });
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
    for (const name of namesIn(unit)) {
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
