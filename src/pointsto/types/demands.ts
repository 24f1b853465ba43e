/** What a function's own code, and the functions that it always means by a name, demand of a parameter. */
import type { Binary, Call, Expression, FunctionNode, MethodCall, Name, Node } from '../../syntax/nodes';
import { statementOf, withoutParentheses } from '../../syntax/walk';
import { memoized } from '../../util/memo';
import { parameterAt, standardFunction } from '../../stdlib/library';
import { BASIC_TYPES } from '../../semantic/comments/doc-types';
import { activationOf } from '../../semantic/control-flow/activations';
import { alwaysRaises, hasSurelyRun, isAlwaysEvaluated } from '../../semantic/control-flow/paths';
import { writesReachingLocal } from '../../semantic/control-flow/reaching';
import { assignedValue, constantString } from '../../semantic/expressions';
import { allowsNil, typeTestsOn } from '../../semantic/type-tests';
import { isCallOf } from '../../semantic/qualified-names';
import { type Binding, bindingOf } from '../../semantic/scopes';
import { isDereferenced } from '../../semantic/value-uses';
import type { Project } from '../../program/project';
import { parametersOf } from '../solver';
import { libraryCallAt } from '../values/library-calls';
import { fixedCalleeOf } from './open-graph';
import { eventOfOperation, mayBeOverloaded } from './overloads';
import { fromStandardTypes, type Types, union, withoutNil } from './unions';

function demandOfLibrary(project: Project, node: Call | MethodCall, argument: Expression): Types {
  const call = libraryCallAt(project, node);
  const entry = standardFunction(call?.name);
  if (!call || !entry || call.assumption || (node.kind === 'MethodCall' && entry.name.startsWith('file.')))
    return undefined;
  const parameter = parameterAt(entry, call.arguments.indexOf(argument), call.arguments.length);
  // That a class is a table says nothing, and what `string.pack` takes depends on its format.
  if (!parameter || parameter.name === 'metatable' || (parameter.repeats && parameter.types.length > 1))
    return undefined;
  const { types, repeats, isOptional } = parameter;
  // A whole float will do for an integer, and what is written out may be a number.
  const widened = types.includes('integer') || (repeats && types.includes('string')) ? ['number'] : [];
  // The position in `table.insert` can be left out, but cannot be nil.
  const takesNil =
    isOptional &&
    !repeats &&
    entry.parameters.slice(entry.parameters.indexOf(parameter)).every((one) => one.isOptional || one.repeats);
  return union([fromStandardTypes(types), widened, takesNil ? ['nil'] : []]);
}

type Demands = (project: Project, parameter: Binding) => Types;

/** Remembers the answers. A recursive call demands nothing. */
function onceEach(find: Demands): Demands {
  const knownIn = memoized<Project, Map<Binding, Types>>(() => new Map());
  return (project, parameter) => {
    const known = knownIn(project);
    if (!known.has(parameter)) known.set(parameter, undefined).set(parameter, find(project, parameter));
    return known.get(parameter);
  };
}

const ORDERINGS = ['<', '<=', '>', '>='];

/** The types that the place where an expression stands accepts. */
export function demandOn(project: Project, expression: Expression, ofCallee: Demands): Types {
  const { parent } = expression;
  const unless = (event: string | undefined, types: string[]): Types =>
    event === undefined || mayBeOverloaded(project, expression, event) ? undefined : types;
  switch (parent?.kind) {
    case 'Paren':
      return demandOn(project, parent, ofCallee);
    case 'NumericFor':
      return ['number'];
    case 'Unary':
      return unless(eventOfOperation(parent), ['number']);
    case 'Binary': {
      const { operator, left, right } = parent;
      if (operator === 'or')
        return left === expression ? union([demandOn(project, parent, ofCallee), ['nil']]) : undefined;
      const other = withoutParentheses(left === expression ? right : left);
      if (ORDERINGS.includes(operator)) {
        const event = eventOfOperation(other);
        if (other.kind === 'Number' || other.kind === 'String') return unless('__lt', [other.kind.toLowerCase()]);
        return unless(event, ['number']) && unless('__lt', [event === '__concat' ? 'string' : 'number']);
      }
      return unless(eventOfOperation(parent), operator === '..' ? ['string', 'number'] : ['number']);
    }
    case 'Call': {
      if (parent.callee === expression) return unless('__call', ['function']);
      const callee = fixedCalleeOf(project, parent);
      const taker = callee && parametersOf(callee)[parent.arguments.indexOf(expression)];
      return taker ? ofCallee(project, taker) : demandOfLibrary(project, parent, expression);
    }
    case 'MethodCall':
      return demandOfLibrary(project, parent, expression);
    default:
      return undefined;
  }
}

function isUseOf(parameter: Binding, node: Expression | undefined): boolean {
  return node?.kind === 'Name' && bindingOf(node) === parameter;
}

function intersection(demands: readonly Types[]): Types {
  const [first, ...others] = demands.filter((types) => types !== undefined);
  return first?.filter((type) => others.every((types) => types.includes(type)));
}

/** A chain may be of any length, so it is not walked by recursion. */
function operandsOf(chain: Binary): Expression[] {
  const operands: Expression[] = [];
  let rest: Expression = chain;
  for (; rest.kind === 'Binary' && rest.operator === chain.operator; rest = rest.left) operands.push(rest.right);
  return [rest, ...operands.reverse()];
}

/** The types of a parameter for which a condition has the given truth: `type(x) == "string" or x == nil`. */
function typesPassing(parameter: Binding, written: Expression, truth: boolean): Types {
  const condition = withoutParentheses(written);
  if (condition.kind === 'Unary' && condition.operator === 'not')
    return typesPassing(parameter, condition.operand, !truth);
  if (condition.kind !== 'Binary') return !truth && isUseOf(parameter, condition) ? ['nil'] : undefined;
  const { operator, left, right } = condition;
  if (operator === 'and' || operator === 'or') {
    const each = operandsOf(condition).map((operand) => typesPassing(parameter, operand, truth));
    return (operator === 'and') === truth ? intersection(each) : union(each);
  }
  if (operator !== (truth ? '==' : '~=')) return undefined;
  if (right.kind === 'Nil') return isUseOf(parameter, left) ? ['nil'] : undefined;
  const type = constantString(right) ?? '';
  return isCallOf(left, 'type') && isUseOf(parameter, left.arguments[0]) && BASIC_TYPES.has(type) ? [type] : undefined;
}

/** What the `assert(...)` or `if ... then error(...) end` around a use lets through. */
function assertedAround(parameter: Binding, use: Name): Types {
  const statement = statementOf(use);
  const [clause] = statement.kind === 'If' ? statement.clauses : [];
  const isAssert = statement.kind === 'CallStatement' && isCallOf(statement.call, 'assert');
  const condition = isAssert ? statement.call.arguments[0] : clause?.condition;
  const refuses = isAssert || (clause && alwaysRaises(clause.body));
  return condition && refuses && use.end <= condition.end ? typesPassing(parameter, condition, isAssert) : undefined;
}

/** The `x = x or 1` or `if x == nil then x = 1 end` of a write, either of which leaves a given argument as it is. */
function defaultingAround(parameter: Binding, write: Name): Node | undefined {
  const value = assignedValue(write);
  if (value?.kind === 'Binary' && value.operator === 'or' && isUseOf(parameter, operandsOf(value)[0])) return write;
  const clause = statementOf(write).parent?.parent;
  const isForNil = clause?.kind === 'Clause' && clause.condition && typesPassing(parameter, clause.condition, true);
  return isForNil && isForNil.join() === 'nil' ? clause.parent : undefined;
}

/** Whether a parameter that was left out has been given a value by this read. */
export function isDefaulted(parameter: Binding, read: Name): boolean {
  const [write, second] = parameter.writes;
  const defaulting = write && !second && defaultingAround(parameter, write);
  return !!defaulting && hasSurelyRun(defaulting, read);
}

/** What every call that gets through the function has to pass. */
export const demandsOn: Demands = onceEach((project, parameter) => {
  const { owner, references, writes, declaration } = parameter;
  let isIndexed = false;
  const demands = references.map((use): Types => {
    if (writes.includes(use) || activationOf(use) !== owner || !isAlwaysEvaluated(use)) return undefined;
    // A function that is made after this use cannot have run.
    const reaching = writesReachingLocal(use, parameter).filter(
      (write) => write !== declaration && (write.start < use.start || activationOf(write) === owner),
    );
    if (!reaching.every((write) => defaultingAround(parameter, write))) return undefined;
    isIndexed ||= reaching.length === 0 && isDereferenced(use);
    const demanded = intersection([assertedAround(parameter, use), demandOn(project, use, demandsOn)]);
    return union([demanded, reaching.length > 0 ? ['nil'] : []]);
  });
  const types = intersection(demands);
  if (!types || withoutNil(types)?.length === 0) return undefined;
  // Code that asks for another type knows better.
  if (typeTestsOn(parameter).some(({ type }) => type !== undefined && !types.includes(type))) return undefined;
  return !isIndexed && (allowsNil(parameter) || writes.length === 0) ? types : withoutNil(types);
});

/** The same, or else what all the uses agree on, though some calls get to none of them. */
export const typesUsedAs: Demands = onceEach((project, parameter) => {
  const { references, writes, declaration } = parameter;
  const demanded = demandsOn(project, parameter);
  const isComputed = (write: Name): boolean => eventOfOperation(assignedValue(write) ?? write) !== undefined;
  // A function that asks what it was given has forms of call, in some of which this one may be left out.
  const isAsked = (one: Binding): boolean => allowsNil(one) || typeTestsOn(one).length > 0;
  if (demanded || !writes.every(isComputed) || parametersOf(parameter.owner as FunctionNode).some(isAsked))
    return demanded;
  const isCompared = ({ parent }: Name): boolean =>
    parent?.kind === 'Binary' &&
    (ORDERINGS.includes(parent.operator) || (parent.operator === '==' && parent.right.kind === 'Number'));
  const demands = references
    .filter((use) => !writes.includes(use) && writesReachingLocal(use, parameter).includes(declaration as Name))
    .map((use) => ({ use, types: demandOn(project, use, typesUsedAs) }));
  if (demands.some(({ use, types }) => !types && !isCompared(use))) return undefined;
  const types = intersection(demands.map((demand) => demand.types));
  return withoutNil(types)?.length ? types : undefined;
});
