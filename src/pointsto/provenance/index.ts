/**
 * Follows a value backwards, a step at a time: from a local to what is assigned to it, from a parameter to the
 * arguments, from a call to what is returned, from a field to what is stored. Value flow says which functions and
 * tables are meant; this says which expressions made the value.
 */
import type { Binary, Call, Expression, FunctionNode, GenericFor, MethodCall, Name, Node } from '../../syntax/nodes';
import { enclosingFunction } from '../../syntax/walk';
import { memoizedByCode } from '../../program/code-facts';
import { fieldName } from '../../semantic/expressions';
import { activationOf, writesReaching } from '../../semantic/reaching-writes';
import { type Binding, bindingOf, globalsIn, isAssigned } from '../../semantic/scopes';
import { type Flow, flowOf } from '../solver';
import { memoized } from '../../util/memo';
import type { Project } from '../../program/project';
import { libraryCallAt } from '../values/library-calls';
import { Calls } from './calls';
import { Fields } from './fields';
import { ANY_POSITION, Junctions, type Source, UNSEEN } from './junctions';

export { ANY_POSITION, type Source } from './junctions';

/** With its declaration first, and split by whether the function that declares it makes them. */
const writesOf = memoized(({ declaration, writes }: Binding) => {
  const all = declaration ? [declaration, ...writes] : writes;
  const home = declaration && activationOf(declaration);
  return { all, elsewhere: writes.filter((write) => activationOf(write) !== home), home };
});

/** The declaration and the assignments whose value a read of a local can see. */
export function writesSeenBy(read: Name, binding: Binding): readonly Name[] {
  const { all, elsewhere, home } = writesOf(binding);
  if (binding.writes.length === 0 || activationOf(read) !== home) return all;
  const { writes, isCertain } = writesReaching(read, all);
  return isCertain ? [...writes, ...elsewhere] : all;
}

export class Sources {
  readonly flow: Flow;
  readonly junctions = new Junctions();
  readonly calls = new Calls(this);
  readonly fields = new Fields(this);

  constructor(readonly project: Project) {
    this.flow = flowOf(project);
  }

  /** Where a value comes from; undefined if it is made right there, by a literal, an operator or the library. */
  of(source: Source): readonly Source[] | undefined {
    switch (source.kind) {
      case 'junction':
        return source.inputs();
      case 'Paren':
        return [source.expression];
      case 'Binary':
        return this.choicesOf(source);
      case 'Name':
        return this.ofName(source);
      case 'Member':
        return this.fields.read(source.object, source.key.name);
      case 'Index':
        return this.fields.read(source.object, fieldName(source) ?? source.index);
      case 'Call':
      case 'MethodCall':
        return this.calls.results(source, 0);
      case 'Vararg':
        return [this.calls.varargs(enclosingFunction(source), 0)];
      default:
        return undefined;
    }
  }

  /** The value at a position of a list whose last expression may give any number of values. */
  inList(list: readonly Expression[], position: number): Source[] {
    const last = list.at(-1);
    const isOpen = last?.kind === 'Call' || last?.kind === 'MethodCall' || last?.kind === 'Vararg';
    if (position === ANY_POSITION) return isOpen ? [...list.slice(0, -1), this.valueAt(last, position)] : [...list];
    if (position < list.length) return [list[position] as Expression];
    return isOpen ? [this.valueAt(last, position - list.length + 1)] : [];
  }

  /** What a declaration or an assignment gives to a variable or a field. */
  givenTo(target: Node): Source[] {
    const { parent } = target;
    switch (parent?.kind) {
      case 'Local':
        return this.inList(parent.values, parent.names.indexOf(target as Name));
      case 'Assignment':
        return this.inList(parent.values, parent.targets.indexOf(target as Name));
      case 'Function':
        return [this.calls.parameter(parent, target as Name)];
      case 'GenericFor':
        return this.ofLoopVariable(parent, parent.variables.indexOf(target as Name));
      case 'NumericFor':
        return [{ kind: 'counter', loop: parent }];
      default:
        return [];
    }
  }

  private valueAt(node: Expression, position: number): Source {
    if (node.kind === 'Vararg') return this.calls.varargs(enclosingFunction(node), position);
    const call = node as Call | MethodCall;
    const fromLibrary = (): Source[] => [
      ...(position === ANY_POSITION ? [call] : []),
      { kind: 'later result', call, position },
    ];
    return this.junctions.at(call, position, () => this.calls.results(call, position) ?? fromLibrary());
  }

  private choicesOf({ operator, left, right }: Binary): Source[] | undefined {
    // The left side of `and` gets through only as nil or false.
    return operator === 'or' ? [left, right] : operator === 'and' ? [right] : undefined;
  }

  private ofName(name: Name): Source[] {
    const binding = bindingOf(name);
    if (!binding) {
      const ownWrites = (): Source[] =>
        (globalsIn(name.file).get(name.name) ?? []).filter(isAssigned).flatMap((write) => this.givenTo(write));
      const isFromHost = this.flow.valuesOf(name).some(({ kind }) => kind === 'unknown');
      const stored = this.fields.stored(this.flow.library('_G'), name.name);
      return [this.junctions.at(name.file, name.name, ownWrites), stored, ...(isFromHost ? [UNSEEN] : [])];
    }
    if (!binding.declaration)
      return binding.kind === 'self' ? [this.calls.argument(binding.owner as FunctionNode, 0)] : [UNSEEN];
    const writes = writesSeenBy(name, binding);
    const given = (): Source[] => writes.flatMap((write) => this.givenTo(write));
    return writes === writesOf(binding).all ? [this.junctions.at(binding, 0, given)] : given();
  }

  private ofLoopVariable(loop: GenericFor, position: number): Source[] {
    const [first, second] = loop.iterators as [Expression, Expression?];
    const maker = libraryCallAt(this.project, first);
    if (maker?.name === 'string.gmatch')
      return [this.junctions.at(loop, position, () => [{ kind: 'later result', call: maker.node, position }])];
    const isNext = this.flow.valuesOf(first).some((value) => value.kind === 'builtin' && value.name === 'next');
    const table =
      maker?.name === 'pairs' || maker?.name === 'ipairs' ? maker.arguments[0] : isNext ? second : undefined;
    if (!table) return this.calls.returnedAt(loop, position);
    if (position === 0) return [UNSEEN];
    return maker?.name === 'ipairs' ? this.fields.items(table) : this.fields.all(table);
  }
}

export const sourcesOf = memoizedByCode((project: Project): Sources => new Sources(project));
