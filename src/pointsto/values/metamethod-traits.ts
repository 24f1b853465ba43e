/** Follows a table back to the `setmetatable` that gave it a metamethod, and the metatable back to where it is made. */
import type { Expression, Node } from '../../syntax/nodes';
import { memoized } from '../../util/memo';
import { memoizedByKey } from '../../util/memo-by-key';
import { type Answer, proven } from '../../semantic/answers';
import { type Binding, bindingOf } from '../../semantic/scopes';
import { memoizedByCode } from '../../program/code-facts';
import type { Project } from '../../program/project';
import { valueGraphOf } from '../provenance/graph';
import { isExpression, phi } from '../provenance/sources';
import { type Reading, Tracer } from '../provenance/tracer';
import type { TableValue } from '../solver';
import { libraryCallAt } from './library-calls';
import { metamethodsIn } from './metamethods';

/** The two questions: is it a table for which the event fires, and is it a metatable that makes it fire? */
const HAS = 1;
const HOLDS = 2;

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
  const setElsewhere = (table: Expression): Expression[] =>
    [...new Set(pointsTo.tablesOf(table).flatMap(({ metatableWrites }) => metatableWrites))].flatMap((site) => {
      const [subject, metatable] = setterAt(site);
      const own = subject?.kind === 'Name' ? bindingOf(subject)?.value : subject;
      return own !== table && metatable ? metatable : [];
    });
  return new Tracer((step, question): Reading[] | undefined => {
    if (!isExpression(step)) return undefined;
    const values = pointsTo.valuesOf(step);
    const isPossible = question === HAS ? fires : definitionIn;
    if (!values.some((value) => value.kind === 'unknown' || (value.kind === 'table' && isPossible(value))))
      return undefined;
    if (step.kind === 'Table') {
      if (question === HAS) return [{ inputs: [phi(() => setElsewhere(step))], asking: HOLDS }];
      return [{ origin: pointsTo.tablesOf(step).flatMap((table) => definitionIn(table) ?? [])[0] }];
    }
    const binding = step.kind === 'Name' ? bindingOf(step) : undefined;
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
