/**
 * The solver's sets are upper bounds: a parameter holds what any caller passes, and generic code mixes them further.
 * So an edge counts only where the set is precise, or is a parameter's and precise for one caller. Any other is unknown.
 */
import type { Expression, FunctionNode, Node } from '../../syntax/nodes';
import { memoizedByNode } from '../../syntax/node-map';
import { withoutParentheses } from '../../syntax/walk';
import { addTo, reachable, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import { definitionOf, lastNameOf, nameGivenTo, targetOf } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import { parametersOf, type TableValue, type Value } from '../solver';
import type { ValueGraph } from './graph';
import { isExpression, localPhi, type Parameter, type Source, unseen } from './sources';

/** A table, or a function by its definition. */
type Target = TableValue | Node;

const isWidened = (value: Value): boolean => value.kind === 'unknown' && !!value.isWidened;

/** A constructor that is written as an item of another table. The rows of a list are meant to meet in one variable. */
function isRow(made: Node | undefined): boolean {
  if (made?.kind !== 'Table') return false;
  const { parent } = made;
  return parent?.kind === 'Field' || targetOf(made)?.kind === 'Index' || isCallOf(parent, 'table.insert');
}

/** Undefined for a table with computed keys, which may hold anything. */
const signatureOf = memoized(({ node, writes, metatableWrites }: TableValue): string | undefined => {
  if (!node || writes.some(({ name }) => name === undefined)) return undefined;
  const places = [node, ...writes.map(({ at }) => at), ...metatableWrites];
  return unique(places.map(({ file, start }) => `${start} ${file.path}`))
    .sort()
    .join();
});

/**
 * Tables that are made and filled at the same places are of one kind. Else each further call of the function that
 * makes them would add one.
 */
export function hasMoreKinds(values: readonly Value[], most: number): boolean {
  if (values.length <= most) return false;
  return new Set(values.map((value) => (value.kind === 'table' && signatureOf(value)) || value)).size > most;
}

export class Precision {
  /** Whether all that an expression can be is made at one place in the code, or as rows of lists, and is of one kind. */
  readonly isPrecise = memoizedByNode((expression: Expression): boolean => {
    if (definitionOf(expression).kind === 'Table') return true;
    let place: Node | Value | true | undefined;
    for (const value of this.graph.valuesOf(expression)) {
      if (value.kind !== 'table' && value.kind !== 'function') continue;
      const own = isRow(value.node) || (value.node ?? value);
      if ((place ??= own) !== own) return false;
    }
    if (!place) return true;
    if (this.graph.pointsTo.unknownIn(expression)?.isWidened) return false;
    const tables = this.graph.tablesOf(expression);
    if (tables.every(({ metatableWrites }) => metatableWrites.length === 0)) return true;
    const metatables = new Set(tables.flatMap((table) => this.graph.pointsTo.metatablesSetOn(table)));
    return !hasMoreKinds([...metatables], Math.max(1, new Set(tables[0]?.metatableWrites).size));
  });

  /**
   * The expression that picks among several functions at a call, unless each of them is meant: as the entries of one
   * table are, and methods that are defined under the name by which they are called.
   */
  readonly chooserAt = memoizedByNode((call: Node): Expression | undefined => {
    const callees = this.graph.pointsTo.calleesOf(call);
    if (callees.length < 2 && call.kind !== 'Binary') return undefined;
    const functions = unique(callees.flatMap((callee) => (callee.kind === 'function' ? callee.node : [])));
    if (functions.length === 0) return undefined;
    if (call.kind === 'Binary') return [call.left, call.right].find((operand) => !this.isPrecise(operand));
    if (functions.length === 1 && !callees.some(isWidened)) return undefined;
    if (call.kind !== 'Call' && call.kind !== 'MethodCall')
      return call.kind === 'GenericFor' ? call.iterators[0] : undefined;
    const callee = call.kind === 'Call' ? definitionOf(call.callee) : call;
    const name = call.kind === 'Call' ? callee.kind === 'Member' && lastNameOf(callee) : call.method.name;
    // A call that only hands on `...` does not know whom it calls.
    const isNamed =
      call.arguments.at(-1)?.kind !== 'Vararg' &&
      functions.every((one) => one.kind === 'Function' && nameGivenTo(one) === name);
    return isNamed || (callee.kind === 'Index' && this.isPrecise(callee.object))
      ? undefined
      : call.kind === 'Call'
        ? call.callee
        : call;
  });

  /** For each table or function, the calls in which a parameter may be it, with the argument. */
  private readonly callersPassing = memoized((parameter: Parameter) => {
    const callers = new Map<Target, [Node, Expression][]>();
    for (const caller of this.graph.pointsTo.callersOf(parameter.owner)) {
      const [argument] = this.graph.calls.passedAt(caller, parameter);
      if (!argument || !isExpression(argument)) continue;
      const targets = this.graph.valuesOf(argument).map((value) => (value.kind === 'function' ? value.node : value));
      for (const target of unique(targets)) addTo(callers, target as Target, [caller, argument]);
    }
    return callers;
  });

  constructor(private readonly graph: ValueGraph) {}

  mixedAt(expression: Expression): Source {
    const message = 'several tables or functions meet here, and luashift cannot tell which gets what';
    return this.graph.nodes.at(expression, 'mixed', () => unseen(expression, message));
  }

  /** The parameter that an expression reads, if nothing assigns to it. */
  parameterAt(expression: Expression): Parameter | undefined {
    const read = withoutParentheses(expression);
    const binding = read.kind === 'Name' ? bindingOf(read) : undefined;
    if ((binding?.kind !== 'parameter' && binding?.kind !== 'self') || binding.writes.length > 0) return undefined;
    const position = parametersOf(binding.owner as FunctionNode).indexOf(binding);
    const source = position < 0 ? undefined : this.graph.calls.parameter(binding.owner as FunctionNode, position);
    return source?.kind === 'parameter' ? source : undefined;
  }

  /** Values that are given to a table or a function by way of an expression: for each caller apart, if it is theirs. */
  given(expression: Expression, target: Target, values: () => readonly Source[]): readonly Source[] {
    if (target.kind === 'table' && this.isPrecise(expression)) return values();
    const parameter = this.parameterAt(expression);
    const callers = parameter && this.callersPassing(parameter).get(target);
    if (!callers) return [this.mixedAt(expression)];
    const result = localPhi(values);
    return unique(
      callers.map(([caller, argument]) =>
        this.isShownToBe(argument, target)
          ? this.graph.calls.edgeTo(caller, parameter.owner, result)
          : this.mixedAt(expression),
      ),
    );
  }

  /** Precisely, or as a parameter that some chain of callers passes it to. */
  private isShownToBe(argument: Expression, target: Target): boolean {
    const passed = (one: Expression): Expression[] => {
      const parameter = this.isPrecise(one) ? undefined : this.parameterAt(one);
      return (parameter && this.callersPassing(parameter).get(target))?.map(([, earlier]) => earlier) ?? [];
    };
    return [...reachable([argument], passed)].some(this.isPrecise);
  }
}
