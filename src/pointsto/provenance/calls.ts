/** The edges through calls: from parameters to arguments, and from results to what is returned. */
import type { Call, Chunk, Expression, FunctionNode, MethodCall, Node } from '../../syntax/nodes';
import { contains, enclosingFunction } from '../../syntax/walk';
import { resultTypesAt, standardFunction } from '../../stdlib/library';
import { alwaysExits, returnsOf } from '../../semantic/control-flow/paths';
import { definitionOf, isMultiValued } from '../../semantic/expressions';
import { loadAt } from '../../program/module-graph';
import { argumentsOf, causeOf, parametersOf } from '../solver';
import { type LibraryCall, libraryCallAt } from '../values/library-calls';
import type { ValueGraph } from './graph';
import {
  ANY_POSITION,
  isExpression,
  localPhi,
  MISSING,
  type Parameter,
  phi,
  shifted,
  type Source,
  unseen,
} from './sources';

export class Calls {
  constructor(private readonly graph: ValueGraph) {}

  parameter(owner: FunctionNode, position: number): Source {
    return this.given(owner, position, (list) => this.graph.inList(list, position));
  }

  varargs(at: Expression, position: number): Source {
    const owner = enclosingFunction(at);
    if (!owner) return this.graph.nodes.at(at.file, '...', () => unseen(at, 'a value comes from the command line'));
    const first = parametersOf(owner).length;
    return shifted(position, first) === ANY_POSITION ? this.allVarargs(owner) : this.parameter(owner, position + first);
  }

  allVarargs(owner: FunctionNode): Source {
    const first = parametersOf(owner).length;
    return this.given(owner, ANY_POSITION, (list) => {
      const last = list.at(-1);
      const isOpen = last !== undefined && isMultiValued(last);
      return this.graph.inList(list.slice(isOpen ? Math.min(first, list.length - 1) : first), ANY_POSITION);
    });
  }

  results(call: Call | MethodCall, position: number): Source[] {
    const library = libraryCallAt(this.graph.project, call);
    if (!library) return this.returnedAt(call, position);
    const own = library.assumption ? this.returnedAt(call, position) : [];
    return [...this.fromLibrary(library, position), ...own];
  }

  /** What the functions return that run at a call, a loop or an operator. */
  returnedAt(node: Node, position: number): Source[] {
    const chooser = this.graph.precision.chooserAt(node);
    if (chooser) return [this.returnedByCallback(node, chooser, position)];
    return this.graph.pointsTo.calleesOf(node).flatMap((callee): Source[] => {
      if (callee.kind === 'function') return [this.edge(node, callee.node, position)];
      if (callee.kind === 'builtin') return libraryCallAt(this.graph.project, node as Expression) ? [] : [unseen(node)];
      return [{ kind: 'unseen', cause: causeOf(callee) }];
    });
  }

  /** What a function returns where it is called at a node, or by Lua itself if there is none. */
  edge(caller: Node | undefined, callee: FunctionNode | Chunk, wanted: number): Source {
    const { nodes } = this.graph;
    const position = shifted(wanted, 0);
    const inputs = (): Source[] => [
      ...returnsOf(callee).flatMap(({ values }) => this.graph.inList(values, position)),
      ...(position !== ANY_POSITION && !alwaysExits(callee.body) ? [MISSING] : []),
    ];
    return this.edgeTo(
      caller,
      callee,
      nodes.at(callee, `result ${position}`, () => localPhi(inputs)),
    );
  }

  /** A value inside a function, as it is in one call. */
  edgeTo(caller: Node | undefined, callee: FunctionNode | Chunk, result: Source): Source {
    const bind = (parameter: Parameter): readonly Source[] => {
      if (!caller) return [parameter.callers];
      if (parameter.owner === callee) {
        if (!parameter.isInside) return this.passedAt(caller, parameter);
        // One node for each call, as a callback that leads back here would otherwise unfold without end.
        const inputs = (): Source[] =>
          this.passedAt(caller, parameter).map((value) => this.edgeTo(caller, callee, value));
        return [this.graph.nodes.at(caller, parameter, () => localPhi(inputs))];
      }
      // A closure sees the parameters of the call that made it, which is the present one only if it is called by name.
      return [caller.kind === 'Call' && definitionOf(caller.callee) === callee ? parameter : parameter.callers];
    };
    return { kind: 'call edge', result, bind };
  }

  /** What a function that is passed in returns is a parameter itself: each caller gets back that of its own. */
  private returnedByCallback(call: Node, chooser: Expression, position: number): Source {
    const { precision, pointsTo } = this.graph;
    const parameter = precision.parameterAt(chooser);
    const mixed = precision.mixedAt(chooser);
    if (!parameter) return mixed;
    const returned = (argument: Source): Source[] =>
      isExpression(argument) && precision.isPrecise(argument)
        ? pointsTo
            .valuesOf(argument)
            .map((value) => (value.kind === 'function' ? this.edge(call, value.node, position) : mixed))
        : [mixed];
    const among = (given: readonly Expression[]): Source[] => parameter.among(given).flatMap(returned);
    const create = (): Parameter => ({ ...parameter, among, isInside: true, callers: phi(() => [mixed]) });
    return this.graph.nodes.at(call, `callback ${position}`, create);
  }

  private fromLibrary({ node: call, name, arguments: given }: LibraryCall, position: number): Source[] {
    const { graph } = this;
    const [first, second] = given;
    const own: Source = { kind: 'library result', call, position };
    if (name === 'pcall' || name === 'xpcall')
      return position === 0 ? [own] : [own, ...this.returnedAt(call, shifted(position, -1))];
    if (name === 'coroutine.resume') return position === 0 ? [own] : [own, unseen(call)];
    if (name === 'require') {
      const file = loadAt(graph.project, call)?.target;
      return position === 0 && file ? [this.edge(undefined, file.tree, 0), ...graph.unseenIn(call)] : [unseen(call)];
    }
    if (name === 'select' && first) {
      if (first.kind === 'String') return [own];
      return graph.inList(given.slice(1), first.kind === 'Number' ? shifted(position, first.value - 1) : ANY_POSITION);
    }
    if (name === 'assert') return graph.inList(given, position);
    const entry = standardFunction(name);
    if (!entry) return [...this.returnedAt(call, position), unseen(call)];
    const from = (entry.results[Math.max(0, position)] ?? entry.results.findLast(({ repeats }) => repeats))?.from;
    const argument = from && given[from.position];
    if (!argument) return resultTypesAt(entry, Math.max(0, position)).includes('any') ? [unseen(call)] : [own];
    if (!from.isPart) return [argument];
    if (name === 'rawget' && second) return [...graph.fields.read(argument, second), ...graph.unseenIn(call), MISSING];
    if (name === 'next' && position === 0)
      return [{ kind: 'key', at: call, isIndex: false }, ...graph.unseenIn(call), MISSING];
    if (!['next', 'unpack', 'table.remove'].includes(name)) return [unseen(call)];
    const isSpread = name === 'unpack' && !second && position !== ANY_POSITION;
    const parts = isSpread
      ? graph.fields.read(argument, position + 1)
      : graph.fields.contents(argument, name !== 'next');
    return [...parts, ...graph.fields.unseenContents(argument), MISSING];
  }

  private given(owner: FunctionNode, key: number, among: Parameter['among']): Source {
    return this.graph.nodes.at(owner, key, () => {
      const parameter: Parameter = {
        kind: 'parameter',
        owner,
        position: key,
        among,
        callers: phi(() => this.fromCallers(parameter)),
      };
      return parameter;
    });
  }

  /** What any caller passes for a parameter. */
  fromCallers(parameter: Parameter): Source[] {
    const { pointsTo, precision } = this.graph;
    const { owner } = parameter;
    const callers = pointsTo.callersOf(owner);
    const passed: Source[] = [];
    for (const caller of callers) {
      const chooser = precision.chooserAt(caller);
      const given = (): readonly Source[] => this.passedAt(caller, parameter);
      for (const source of chooser ? precision.given(chooser, owner, given) : given()) passed.push(source);
    }
    const escape = pointsTo.escapeOf(owner);
    if (escape) return [...passed, { kind: 'unseen', cause: causeOf(escape) }];
    const isCalled = callers.some((caller) => !contains(owner, caller));
    return isCalled ? passed : [...passed, unseen(owner, 'no code that luashift can see calls this function')];
  }

  passedAt(caller: Node, { owner, position, among }: Parameter): readonly Source[] {
    const { project } = this.graph;
    if (caller.kind === 'Binary') return among([caller.left, caller.right]);
    if (caller.kind === 'Unary') return among([caller.operand]);
    if (caller.kind !== 'Call' && caller.kind !== 'MethodCall') return [unseen(caller)];
    const library = libraryCallAt(project, caller);
    switch (library && !library.assumption ? library.name : undefined) {
      case undefined: {
        const isOfTable =
          caller.kind === 'Call' &&
          this.graph.tablesOf(caller.callee).length > 0 &&
          !this.graph.valuesOf(caller.callee).some((callee) => callee.kind === 'function' && callee.node === owner);
        return among(isOfTable ? [caller.callee, ...caller.arguments] : argumentsOf(caller));
      }
      case 'pcall':
      case 'coroutine.resume':
        return among(caller.arguments.slice(1));
      case 'string.gsub':
        return [{ kind: 'library result', call: caller, position, isForCallback: true }];
      case 'tostring':
        return among(caller.arguments);
      default:
        return [unseen(caller)];
    }
  }
}
