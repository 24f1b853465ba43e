/** Tells the handles that `io.popen` gives from all else. */
import type { Expression } from '../../syntax/nodes';
import type { Answer } from '../../semantic/answers';
import { memoizedByCode } from '../../program/code-facts';
import type { Project } from '../../program/project';
import { valueGraphOf } from '../provenance/graph';
import { placeOfSource } from '../provenance/sources';
import { Tracer } from '../provenance/tracer';
import { libraryCallAt } from './library-calls';

const PIPE = 1;
const OTHER = 2;

const tracerOf = memoizedByCode((project: Project) => {
  const graph = valueGraphOf(project);
  return new Tracer((step, question) => {
    const inputs = graph.inputsOf(step);
    if (inputs || step.kind === 'Nil') return { inputs };
    const isPipe = step.kind === 'library result' && libraryCallAt(project, step.call)?.name === 'io.popen';
    return { origin: isPipe === (question === PIPE) && placeOfSource(step) };
  });
});

export function canBePipe(project: Project, handle: Expression): Answer<boolean> {
  return tracerOf(project).ask([handle], PIPE);
}

export function canBeOtherThanPipe(project: Project, handle: Expression): Answer<boolean> {
  return tracerOf(project).ask([handle], OTHER);
}
