/** The steps back through calls: from parameters to arguments, and from results to what is returned. */
import type { Call, Chunk, Expression, FunctionNode, MethodCall, Name, Node, Return } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { ownerOf } from '../../syntax/walk';
import { groupBy } from '../collections';
import { argumentsOf, libraryCallAt } from '../library-calls';
import { memoized } from '../memo';
import type { Sources } from '.';
import { ANY_POSITION, LAST_POSITION, type Source, UNSEEN } from './junctions';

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
  constructor(private readonly sources: Sources) {}

  parameter(owner: FunctionNode, name: Name): Source {
    return this.argument(owner, selfCount(owner) + owner.parameters.indexOf(name));
  }

  varargs(owner: FunctionNode | undefined, position: number): Source {
    if (!owner) return UNSEEN;
    const first = selfCount(owner) + owner.parameters.length;
    if (shifted(position, first) !== ANY_POSITION) return this.argument(owner, position + first);
    return this.sources.junctions.at(owner, 'varargs', () =>
      this.argumentLists(owner).flatMap((list) =>
        list ? this.sources.inList(list.slice(Math.min(first, list.length - 1)), ANY_POSITION) : [UNSEEN],
      ),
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

  /** What the functions that run at a node return. */
  returnedAt(node: Node, wanted: number): Source[] {
    const callees = this.sources.flow.calleesOf(node);
    if (callees.length === 0) return [UNSEEN];
    return callees.map((callee) => (callee.kind === 'function' ? this.returnedBy(callee.node, wanted) : UNSEEN));
  }

  returnedBy(owner: FunctionNode | Chunk, wanted: number): Source {
    const position = shifted(wanted, 0);
    return this.sources.junctions.at(owner, `result ${position}`, () =>
      returnsOf(owner).flatMap(({ values }) => this.sources.inList(values, position)),
    );
  }

  private argument(owner: FunctionNode, position: number): Source {
    return this.sources.junctions.at(owner, position, () =>
      this.argumentLists(owner).flatMap((list) => (list ? this.sources.inList(list, position) : [UNSEEN])),
    );
  }

  /** For each call of a function its arguments, or undefined if they are not written there. */
  private argumentLists(owner: FunctionNode): (readonly Expression[] | undefined)[] {
    const { flow } = this.sources;
    const lists = flow.callersOf(owner).map((caller) => this.argumentsAt(caller));
    const escapes = flow.valuesOf(owner).some((value) => value.kind === 'function' && value.escape);
    return escapes || lists.length === 0 ? [...lists, undefined] : lists;
  }

  private argumentsAt(caller: Node): readonly Expression[] | undefined {
    if (caller.kind === 'Binary') return [caller.left, caller.right];
    if (caller.kind !== 'Call' && caller.kind !== 'MethodCall') return undefined;
    const library = libraryCallAt(this.sources.project, caller);
    if (library) return library.name === 'pcall' ? library.arguments.slice(1) : undefined;
    const isCallableTable = caller.kind === 'Call' && this.sources.flow.tablesOf(caller.callee).length > 0;
    return isCallableTable ? [caller.callee, ...caller.arguments] : argumentsOf(caller);
  }
}
