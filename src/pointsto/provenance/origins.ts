/** The places that can make the value of an expression. */
import type { Expression, Node } from '../../syntax/nodes';
import type { Cause } from '../../semantic/answers';
import { memoizedByCode } from '../../program/code-facts';
import type { Project } from '../../program/project';
import { valueGraphOf } from './graph';
import { placeOfSource } from './sources';
import { Tracer } from './tracer';

const tracerOf = memoizedByCode((project: Project) => {
  const graph = valueGraphOf(project);
  return new Tracer(
    (step) => {
      const inputs = graph.inputsOf(step);
      return inputs ? { inputs } : { origin: placeOfSource(step) };
    },
    { listsAll: true },
  );
});

/**
 * The literals, constructors, functions, operators, calls of the standard library and loop variables whose value can
 * get to an expression, with calls and returns matched. The nil of something that is missing has no place, and is
 * not listed. There is a `gap` if one of the ways back is unknown.
 */
export function originsOf(project: Project, expression: Expression): { origins: Node[]; gap: Cause | undefined } {
  const { origins, gap } = tracerOf(project).list([expression], 1);
  return { origins: origins as Node[], gap };
}
