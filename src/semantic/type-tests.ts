/** What tests such as `type(v) == "number"` say about a local in the code that they guard, and about a parameter. */
import type { Clause, Expression, If, Name, Node, Span } from '../syntax/nodes';
import { contains, findAll, ownerOf } from '../syntax/walk';
import { NONE } from '../util/collections';
import { memoized } from '../util/memo';
import { resultTypesAt, standardFunction } from '../stdlib/library';
import { aliasDeclaredWith, constantString, definitionOf } from './expressions';
import { isArgumentOf, isCallOf, qualifiedName } from './qualified-names';
import { alwaysExits, alwaysRaises } from './control-flow/paths';
import { type Binding, bindingOf } from './scopes';
import { nodesWithin } from './source-order';
import { isExistenceTest } from './value-uses';

export interface TypeTest {
  readonly at: Expression;
  /** What `type(x)` is compared with; undefined if its result is kept or passed on. */
  readonly type: string | undefined;
  readonly isNegated: boolean;
}

interface TypeFact {
  readonly region: Span;
  readonly type: string;
  readonly holds: boolean;
}

function restOfBlock(statement: Node): Span {
  return statement.file.span(statement.end, (statement.parent as Node).end);
}

function regionsOfClause(clause: Clause, truth: boolean): Span[] {
  if (truth) return [clause.body];
  const branching = clause.parent as If;
  const allLeave = branching.clauses.every(({ start, body }) => start > clause.start || alwaysExits(body));
  return [clause.file.span(clause.body.end, branching.end), ...(allLeave ? [restOfBlock(branching)] : [])];
}

/** The code that runs only if a condition had this truth. */
export function regionsWhere(condition: Expression, wanted: boolean): Span[] {
  const regions: Span[] = [];
  let truth = wanted;
  for (let node: Node = condition; node.parent; node = node.parent) {
    const parent: Node = node.parent;
    if (parent.kind === 'Unary' && parent.operator === 'not') truth = !truth;
    else if (parent.kind === 'Binary' && parent.operator === (truth ? 'and' : 'or')) {
      if (node === parent.left) regions.push(parent.right);
    } else if (parent.kind === 'Clause') return [...regions, ...regionsOfClause(parent, truth)];
    else if (parent.kind !== 'Paren') {
      return truth && isArgumentOf(node, 'assert') && parent.parent?.kind === 'CallStatement'
        ? [...regions, restOfBlock(parent.parent)]
        : regions;
    }
  }
  return regions;
}

/** The expressions that hold the type of a reference: `type(v)`, and `t` after `local t = type(v)`. */
function typeNamesOf({ parent: call }: Name): readonly Expression[] {
  if (!isCallOf(call, 'type')) return [];
  return aliasDeclaredWith(call)?.references ?? [call];
}

/** The test that is made with an expression that holds a type's name. */
function typeTestWith(typeName: Expression): TypeTest {
  const comparison = typeName.parent;
  if (comparison?.kind !== 'Binary' || !/^[=~]=$/.test(comparison.operator))
    return { at: typeName, type: undefined, isNegated: false };
  const other = comparison.left === typeName ? comparison.right : comparison.left;
  return { at: comparison, type: constantString(other), isNegated: comparison.operator === '~=' };
}

function factsFrom({ at, type, isNegated }: TypeTest): TypeFact[] {
  if (type === undefined) return [];
  return [true, false].flatMap((truth) =>
    regionsWhere(at, truth).map((region) => ({ region, type, holds: truth !== isNegated })),
  );
}

const factsOf = memoized(({ references, writes, owner }: Binding): TypeFact[] => {
  const tested = references.filter(({ parent }) => isCallOf(parent, 'type'));
  if (tested.length === 0 || writes.some((write) => ownerOf(write) !== owner)) return NONE;
  return tested.flatMap((reference) =>
    typeNamesOf(reference)
      .flatMap((typeName) => factsFrom(typeTestWith(typeName)))
      .filter(({ region }) => nodesWithin(writes, region.start, region.end).length === 0),
  );
});

/** Whether a local has a type at this read, if a test tells. */
export function isTestedAs(read: Name, type: string): boolean | undefined {
  const binding = bindingOf(read);
  const fact =
    binding && factsOf(binding).find((one) => (one.holds || one.type === type) && contains(one.region, read));
  return fact && fact.holds && fact.type === type;
}

/** False only where the expression shows that it has a value. */
export function mayGiveNil(expression: Expression | undefined): boolean {
  let value = expression && definitionOf(expression);
  while (value?.kind === 'Binary' && value.operator === 'or') value = definitionOf(value.right);
  if (value?.kind === 'Binary') return value.operator === 'and';
  if (value?.kind !== 'Call')
    return !value || !['Function', 'Table', 'String', 'Number', 'Boolean', 'Unary'].includes(value.kind);
  const called = standardFunction(qualifiedName(value.callee));
  if (called?.name === 'require' || called?.name === 'assert') return false;
  return !called || resultTypesAt(called, 0).some((type) => type === 'nil' || type === 'any');
}

function conditionAround(part: Expression): Node {
  let whole: Node = part;
  while (whole.parent?.kind === 'Binary' || whole.parent?.kind === 'Unary' || whole.parent?.kind === 'Paren')
    whole = whole.parent;
  return whole;
}

/** Whether a test is the condition of an `assert`, or of a branch that raises an error. */
function decidesOnError(test: Expression): boolean {
  const whole = conditionAround(test);
  const { parent } = whole;
  return parent?.kind === 'Clause' ? alwaysRaises(parent.body) : isArgumentOf(whole, 'assert');
}

/** The uses before the function gives the parameter another value. */
export function usesOfArgument({ references, writes }: Binding): Name[] {
  const end = writes[0]?.parent?.end ?? Infinity;
  return references.filter((name) => name.start < end && !writes.includes(name));
}

/** Whether the function has an answer for a missing argument: `x or 1`, `if x == nil then`. */
export function allowsNil(parameter: Binding): boolean {
  const tests = usesOfArgument(parameter).filter((use) => !isCallOf(use.parent, 'type') && isExistenceTest(use));
  return tests.length > 0 && !tests.every((test) => decidesOnError(test) && !isGuardOfTypeTest(test));
}

/** `x == nil or type(x) == "string"`, `x and type(x) ~= "string"`. */
function isGuardOfTypeTest(use: Name): boolean {
  return findAll(conditionAround(use), 'Name').some(
    (name) => bindingOf(name) === bindingOf(use) && isArgumentOf(name, 'type'),
  );
}

export function typeTestsOn(parameter: Binding): TypeTest[] {
  return usesOfArgument(parameter).flatMap(({ parent }) => (isCallOf(parent, 'type') ? typeTestWith(parent) : []));
}
