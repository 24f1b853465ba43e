/** Follows a table back to the `setmetatable` that gave it a metamethod, and the metatable back to where it is made. */
import type { Expression, Node } from '../../syntax/nodes';
import { contains } from '../../syntax/walk';
import { unique } from '../../util/collections';
import { memoized, memoizedByKey } from '../../util/memo';
import { type Answer, proven } from '../../semantic/answers';
import { returnsOf } from '../../semantic/control-flow/paths';
import { definitionOf } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { type Binding, bindingOf } from '../../semantic/scopes';
import { regionsWhere } from '../../semantic/type-tests';
import { memoizedByCode } from '../../program/code-facts';
import type { Project } from '../../program/project';
import { valueGraphOf } from '../provenance/graph';
import { isExpression, phi, type Source } from '../provenance/sources';
import { type Reading, Tracer } from '../provenance/tracer';
import { parametersOf, type TableValue } from '../solver';
import { libraryCallAt } from './library-calls';
import { holderOf, type MetamethodDefinition, metamethodsIn } from './metamethods';

/** The two questions: is it a table for which the event fires, and is it a metatable that makes it fire? */
const HAS = 1;
const HOLDS = 2;

/** The `Class` of `getmetatable(value) == Class`, or of a call of a function that returns that for its parameter. */
function metatableTestOf(value: Expression): { test: Expression; metatable: Expression; holds: boolean } | undefined {
  const call = value.parent;
  if (call?.kind !== 'Call' || call.arguments[0] !== value) return undefined;
  const [test, callee] = [call.parent, definitionOf(call.callee)];
  if (isCallOf(call, 'getmetatable') && test?.kind === 'Binary' && (test.operator === '==' || test.operator === '~='))
    return { test, metatable: test.left === call ? test.right : test.left, holds: test.operator === '==' };
  const [only, other] = callee.kind === 'Function' ? returnsOf(callee) : [];
  const reads = callee.kind === 'Function' && !other ? parametersOf(callee)[0]?.references : undefined;
  const inner = reads?.filter(({ parent }) => isCallOf(parent, 'getmetatable')).map(metatableTestOf)[0];
  return inner && inner.test === only?.values[0] ? { ...inner, test: call } : undefined;
}

/** The metatables that a local is tested to have, each with the code that the test guards. */
const testedMetatablesOf = memoized(({ references, writes }: Binding) =>
  (writes.length > 0 ? [] : references.flatMap((reference) => metatableTestOf(reference) ?? [])).map(
    ({ test, metatable, holds }) => ({ metatable, regions: regionsWhere(test, holds) }),
  ),
);

function tracerFor(project: Project, event: string): Tracer {
  const graph = valueGraphOf(project);
  const { pointsTo } = graph;
  const metamethods = metamethodsIn(project);
  const fires = memoized((table: TableValue) => metamethods.firing([table], event).length > 0);
  const definitionIn = memoized((table: TableValue) => metamethods.heldBy([table], event)[0]);
  const setterAt = (site: Node | undefined): readonly Expression[] => {
    const call = site?.kind === 'Call' ? libraryCallAt(project, site) : undefined;
    return call?.name === 'setmetatable' || call?.name === 'debug.setmetatable' ? call.arguments : [];
  };
  const setOn = memoized(({ references }: Binding) =>
    references.flatMap(
      (reference) => (setterAt(reference.parent)[0] === reference && setterAt(reference.parent)[1]) || [],
    ),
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
    if (!isPossible && graph.unseenIn(step).length === 0) return undefined;
    const binding = step.kind === 'Name' ? bindingOf(step) : undefined;
    const origins = binding?.writes.length ? [] : tables.map(question === HAS ? firingFor : madeOn);
    if (origins.length > 0 && origins.every(Boolean)) return [{ origin: origins[0] }];
    if (step.kind === 'Table') {
      if (question === HAS) return [{ inputs: [phi(() => setElsewhere(step))], asking: HOLDS }];
      return [{ unknown: { at: step, message: 'generic code may give this metatable the metamethods of another' } }];
    }
    const tested = (binding ? testedMetatablesOf(binding) : []).flatMap(({ metatable, regions }) =>
      regions.some((region) => contains(region, step)) ? metatable : [],
    );
    const metatables = question === HOLDS ? [] : binding ? [...setOn(binding), ...tested] : setterAt(step).slice(1, 2);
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
