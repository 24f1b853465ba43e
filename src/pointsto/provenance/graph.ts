/**
 * The value graph, built as it is walked: from a local to what is assigned to it, from a parameter to the arguments,
 * from a call to what is returned, from a field to what is stored. The solver says which functions and tables are
 * meant; this says which expressions made the value.
 */
import type {
  Call,
  Expression,
  FunctionNode,
  GenericFor,
  Index,
  Member,
  MethodCall,
  Name,
  Node,
} from '../../syntax/nodes';
import { memoizedByNode } from '../../syntax/node-map';
import { ownerOf } from '../../syntax/walk';
import { assignmentsToGlobal } from '../../semantic/definitions';
import { fieldName } from '../../semantic/expressions';
import { activationOf } from '../../semantic/control-flow/activations';
import { type LastWrite, lastWriteAt, writesOfLocal } from '../../semantic/control-flow/reaching';
import { type Binding, bindingOf } from '../../semantic/scopes';
import { memoizedByCode } from '../../program/code-facts';
import type { Project } from '../../program/project';
import { causeOf, itemAt, parametersOf, type PointsTo, pointsToOf, type TableValue, type Value } from '../solver';
import { libraryCallAt } from '../values/library-calls';
import { Calls } from './calls';
import { Fields } from './fields';
import { Precision } from './precision';
import { ANY_POSITION, Interned, localPhi, MISSING, phi, type Source, type Step, unseen } from './sources';

export class ValueGraph {
  readonly pointsTo: PointsTo;
  private readonly inputsOfRead = memoizedByNode((read: Name | Member | Index | Call | MethodCall) => {
    if (read.kind === 'Name') return this.ofName(read);
    if (read.kind === 'Call' || read.kind === 'MethodCall') return this.calls.results(read, 0);
    const stored = this.fields.read(
      read.object,
      read.kind === 'Member' ? read.key.name : (fieldName(read) ?? read.index),
    );
    return this.pointsTo.unknownIn(read) ? stored.concat(this.unseenIn(read)) : stored;
  });
  readonly nodes = new Interned();
  readonly calls = new Calls(this);
  readonly fields = new Fields(this);
  readonly precision = new Precision(this);

  constructor(readonly project: Project) {
    this.pointsTo = pointsToOf(project);
  }

  /** Where a value comes from; undefined if it is made right there, by a literal, an operator or the library. */
  inputsOf(step: Step): readonly Source[] | undefined {
    switch (step.kind) {
      case 'Paren':
        return [step.expression];
      case 'Binary':
        // The left side of `and` gets through only as nil or false.
        return step.operator === 'or'
          ? [step.left, step.right]
          : step.operator === 'and'
            ? [step.right, MISSING]
            : undefined;
      case 'Name':
      case 'Member':
      case 'Index':
      case 'Call':
      case 'MethodCall':
        return this.inputsOfRead(step);
      case 'Vararg':
        return [this.calls.varargs(step, 0)];
      default:
        return undefined;
    }
  }

  valuesOf(expression: Expression): readonly Value[] {
    return this.pointsTo.valuesOf(expression);
  }

  tablesOf(expression: Expression): readonly TableValue[] {
    return this.pointsTo.tablesOf(expression);
  }

  /** Whether the solver allows that a value is of one of these kinds. It rules out nothing in code that never runs. */
  mayBe(expression: Expression, ...kinds: Value['kind'][]): boolean {
    return this.pointsTo.mayBe(expression, kinds);
  }

  /** The part of a value that the solver could not follow. */
  unseenIn(expression: Expression): Source[] {
    const value = this.pointsTo.unknownIn(expression);
    return value ? [this.nodes.at(value.origin, 'unseen', () => ({ kind: 'unseen', cause: causeOf(value) }))] : [];
  }

  /** The value at a position of a list whose last expression may give any number of values. */
  inList(list: readonly Expression[], position: number): Source[] {
    if (position === ANY_POSITION)
      return list.map((value, index) => (index === list.length - 1 ? this.valueAt(value, position) : value));
    const item = itemAt(list, position);
    return [item ? this.valueAt(item.value, item.offset) : MISSING];
  }

  /** What a declaration or an assignment gives to a variable or a field. */
  givenTo(target: Node): Source[] {
    const { parent } = target;
    switch (parent?.kind) {
      case 'Local':
      case 'Global':
        return this.inList(parent.values, parent.names.indexOf(target as Name));
      case 'Assignment':
        return this.inList(parent.values, parent.targets.indexOf(target as Name));
      case 'LocalFunction':
      case 'FunctionStatement':
        return [parent.function];
      case 'Function': {
        const position = parametersOf(parent).indexOf(bindingOf(target as Name) as Binding);
        return [position < 0 ? unseen(target) : this.calls.parameter(parent, position)];
      }
      case 'GenericFor':
        return this.ofLoopVariable(parent, target as Name);
      case 'NumericFor':
        return [this.nodes.at(parent, 0, () => ({ kind: 'counter', loop: parent }))];
      default:
        return [unseen(target)];
    }
  }

  private valueAt(node: Expression, position: number): Source {
    if (position === 0) return node;
    if (node.kind === 'Vararg') return this.calls.varargs(node, position);
    if (node.kind !== 'Call' && node.kind !== 'MethodCall') return node;
    return this.nodes.at(node, position, () => localPhi(() => this.calls.results(node, position)));
  }

  private ofName(name: Name): Source[] {
    const binding = bindingOf(name);
    if (!binding) {
      // After `module()` or `setfenv`, the file's own assignments go to another table than `_G`.
      const own = (): Source[] => assignmentsToGlobal(name.file, name.name).flatMap((write) => this.givenTo(write));
      const stored = this.fields.stored(this.pointsTo.library('_G'), name.name);
      return [this.nodes.at(name.file, name.name, () => phi(own)), stored, ...this.unseenIn(name)];
    }
    if (binding.writes.length === 0) return this.declared(binding);
    const { home, all, elsewhere } = writesOfLocal(binding);
    const shared = (key: string, inputs: () => Source[]): Source => this.nodes.at(binding, key, () => localPhi(inputs));
    const assigned = (writes: readonly Name[]): Source[] => writes.flatMap((write) => this.assignedAt(write));
    if (activationOf(name) !== home)
      return [shared('all', () => [...this.declared(binding), ...assigned(binding.writes)])];
    const reaching = this.ofLastWrite(lastWriteAt(name, all), binding);
    return elsewhere.length === 0 ? reaching : [...reaching, shared('elsewhere', () => assigned(elsewhere))];
  }

  private ofLastWrite(last: LastWrite<Name>, binding: Binding): Source[] {
    if (last.kind !== 'phi') return last.kind === 'write' ? this.assignedAt(last.write) : this.declared(binding);
    const inputs = (): Source[] => last.inputs().flatMap((input) => this.ofLastWrite(input, binding));
    return [this.nodes.at(last, 0, () => localPhi(inputs))];
  }

  private declared({ declaration, kind, owner }: Binding): Source[] {
    if (declaration) return this.givenTo(declaration);
    return [kind === 'self' ? this.calls.parameter(owner as FunctionNode, 0) : unseen(owner)];
  }

  /** What an inner function assigns to a local outlasts its call. */
  private assignedAt(write: Name): Source[] {
    const binding = bindingOf(write) as Binding;
    if (write === binding.declaration || ownerOf(write) === binding.owner) return this.givenTo(write);
    return [this.nodes.at(write, 'kept', () => phi(() => this.givenTo(write)))];
  }

  private ofLoopVariable(loop: GenericFor, variable: Name): Source[] {
    const position = loop.variables.indexOf(variable);
    const inputs = (): Source[] => {
      const [first, second] = loop.iterators as [Expression, Expression?];
      const maker = libraryCallAt(this.project, first);
      if (maker && ['string.gmatch', 'string.gfind', 'io.lines', 'file.lines'].includes(maker.name))
        return [{ kind: 'library result', call: maker.node, position, isForCallback: true }];
      const isIndex = maker?.name === 'ipairs';
      const isNext = this.valuesOf(first).some((value) => value.kind === 'builtin' && value.name === 'next');
      const table = isIndex || maker?.name === 'pairs' ? maker?.arguments[0] : isNext ? second : undefined;
      if (!table) return this.calls.returnedAt(loop, position);
      if (position > 0) return [...this.fields.contents(table, isIndex), ...this.unseenIn(variable)];
      const key: Source = { kind: 'key', at: variable, isIndex };
      return isIndex ? [key] : [key, ...this.fields.keys(table), ...this.unseenIn(variable)];
    };
    return [this.nodes.at(loop, position, () => localPhi(inputs))];
  }
}

export const valueGraphOf = memoizedByCode((project: Project): ValueGraph => new ValueGraph(project));
