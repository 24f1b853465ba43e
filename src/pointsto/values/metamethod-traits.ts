/** Follows a table back to the `setmetatable` that gave it a metamethod, and the metatable back to where it is made. */
import type { Expression, Node } from '../../syntax/nodes';
import { unique } from '../../util/collections';
import { memoized, memoizedByKey } from '../../util/memo';
import { type Answer, proven } from '../../semantic/answers';
import { definitionOf } from '../../semantic/expressions';
import { type Binding, bindingOf } from '../../semantic/scopes';
import { memoizedByCode } from '../../program/code-facts';
import type { Project } from '../../program/project';
import { valueGraphOf } from '../provenance/graph';
import { isExpression, phi, type Source } from '../provenance/sources';
import { type Reading, Tracer } from '../provenance/tracer';
import type { TableValue } from '../solver';
import { libraryCallAt } from './library-calls';
import { holderOf, type MetamethodDefinition, metamethodsIn } from './metamethods';

/** The two questions: is it a table for which the event fires, and is it a metatable that makes it fire? */
const HAS = 1;
const HOLDS = 2;

function tracerFor(project: Project, event: string): Tracer {
  const graph = valueGraphOf(project);
  const { pointsTo } = graph;
  const metamethods = metamethodsIn(project);
  const hasHandler = memoized((table: TableValue) => metamethods.firing([table], event).length > 0);
  const fires = (table: TableValue): boolean => table.metatableWrites.length > 0 && hasHandler(table);
  const definitionIn = memoized((table: TableValue) => metamethods.heldBy([table], event)[0]);
  const setterAt = (site: Node | undefined): readonly Expression[] => {
    const call = site?.kind === 'Call' ? libraryCallAt(project, site) : undefined;
    return call?.name === 'setmetatable' || call?.name === 'debug.setmetatable' ? call.arguments : [];
  };
  const setOn = memoized(({ references }: Binding) =>
    references
      .filter((reference) => setterAt(reference.parent)[0] === reference)
      .flatMap(({ parent }) => setterAt(parent)[1] ?? []),
  );
  /** The metatables that a constructor's table gets elsewhere, after it has been passed on or stored. */
  const setElsewhere = (constructor: Expression): Source[] =>
    pointsTo.tablesOf(constructor).flatMap((table) =>
      unique(table.metatableWrites).flatMap((site) => {
        const [subject, metatable] = setterAt(site);
        const own = subject?.kind === 'Name' ? bindingOf(subject)?.value : subject;
        return own !== constructor && subject && metatable
          ? graph.precision.given(subject, table, () => [metatable])
          : [];
      }),
    );
  /** The definition that is made on this very metatable. Generic code may copy others in, and make many classes as one. */
  const madeOn = memoized((metatable: TableValue): MetamethodDefinition | undefined =>
    metamethods.heldBy([metatable], event).find((definition) => {
      const holder = holderOf(definition);
      const isOwn =
        definitionOf(holder).kind === 'Table' || (graph.precision.isPrecise(holder) && pointsTo.isSingle(metatable));
      return isOwn && graph.tablesOf(holder).includes(metatable);
    }),
  );
  /** The solver's word is enough for a table that has one metatable. */
  const firingFor = (table: TableValue): MetamethodDefinition | undefined => {
    const [metatable, other] = pointsTo.metatablesSetOn(table);
    return metatable?.kind === 'table' && !other && fires(table) ? madeOn(metatable) : undefined;
  };
  return new Tracer((step, question): Reading[] | undefined => {
    if (!isExpression(step)) return undefined;
    const tables = graph.tablesOf(step);
    const isPossible = tables.some(question === HAS ? fires : definitionIn);
    if (!isPossible && !pointsTo.unknownIn(step)) return undefined;
    const binding = step.kind === 'Name' ? bindingOf(step) : undefined;
    const origins = binding?.writes.length ? [] : tables.map(question === HAS ? firingFor : madeOn);
    if (origins.length > 0 && origins.every(Boolean)) {
      const origin = origins.find((one) => one && metamethods.isSureToFire(one, event));
      return [{ origin, unknown: { at: origins[0] as Node, message: 'this __index may have a value for a number' } }];
    }
    if (step.kind === 'Table') {
      if (question === HAS) return [{ inputs: [phi(() => setElsewhere(step))], asking: HOLDS }];
      return [{ unknown: { at: step, message: 'generic code may give this metatable the metamethods of another' } }];
    }
    const metatables = question === HOLDS ? [] : binding ? setOn(binding) : setterAt(step).slice(1, 2);
    return [{ inputs: metatables, asking: HOLDS }, { inputs: graph.inputsOf(step) }];
  });
}

const tracersOf = memoizedByCode((project: Project) => memoizedByKey((event: string) => tracerFor(project, event)));

/**
 * Whether a value can be a table for which a metamethod that the program defines fires. The path starts at that
 * definition. A table that is made outside the program is taken to have none.
 */
export function canHaveMetamethod(project: Project, value: Expression, event: string): Answer<boolean> {
  const metamethods = metamethodsIn(project);
  if (metamethods.inUse(event).size === 0) return proven(false);
  const answer = tracersOf(project)(event).ask([value], HAS);
  if (answer.kind !== 'unknown' || [...metamethods.inUse(event).values()].some(Boolean)) return answer;
  return metamethods.firing(valueGraphOf(project).pointsTo.tablesOf(value), event).length > 0 ? answer : proven(false);
}
