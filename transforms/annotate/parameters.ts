/** What a function's own code demands of its parameters, on every call that gets through it. */
import { BASIC_TYPES } from '../../src/semantic/comments/doc-types';
import { definitionIn } from '../../src/semantic/definitions';
import { allowsNil, endsInError, typeTestsOn } from '../../src/semantic/parameter-tests';
import { isCallOf } from '../../src/semantic/qualified-names';
import { type Binding, bindingOf, constantString, type Expression, type FunctionNode } from '../../src/refactor';
import { type MethodCall, type Node, qualifiedName, type Statement, walk } from '../../src/refactor';
import { withoutParentheses } from '../../src/syntax/walk';
import { ARITHMETIC_EVENTS, type Overloads } from './overloads';
import { STANDARD_SIGNATURES, type Types, withoutNil } from './types';

/** Bounds the recursion over `and` and `or`. */
const LONGEST_CONDITION = 1000;

/** Many objects have a `find`, `match` or `len`, but only that of strings is given a Lua pattern. */
function isStringLike({ method, arguments: [first] }: MethodCall): boolean {
  if (/^(?:find|match)$/.test(method.name)) return /[%^$*]/.test(constantString(first) ?? '');
  return !/^(?:len|reverse|format)$/.test(method.name) && (method.name !== 'sub' || first?.kind === 'Number');
}

/** The types that the place where an expression stands accepts. */
function demandOn(expression: Expression, overloads: Overloads): Types {
  const { parent } = expression;
  const unless = (overload: string, types: string[]): Types => (overloads.has(overload) ? undefined : types);
  switch (parent?.kind) {
    case 'Paren':
      return demandOn(parent, overloads);
    case 'NumericFor':
      return ['number'];
    case 'Unary':
      return parent.operator === '-' ? unless('__unm', ['number']) : undefined;
    case 'Binary': {
      const { operator, left, right } = parent;
      if (operator === 'or') {
        const demanded = left === expression ? demandOn(parent, overloads) : undefined;
        return demanded && [...demanded, 'nil'];
      }
      if (operator === '..') return unless('__concat', ['string', 'number']);
      const other = (left === expression ? right : left).kind;
      if (/^[<>]=?$/.test(operator) && (other === 'Number' || other === 'String'))
        return unless('__lt', [other.toLowerCase()]);
      return ARITHMETIC_EVENTS[operator] ? unless(ARITHMETIC_EVENTS[operator], ['number']) : undefined;
    }
    case 'Call':
      if (parent.callee === expression) return unless('__call', ['function']);
      return STANDARD_SIGNATURES.get(qualifiedName(parent.callee) ?? '')?.parameters[
        parent.arguments.indexOf(expression)
      ];
    case 'MethodCall': {
      const { name } = parent.method;
      const signature = STANDARD_SIGNATURES.get(`string.${name}`);
      if (!signature) return undefined;
      const isStringMethod =
        withoutParentheses(parent.receiver).kind === 'String' || (isStringLike(parent) && !overloads.has(name));
      const position = [parent.receiver, ...parent.arguments].indexOf(expression);
      return isStringMethod ? signature.parameters[position] : undefined;
    }
    default:
      return undefined;
  }
}

/** The types of one parameter for which a condition has the given truth: `type(x) == "string" or x == nil`. */
function typesPassing(written: Expression, truth: boolean): Map<Binding, readonly string[]> {
  const condition = withoutParentheses(written);
  const none = new Map<Binding, readonly string[]>();
  if (condition.kind === 'Unary' && condition.operator === 'not') return typesPassing(condition.operand, !truth);
  const only = (subject: Expression | undefined, type: string): typeof none => {
    const binding = subject?.kind === 'Name' ? bindingOf(subject) : undefined;
    return binding ? none.set(binding, [type]) : none;
  };
  if (condition.kind !== 'Binary') return truth ? none : only(condition, 'nil');
  const { operator, left, right } = condition;
  if (operator === 'and' || operator === 'or') {
    if (condition.end - condition.start > LONGEST_CONDITION) return none;
    const [first, second] = [typesPassing(left, truth), typesPassing(right, truth)];
    if ((operator === 'and') === truth) return new Map([...first, ...second]);
    return new Map(
      [...first].flatMap(([binding, types]) =>
        second.has(binding) ? [[binding, [...types, ...(second.get(binding) ?? [])]]] : [],
      ),
    );
  }
  if (operator !== (truth ? '==' : '~=')) return none;
  if (right.kind === 'Nil') return only(left, 'nil');
  const type = constantString(right) ?? '';
  return isCallOf(left, 'type') && BASIC_TYPES.has(type) ? only(left.arguments[0], type) : none;
}

/** What `assert(...)` and `if ... then error(...) end` let through. */
function assertedBy(statement: Statement): Map<Binding, readonly string[]> {
  const asserted =
    statement.kind === 'CallStatement' && isCallOf(statement.call, 'assert') ? statement.call.arguments[0] : undefined;
  if (asserted) return typesPassing(asserted, true);
  const [clause] = statement.kind === 'If' ? statement.clauses : [];
  return clause?.condition && endsInError(clause.body) ? typesPassing(clause.condition, false) : new Map();
}

/** Visits the nodes of a statement that are evaluated whenever it runs. */
function walkUnconditional(statement: Statement, visit: (node: Node) => void): void {
  walk(statement, (node) => {
    const { parent } = node;
    const isShortCircuited = parent?.kind === 'Binary' && /^(?:and|or)$/.test(parent.operator) && parent.right === node;
    const isLaterClause = parent?.kind === 'If' && parent.clauses[0] !== node;
    if (node.kind === 'Block' || isShortCircuited || isLaterClause) return false;
    visit(node);
    return true;
  });
}

function mayLeave(statement: Statement): boolean {
  let leaves = false;
  walk(statement, (node) => {
    leaves ||= node.kind === 'Return' || node.kind === 'Goto';
    return node.kind !== 'Function';
  });
  return leaves;
}

/** `x = x or 1` and `if x == nil then x = 1 end` leave a given argument as it is. */
function isDefaulting(statement: Statement, parameter: Binding): boolean {
  const isParameter = (node: Expression | undefined): boolean => node?.kind === 'Name' && bindingOf(node) === parameter;
  const { target, value } = definitionIn(statement) ?? {};
  if (value?.kind === 'Binary') return isParameter(target) && value.operator === 'or' && isParameter(value.left);
  const [clause, other] = statement.kind === 'If' ? statement.clauses : [];
  return !other && !!clause?.condition && typesPassing(clause.condition, true).get(parameter)?.join() === 'nil';
}

/** Whether the parameter holds a value that is not nil from the first lines of its function on. */
export function hasDefault(parameter: Binding): boolean {
  const [write, second] = parameter.writes;
  const statements = parameter.owner.body.statements;
  const statement = write && statements.find(({ end }) => end >= write.end);
  const isFirstUse = statement && (parameter.references[0]?.start ?? 0) >= statement.start;
  return !second && !!isFirstUse && isDefaulting(statement, parameter);
}

export function provedParameters(node: FunctionNode, overloads: Overloads): Map<Binding, Types> {
  const open = new Set(node.parameters.map((name) => bindingOf(name) as Binding));
  const proved = new Map<Binding, readonly string[]>();
  const defaulted = new Set<Binding>();
  const narrow = (parameter: Binding | undefined, types: Types): void => {
    if (!parameter || !types || !open.has(parameter)) return;
    proved.set(parameter, proved.get(parameter)?.filter((type) => types.includes(type)) ?? types);
  };
  for (const statement of node.body.statements) {
    const asserted = assertedBy(statement);
    for (const [parameter, types] of asserted) narrow(parameter, types);
    walkUnconditional(statement, (use) => use.kind === 'Name' && narrow(bindingOf(use), demandOn(use, overloads)));
    for (const parameter of open) {
      if (!parameter.writes.some(({ start }) => statement.start <= start && start < statement.end)) continue;
      if (isDefaulting(statement, parameter)) defaulted.add(parameter);
      else open.delete(parameter);
    }
    if (mayLeave(statement) && asserted.size === 0) break;
  }
  return new Map(
    [...proved].map(([parameter, types]): [Binding, Types] => {
      // Code that asks for another type, or a caller that passes an object, knows better.
      const isContradicted =
        typeTestsOn(parameter).some(({ type }) => type !== undefined && !types.includes(type)) ||
        (!types.includes('table') && overloads.getsTable(parameter));
      const isOptional =
        defaulted.has(parameter) || (types.includes('nil') && (allowsNil(parameter) || parameter.writes.length === 0));
      const members = withoutNil(types) ?? [];
      return [
        parameter,
        isContradicted || members.length === 0 ? undefined : [...members, ...(isOptional ? ['nil'] : [])],
      ];
    }),
  );
}
