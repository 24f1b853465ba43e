/** The steps back through calls: from parameters to arguments, and from results to what is returned. */
import type { Call, Chunk, Expression, FunctionNode, MethodCall, Name, Node, Return } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { ownerOf } from '../../syntax/walk';
import { groupBy } from '../../util/collections';
import { definitionOf } from '../../semantic/expressions';
import { callsIn } from '../../semantic/qualified-names';
import { memoized } from '../../util/memo';
import { loadAt } from '../../program/module-graph';
import { argumentsOf, type LibraryCall, libraryCallAt } from '../values/library-calls';
import type { Sources } from './index';
import { ANY_POSITION, doubtAmong, doubted, LAST_POSITION, type Source, UNSEEN } from './junctions';

const returnsByOwner = memoized((file: SourceFile) => groupBy(file.nodes('Return'), ownerOf));

export function returnsOf(owner: FunctionNode | Chunk): readonly Return[] {
  return returnsByOwner(owner.file).get(owner) ?? [];
}

function shifted(position: number, by: number): number {
  return position === ANY_POSITION || position + by > LAST_POSITION ? ANY_POSITION : position + by;
}

function selfCount({ parent }: FunctionNode): number {
  return Number(parent?.kind === 'FunctionStatement' && parent.isMethod);
}

export class Calls {
  private readonly doubtOverCallee = memoized((call: Node): number =>
    doubtAmong(this.sources.flow.calleesOf(call).filter(({ kind }) => kind === 'function').length),
  );

  constructor(private readonly sources: Sources) {}

  parameter(owner: FunctionNode, name: Name): Source {
    return this.argument(owner, selfCount(owner) + owner.parameters.indexOf(name));
  }

  varargs(owner: FunctionNode | undefined, position: number): Source {
    if (!owner) return UNSEEN;
    const first = selfCount(owner) + owner.parameters.length;
    if (shifted(position, first) !== ANY_POSITION) return this.argument(owner, position + first);
    return this.passedIn(owner, 'varargs', (list) =>
      this.sources.inList(list.slice(Math.min(first, list.length - 1)), ANY_POSITION),
    );
  }

  /** Undefined where a standard function makes the value itself. */
  results(call: Call | MethodCall, position: number): Source[] | undefined {
    const { project, fields } = this.sources;
    const library = libraryCallAt(project, call);
    if (!library) return this.returnedAt(call, position);
    const [first, ...rest] = library.arguments;
    if (!first) return undefined;
    switch (library.name) {
      case 'assert':
        return this.sources.inList(library.arguments, position);
      case 'setmetatable':
        return position === 0 ? [first] : undefined;
      case 'coroutine.resume':
        return position === 0 ? undefined : [this.yieldedIn(call.file, shifted(position, -1))];
      case 'require':
        return this.required(call);
      case 'select':
        if (first.kind === 'String') return undefined;
        return this.sources.inList(rest, first.kind === 'Number' ? shifted(position, first.value - 1) : ANY_POSITION);
      case 'pcall':
      case 'xpcall':
        return position === 0 ? undefined : this.returnedAt(call, shifted(position, -1));
      case 'unpack':
      case 'table.remove':
        return fields.items(first);
      case 'rawget':
      case 'next':
        return fields.all(first);
      default:
        return undefined;
    }
  }

  /** The standard function that makes a value, there or as the one result of a function. */
  private madeBy(expression: Expression): LibraryCall | undefined {
    const { project, flow } = this.sources;
    const value = definitionOf(expression);
    const [callee, other] = flow.calleesOf(value);
    const [result] = callee?.kind === 'function' && !other ? (returnsOf(callee.node)[0]?.values ?? []) : [];
    return libraryCallAt(project, result ?? value);
  }

  /** Value flow does not follow coroutines, so any `yield` of the file may be meant. */
  private yieldedIn(file: SourceFile, position: number): Source {
    const yielded = (): Source[] => {
      const yields = callsIn(file, 'coroutine.yield');
      return [
        UNSEEN,
        ...doubted(
          yields.flatMap((call) => this.sources.inList(call.arguments, position)),
          doubtAmong(yields.length),
        ),
      ];
    };
    return this.sources.junctions.at(file, `yield ${position}`, yielded);
  }

  private required(call: Call | MethodCall): Source[] {
    const file = loadAt(this.sources.project, call)?.target;
    return [file ? this.returnedBy(file.tree, 0) : UNSEEN];
  }

  /** What the functions that run at a node return. */
  returnedAt(node: Node, wanted: number): Source[] {
    const callee = node.kind === 'Call' ? node.callee : node.kind === 'GenericFor' ? node.iterators[0] : undefined;
    const maker = callee && this.madeBy(callee);
    if (maker?.name === 'coroutine.wrap') return [this.yieldedIn(maker.node.file, wanted)];
    const callees = this.sources.flow.calleesOf(node);
    if (callees.length === 0) return [UNSEEN];
    const results = callees.map((callee) =>
      callee.kind === 'function' ? this.returnedBy(callee.node, wanted) : UNSEEN,
    );
    return doubted(results, this.doubtOverCallee(node));
  }

  returnedBy(owner: FunctionNode | Chunk, wanted: number): Source {
    const position = shifted(wanted, 0);
    return this.sources.junctions.at(
      owner,
      `result ${position}`,
      () => returnsOf(owner).flatMap(({ values }) => this.sources.inList(values, position)),
      () => ({ leaves: owner, doubt: doubtAmong(this.sources.flow.callersOf(owner).length) }),
    );
  }

  argument(owner: FunctionNode, position: number): Source {
    return this.passedIn(owner, position, (list) => this.sources.inList(list, position));
  }

  /** What is picked from the arguments of each call of a function. */
  private passedIn(owner: FunctionNode, key: string | number, pick: (list: readonly Expression[]) => Source[]): Source {
    const { flow, junctions } = this.sources;
    const inputs = (): Source[] => {
      const callers = flow.callersOf(owner);
      const given = callers.flatMap((caller) => {
        const list = this.argumentsAt(caller, owner);
        return list ? doubted(pick(list), this.doubtOverCallee(caller)) : [UNSEEN];
      });
      const escapes = flow.valuesOf(owner).some((value) => value.kind === 'function' && value.escape);
      return escapes || callers.length === 0 ? [...given, UNSEEN] : given;
    };
    return junctions.at(owner, key, inputs, () => ({ enters: owner }));
  }

  private argumentsAt(caller: Node, owner: FunctionNode): readonly Expression[] | undefined {
    if (caller.kind === 'Binary') return [caller.left, caller.right];
    if (caller.kind !== 'Call' && caller.kind !== 'MethodCall') return undefined;
    const library = libraryCallAt(this.sources.project, caller);
    if (library) return library.name === 'pcall' ? library.arguments.slice(1) : undefined;
    const callees = caller.kind === 'Call' ? this.sources.flow.valuesOf(caller.callee) : [];
    const isCallableTable =
      caller.kind === 'Call' &&
      callees.some(({ kind }) => kind === 'table') &&
      !callees.some((callee) => callee.kind === 'function' && callee.node === owner);
    return isCallableTable ? [caller.callee, ...caller.arguments] : argumentsOf(caller);
  }
}
