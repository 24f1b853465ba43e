/** Gives each expression its cell. */
import type { Binary, Call, Expression, Index, Member, MethodCall, Name, Node, Table } from '../../syntax/nodes';
import { constantString, isMultiValued } from '../../semantic/expressions';
import { type Binding, bindingOf, lookup } from '../../semantic/scopes';
import { call, callMethod, createClosure } from './calls';
import { Cell, FALSE, NIL, NUMBER, STRING, TRUE } from './cells';
import { Rows } from './data';
import { type List, listOf, Lists, without } from './lists';
import { loadedModule } from './modules';
import type { Place, Run } from './objects';
import { binary, isFalsy, unary } from './operators';
import { type Key, read, readGlobal, store } from './tables';
import { cached, type World } from './world';

/** Deeper expressions are put off, so that a long chain cannot overflow the stack. */
const DEEPEST = 100;

export class Evaluator {
  private depth = 0;
  /** What the enclosing loops iterate over, which a copy in their body needs again. */
  private readonly iterated = new Map<Expression, Cell>();

  constructor(
    readonly world: World,
    readonly run: Run,
    readonly environment: Cell,
  ) {}

  placeOf(node: Node): Place {
    return { node, run: this.run, environment: this.environment, depth: 0 };
  }

  variable(binding: Binding): Cell {
    let { run } = this;
    while (run.closure.node !== binding.owner && run.closure.outer) run = run.closure.outer;
    return cached(run.variables, binding, () => this.world.record(binding, this.world.solver.cell()));
  }

  /** The tables in which a name that is no local is looked up. */
  globalsAt(name: Name): Cell {
    const local = this.world.filesWithEnv.has(name.file) ? lookup('_ENV', name) : undefined;
    return local ? this.variable(local) : this.environment;
  }

  get varargs(): List {
    const { node } = this.run.closure;
    return node.kind === 'Chunk' ? this.run.arguments : without(parameterCount(node), this.run.arguments);
  }

  keyOf(node: Member | Index): Key {
    return node.kind === 'Member' ? node.key.name : this.computedKey(node.index);
  }

  private computedKey(key: Expression): Key {
    const values = this.value(key);
    const isCount = key.kind === 'Binary' && '+-'.includes(key.operator) && key.right.kind === 'Number';
    return isCount ? NUMBER : (constantKey(key) ?? values);
  }

  list(expressions: readonly Expression[]): List {
    const last = expressions.at(-1);
    const isOpen = last !== undefined && isMultiValued(last);
    const cells = (isOpen ? expressions.slice(0, -1) : expressions).map((expression) => this.value(expression));
    if (!isOpen) return listOf(this.world.solver, cells);
    const rest = last.kind === 'Call' || last.kind === 'MethodCall' ? this.results(last) : this.varargs;
    this.world.record(last, rest.at(0));
    if (last.parent?.parent?.kind === 'GenericFor') this.iterated.set(last, rest.at(0));
    return listOf(this.world.solver, cells, rest);
  }

  results(node: Call | MethodCall): List {
    const { world } = this;
    if (this.depth > DEEPEST) {
      const results = new Lists(world.solver);
      world.solver.later(() => results.add(this.results(node)));
      return results;
    }
    this.depth += 1;
    const place = this.placeOf(node);
    const results =
      node.kind === 'Call'
        ? call(world, place, this.value(node.callee), this.list(node.arguments), true)
        : callMethod(world, place, this.value(node.receiver), node.method.name, this.list(node.arguments));
    this.depth -= 1;
    return results;
  }

  value(node: Expression): Cell {
    const literal = literalCell(node);
    if (literal) return literal;
    const binding = node.kind === 'Name' && bindingOf(node);
    if (binding) return this.variable(binding);
    if (this.depth > DEEPEST) {
      const cell = this.world.solver.cell();
      this.world.solver.later(() => this.value(node).flowTo(cell));
      return cell;
    }
    this.depth += 1;
    const cell = this.compute(node);
    this.depth -= 1;
    const loop = node.parent?.kind === 'Call' ? node.parent.parent : node.parent;
    if (loop?.kind === 'GenericFor') this.iterated.set(node, cell);
    return this.world.record(node, cell);
  }

  cellOfSource(node: Expression): Cell {
    return this.iterated.get(node) ?? this.value(node);
  }

  /** In `o or {}`, within a run of one call that passes a table constructor for `o`. */
  private isGiven({ operator, left }: Binary): boolean {
    const { closure, caller, sites } = this.run;
    const binding = operator === 'or' && left.kind === 'Name' ? bindingOf(left) : undefined;
    if (!caller || binding?.kind !== 'parameter' || binding.owner !== closure.node || closure.node.kind === 'Chunk')
      return false;
    const isFirstValue = binding.writes.every(({ parent }) => (parent?.end ?? 0) > left.start);
    const { parameters } = closure.node;
    const position = parameterCount(closure.node) - parameters.length + parameters.indexOf(binding.declaration as Name);
    const given = sites[0]?.arguments.at(position);
    return isFirstValue && given?.isMutable === false && given.items[0]?.kind === 'table';
  }

  private compute(node: Expression): Cell {
    const { world } = this;
    switch (node.kind) {
      case 'Name':
        return node.name === '_ENV' ? this.environment : readGlobal(world, node, this.globalsAt(node));
      case 'Member':
      case 'Index': {
        const field = read(world, node, this.value(node.object), this.keyOf(node));
        return loadedModule(world, node) ?? field;
      }
      case 'Call':
      case 'MethodCall':
        return this.results(node).at(0);
      case 'Paren':
        return this.value(node.expression);
      case 'Function':
        return Cell.of(createClosure(world, node, this.run, this.environment));
      case 'Table':
        return this.construct(node);
      case 'Binary': {
        const [left, right] = [this.value(node.left), this.value(node.right)];
        const fallback = this.isGiven(node) ? world.solver.cell() : right;
        if (fallback !== right) left.once(isFalsy, () => right.flowTo(fallback));
        return binary(world, this.placeOf(node), node, left, fallback);
      }
      case 'Unary':
        return unary(world, this.placeOf(node), node, this.value(node.operand));
      default:
        return this.varargs.at(0);
    }
  }

  private construct(node: Table): Cell {
    const table = this.world.table(node, this.run);
    const rows = Rows.of(this.world, node);
    for (const field of node.fields) {
      const { key, value } = field;
      const isOpen = !key && field === node.fields.at(-1) && isMultiValued(value);
      const values = isOpen
        ? this.list([value]).from(0)
        : (value.kind === 'Table' && rows?.cellOf(value)) || this.value(value);
      store(table, field, !key ? NUMBER : key.kind === 'Key' ? key.name : this.computedKey(key), values);
    }
    return Cell.of(table);
  }
}

function constantKey(key: Expression): string | undefined {
  return key.kind === 'String' || key.kind === 'Name' ? constantString(key) : undefined;
}

function parameterCount({ parameters, parent }: Extract<Node, { kind: 'Function' }>): number {
  return parameters.length + Number(parent?.kind === 'FunctionStatement' && parent.isMethod);
}

export function literalCell(node: Expression): Cell | undefined {
  if (node.kind === 'String') return STRING;
  if (node.kind === 'Number') return NUMBER;
  if (node.kind === 'Boolean') return node.value ? TRUE : FALSE;
  return node.kind === 'Nil' ? NIL : undefined;
}
