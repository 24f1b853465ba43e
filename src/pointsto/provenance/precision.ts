/**
 * The solver gives a parameter all that any caller passes. Code that puts one argument into another, or calls one with
 * another, would so seem to mix those of all its callers. Such an edge is followed for each caller apart.
 */
import type { Expression, FunctionNode, Node } from '../../syntax/nodes';
import { withoutParentheses } from '../../syntax/walk';
import { addTo, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import { definitionOf } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import { parametersOf, type TableValue } from '../solver';
import type { ValueGraph } from './graph';
import { isExpression, type Parameter, type Source, unseen } from './sources';

/** A table, or a function by its definition. */
type Target = TableValue | Node;

export class Precision {
  /** Whether all that an expression can be comes from one place in the code, with at most one metatable. */
  readonly isPrecise = memoized((expression: Expression): boolean => {
    const { pointsTo } = this.graph;
    const objects = pointsTo
      .valuesOf(expression)
      .filter((value) => value.kind === 'table' || value.kind === 'function');
    if (objects.some(({ node }) => node !== objects[0]?.node)) return false;
    const metatables = objects.flatMap((object) => (object.kind === 'table' ? pointsTo.metatablesSetOn(object) : []));
    return metatables.every((metatable) => metatable === metatables[0]) || definitionOf(expression).kind === 'Table';
  });

  /** For each table or function, the callers that pass that very one; undefined stands for one that only may. */
  private readonly callersPassing = memoized((parameter: Parameter) => {
    const { pointsTo, calls } = this.graph;
    const callers = new Map<Target, (Node | undefined)[]>();
    for (const caller of pointsTo.callersOf(parameter.owner)) {
      const [argument] = calls.passedAt(caller, parameter);
      if (!argument || !isExpression(argument)) continue;
      const known = this.isPrecise(argument) ? caller : undefined;
      for (const value of pointsTo.valuesOf(argument))
        if (value.kind === 'table' || value.kind === 'function')
          addTo(callers, value.kind === 'table' ? value : value.node, known);
    }
    return callers;
  });

  constructor(private readonly graph: ValueGraph) {}

  /**
   * The expression that picks among several functions at a call, unless each of them is meant: as methods of one name
   * are, and the entries of one table. A call that only hands on `...` does not know whom it calls.
   */
  chooserAt(call: Node): Expression | undefined {
    if (call.kind !== 'Call' && call.kind !== 'MethodCall') return undefined;
    const callees = this.graph.pointsTo.calleesOf(call).filter((callee) => callee.kind === 'function');
    if (callees.every(({ node }) => node === callees[0]?.node)) return undefined;
    const isRelay = call.arguments.at(-1)?.kind === 'Vararg';
    if (call.kind === 'MethodCall') return isRelay && !this.isPrecise(call.receiver) ? call : undefined;
    const callee = definitionOf(call.callee);
    const isEntry = (callee.kind === 'Member' || callee.kind === 'Index') && this.isPrecise(callee.object);
    return isEntry || (callee.kind === 'Member' && !isRelay) ? undefined : call.callee;
  }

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

  /** Some values, in so far as they get to a table by way of an expression that can be that table. */
  given(expression: Expression, target: TableValue, values: () => readonly Source[]): readonly Source[] {
    return this.isPrecise(expression) ? values() : this.byCaller(expression, target, values);
  }

  /** Some values, in those calls in which a parameter is the target. */
  byCaller(expression: Expression, target: Target, values: () => readonly Source[]): readonly Source[] {
    const parameter = this.parameterAt(expression);
    const callers = parameter && this.callersPassing(parameter).get(target);
    if (!callers) return [this.mixedAt(expression)];
    const result: Source = { kind: 'local phi', inputs: values };
    return unique(callers).map((caller) =>
      caller ? this.graph.calls.edgeTo(caller, parameter.owner, result) : this.mixedAt(expression),
    );
  }
}
