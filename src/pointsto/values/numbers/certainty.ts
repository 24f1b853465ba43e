/** What a value is sure to be, as opposed to what it may be. */
import type { Chunk, Expression, FunctionNode } from '../../../syntax/nodes';
import { reachable } from '../../../util/collections';
import { hasOneResult, resultTypesAt, standardFunction } from '../../../stdlib/library';
import { alwaysExits, returnsOf } from '../../../semantic/control-flow/paths';
import { isMultiValued } from '../../../semantic/expressions';
import { bindingOf } from '../../../semantic/scopes';
import { isTestedAs } from '../../../semantic/type-tests';
import { memoizedByCode } from '../../../program/code-facts';
import type { Project } from '../../../program/project';
import { valueGraphOf } from '../../provenance/graph';
import { isExpression } from '../../provenance/sources';
import { Tracer } from '../../provenance/tracer';
import { pointsToOf } from '../../solver';
import { libraryCallAt } from '../library-calls';
import { ARITHMETIC } from './constants';

function isAmong(project: Project, expression: Expression, kinds: readonly string[]): boolean {
  const values = pointsToOf(project).valuesOf(expression);
  return values.length > 0 && values.every(({ kind }) => kinds.includes(kind));
}

/** Looks for anything but a number. A field or a global may be read before it is assigned. */
const nonNumbersIn = memoizedByCode((project: Project) => {
  const graph = valueGraphOf(project);
  return new Tracer((step) => {
    if (step.kind === 'counter' || step.kind === 'Number') return undefined;
    if (step.kind === 'library result') {
      const entry = standardFunction(libraryCallAt(project, step.call)?.name);
      const types = entry && !step.isForCallback ? resultTypesAt(entry, step.position) : ['any'];
      return { origin: !types.every((type) => ['number', 'integer', 'float'].includes(type)) && step.call };
    }
    if (!isExpression(step)) return { origin: project.files[0]?.tree };
    if (step.kind === 'Name' && isTestedAs(step, 'number')) return undefined;
    if (step.kind === 'Unary' || (step.kind === 'Binary' && step.operator in ARITHMETIC)) {
      if (isAmong(project, step, ['number']) || (step.kind === 'Unary' && step.operator === '#')) return undefined;
      return step.kind === 'Binary'
        ? { inputs: [step.left, step.right] }
        : step.operator === '-'
          ? { inputs: [step.operand] }
          : { origin: step };
    }
    const isStored = step.kind === 'Member' || step.kind === 'Index' || (step.kind === 'Name' && !bindingOf(step));
    const inputs = isStored ? undefined : graph.inputsOf(step);
    return inputs?.length ? { inputs } : { origin: step };
  });
});

/** Neither nil nor a string, nor an object with operators of its own. */
export function isNumber(project: Project, expression: Expression): boolean {
  const answer = nonNumbersIn(project).ask([expression], 1);
  return answer.kind === 'proven' && !answer.value;
}

/** A number, or else nothing at all: enough where nil is an error anyway. */
export function isNumberIfPresent(project: Project, expression: Expression): boolean {
  return isAmong(project, expression, ['number', 'nil']) || isNumber(project, expression);
}

/** Whether an expression gives exactly one value, even at the end of a list. */
export function isSingleValued(project: Project, expression: Expression): boolean {
  if (!isMultiValued(expression)) return true;
  let isSingle = true;
  const returnedBy = (callee: FunctionNode | Chunk): Expression[] => {
    const lists = returnsOf(callee).map(({ values }) => values);
    isSingle &&= lists.every(({ length }) => length === 1) && alwaysExits(callee.body);
    return lists.flat();
  };
  reachable([expression], (value) => {
    if (!isSingle || !isMultiValued(value)) return [];
    const library = libraryCallAt(project, value);
    const entry = standardFunction(library?.name);
    const callees = library ? [] : pointsToOf(project).calleesOf(value);
    isSingle = entry ? hasOneResult(entry) : callees.length > 0 && callees.every(({ kind }) => kind === 'function');
    return callees.flatMap((callee) => (callee.kind === 'function' ? returnedBy(callee.node) : []));
  });
  return isSingle;
}
