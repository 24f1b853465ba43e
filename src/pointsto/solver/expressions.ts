/** Gives each expression its cell. */
import type { Binary, Call, Expression, Index, Member, MethodCall, Name, Node, Table } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { memoized } from '../../util/memo';
import { STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import { constantString, isMultiValued } from '../../semantic/expressions';
import { type Binding, bindingOf, lookup, usesName } from '../../semantic/scopes';
import { parametersOf } from './arguments';
import { CallSite, MethodLookup } from './calls';
import { Cell, FALSE, isFalsy, NIL, NUMBER, STRING, TRUE } from './cells';
import { createClosure } from './contexts';
import { Rows } from './data';
import { rawRead, read, readSlot, readStandardGlobal } from './fields';
import type { Key } from './keys';
import { EMPTY, type List, Lists, Prefixed, without } from './lists';
import { loadedModule } from './modules';
import { type Context, Environment, type Frame, ITEMS, type Place } from './objects';
import { binary, unary } from './operators';
import { isAssignedBefore } from './overrides';
import type { World } from './world';
import { FieldWrite, store } from './writes';

/** Deeper expressions are put off, so that a long chain cannot overflow the stack. */
const DEEPEST = 100;

const namesEnv = memoized((file: SourceFile) => file.text.includes('_ENV') && usesName(file, '_ENV'));

export class Evaluator implements Frame {
  private depth = 0;
  private readonly mayHaveLocalEnv: boolean;

  constructor(
    readonly world: World,
    readonly context: Context,
    readonly environment: Environment,
  ) {
    this.mayHaveLocalEnv = namesEnv(context.closure.node.file);
  }

  placeOf(node: Node): Place {
    return { frame: this, node, depth: 0 };
  }

  variable(binding: Binding): Cell {
    let { context } = this;
    while (context.closure.node !== binding.owner && context.closure.outer) context = context.closure.outer;
    return context.variables.get(binding) ?? this.bind(binding, this.world.cell(), context);
  }

  /** A local that is never assigned again needs no cell of its own. */
  declare(binding: Binding, values: Cell): void {
    if (binding.writes.length === 0) this.bind(binding, values, this.context);
    else values.flowTo(this.variable(binding));
  }

  private bind(binding: Binding, cell: Cell, context: Context): Cell {
    context.variables.set(binding, cell);
    if (!cell.isConstant && (!cell.at || cell.at === binding.owner)) cell.at = binding.declaration ?? binding.owner;
    return this.world.recordLocal(binding, cell);
  }

  private localEnvAt(name: Name): Cell | undefined {
    const local = this.mayHaveLocalEnv ? lookup('_ENV', name) : undefined;
    return local && this.variable(local);
  }

  /** The tables in which a name that is no local is looked up. */
  globalsAt(name: Name): Cell {
    return this.localEnvAt(name) ?? this.environment.tables;
  }

  get varargs(): List {
    const { closure, arguments: given } = this.context;
    return closure.node.kind === 'Chunk' ? given : without(parametersOf(closure.node).length, given);
  }

  keyOf(node: Member | Index): Key {
    return node.kind === 'Member' ? node.key.name : this.computedKey(node.index);
  }

  private computedKey(node: Expression): Key {
    const values = this.value(node);
    const isCount = node.kind === 'Binary' && '+-'.includes(node.operator) && node.right.kind === 'Number';
    if (isCount || values === NUMBER) return ITEMS;
    const { selected, closure } = this.context;
    if (selected !== undefined && node.kind === 'Name' && bindingOf(node) === closure.traits.selector)
      return { values, node, selected };
    return (values === STRING ? constantString(node) : undefined) ?? { values, node };
  }

  list(expressions: readonly Expression[]): List {
    const last = expressions.at(-1);
    const isOpen = last !== undefined && isMultiValued(last);
    const count = expressions.length - Number(isOpen);
    const head = count > 0 ? new Prefixed(this.value(expressions[0] as Expression)) : undefined;
    let tail = head;
    for (let index = 1; tail && index < count; index += 1)
      tail = tail.rest = new Prefixed(this.value(expressions[index] as Expression));
    if (!isOpen) return head ?? EMPTY;
    const rest = last.kind === 'Call' || last.kind === 'MethodCall' ? this.results(last) : this.varargs;
    this.record(last, rest.at(0));
    if (tail) tail.rest = rest;
    return head ?? rest;
  }

  results(node: Call | MethodCall): List {
    if (this.depth > DEEPEST) return this.resultsLater(node);
    this.depth += 1;
    const subject = this.value(node.kind === 'Call' ? node.callee : node.receiver);
    const site = new CallSite(this, node, 0, this.list(node.arguments), node.kind === 'Call');
    subject.each(node.kind === 'Call' ? site : new MethodLookup(site, node.method.name));
    this.depth -= 1;
    return site;
  }

  private resultsLater(node: Call | MethodCall): List {
    const results = new Lists(this.world, node);
    this.world.later(() => results.add(this.results(node)));
    return results;
  }

  value(node: Expression): Cell {
    const binding = node.kind === 'Name' && bindingOf(node);
    if (binding) return this.variable(binding);
    const literal = literalCell(node);
    if (literal) return literal;
    if (this.depth > DEEPEST) return this.valueLater(node);
    this.depth += 1;
    const cell = this.compute(node);
    this.depth -= 1;
    return this.record(node, cell);
  }

  private valueLater(node: Expression): Cell {
    const cell = this.world.cell();
    this.world.later(() => this.value(node).flowTo(cell));
    return cell;
  }

  private record(node: Expression, cell: Cell): Cell {
    if (!cell.isConstant) cell.at ??= node;
    return this.world.record(node, cell);
  }

  /** What an enclosing loop iterates over, which a copy in its body needs again. */
  cellOfSource(node: Expression): Cell {
    return this.world.latestCellOf(node) ?? this.value(node);
  }

  /** In `o or {}`, within the context of one call that passes a table for `o`. */
  private isGiven({ operator, left }: Binary): boolean {
    const { closure, caller, given } = this.context;
    const binding = caller && operator === 'or' && left.kind === 'Name' ? bindingOf(left) : undefined;
    if (binding?.kind !== 'parameter' || binding.owner !== closure.node || closure.node.kind === 'Chunk') return false;
    const isFirstValue = binding.writes.every(({ parent }) => (parent?.end ?? 0) > left.start);
    const argument = given?.at(parametersOf(closure.node).indexOf(binding));
    return isFirstValue && argument?.isConstant === true && argument.objects[0]?.kind === 'table';
  }

  private compute(node: Expression): Cell {
    const { world, environment } = this;
    switch (node.kind) {
      case 'Name':
        if (node.name === '_ENV') return environment.tables;
        return STANDARD_GLOBALS.has(node.name)
          ? readStandardGlobal(world, node, this.localEnvAt(node) ?? environment.overlays)
          : this.readGlobal(node);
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
        return Cell.of(
          createClosure(world, node, this.context, new Environment(world, environment, environment.overlays)),
        );
      case 'Table':
        return this.construct(node);
      case 'Binary': {
        const left = this.value(node.left);
        const right = this.value(node.right);
        return binary(this, node, left, this.isGiven(node) ? fallback(world, left, right) : right);
      }
      case 'Unary':
        return unary(this, node, this.value(node.operand));
      default:
        return this.varargs.at(0);
    }
  }

  /** A global that the file has just assigned is not looked for behind `__index`, unless it may be nil. */
  private readGlobal(name: Name): Cell {
    const { world } = this;
    const tables = this.globalsAt(name);
    if (this.context.closure.node.kind !== 'Chunk' || !isAssignedBefore(name))
      return readSlot(world, name, tables, name.name);
    const result = rawRead(world, name, tables, name.name);
    result.once(
      ({ kind }) => kind === 'nil' || kind === 'unknown',
      () => readSlot(world, name, tables, name.name).flowTo(result),
    );
    return result;
  }

  private construct(node: Table): Cell {
    const { world } = this;
    const table = world.table(node, this.context);
    const rows = Rows.of(world, node);
    for (const field of node.fields) {
      const { key, value } = field;
      if (!key && field === node.fields.at(-1) && isMultiValued(value)) {
        store(world, table, field, ITEMS, world.union(this.list([value]).from(0)));
        continue;
      }
      const values = rows?.cellOf(field) ?? this.value(value);
      const slot = !key ? ITEMS : key.kind === 'Key' ? key.name : this.computedKey(key);
      if (typeof slot !== 'object') store(world, table, field, slot, values);
      else new FieldWrite(this.placeOf(field), slot, values).storeIn(table);
    }
    return table.cell;
  }
}

/** The right side of an `or`, once the left can be nil or false. */
function fallback(world: World, left: Cell, right: Cell): Cell {
  const cell = world.cell();
  left.once(
    (item) => isFalsy(item) || item.kind === 'unknown',
    () => right.flowTo(cell),
  );
  return cell;
}

export function literalCell(node: Expression): Cell | undefined {
  if (node.kind === 'String') return STRING;
  if (node.kind === 'Number') return NUMBER;
  if (node.kind === 'Boolean') return node.value ? TRUE : FALSE;
  return node.kind === 'Nil' ? NIL : undefined;
}
