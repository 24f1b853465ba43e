/** Makes the rules for a function's body. The order of statements is ignored, except where they switch the globals. */
import type { Block, Call, Expression, GenericFor, Index, Member, Name, Return, Statement } from '../../syntax/nodes';
import { isTopLevel } from '../../syntax/walk';
import { qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, lookup } from '../../semantic/scopes';
import { parametersOf } from './arguments';
import { call } from './calls';
import { type Cell, NOTHING, NUMBER } from './cells';
import { parameterReturnedBy } from './contexts';
import { copyLoopOf } from './copy-loops';
import { escapeAll } from './escapes';
import { Evaluator } from './expressions';
import { EMPTY, listOf, without } from './lists';
import { declareModule, loadedModule } from './modules';
import { type Context, ITEMS } from './objects';
import type { World } from './world';
import { FieldCopy, FieldWrite, store } from './writes';

export function analyseBody(world: World, context: Context): void {
  const { node, environment } = context.closure;
  let code = new Evaluator(world, context, environment);
  if (node.kind === 'Function') {
    parametersOf(node).forEach((binding, position) => code.declare(binding, context.arguments.at(position)));
    const packed = node.varargName ? bindingOf(node.varargName) : node.isVararg && lookup('arg', node.body);
    if (packed && packed.references.length > 0) packVarargs(code, packed);
  }
  for (const statement of node.body.statements) {
    if (!environmentAssignedBy(statement)) analyse(code, statement);
    const globals = globalsAfter(code, statement);
    if (globals) code = new Evaluator(world, context, world.environmentOf(globals));
  }
  if (node.kind === 'Function' && node.body.statements.at(-1)?.kind !== 'Return') context.results.add(EMPTY);
}

function packVarargs(code: Evaluator, binding: Binding): void {
  const { world } = code;
  const table = world.table(binding.owner);
  store(world, table, binding.owner, ITEMS, world.union(code.varargs.from(0)));
  store(world, table, binding.owner, 'n', NUMBER);
  code.variable(binding).add(table);
  // From Lua 5.2 on, `arg` is the global.
  if (binding.kind === 'arg') code.variable(binding).add(world.library('arg'));
}

/** The value of `_ENV = value`. */
function environmentAssignedBy(statement: Statement): Expression | undefined {
  if (statement.kind !== 'Assignment' || statement.targets.length > 1 || !isTopLevel(statement)) return undefined;
  const [target] = statement.targets;
  return target?.kind === 'Name' && target.name === '_ENV' && !bindingOf(target) ? statement.values[0] : undefined;
}

/** The globals of the statements that follow `module(...)`, `setfenv(1, table)` or `_ENV = table`. */
function globalsAfter(code: Evaluator, statement: Statement): Cell | undefined {
  const assigned = environmentAssignedBy(statement);
  if (assigned) return code.value(assigned);
  if (statement.kind !== 'CallStatement' || statement.call.kind !== 'Call' || !isSwitch(statement.call))
    return undefined;
  const {
    callee,
    arguments: [, table],
  } = statement.call;
  return qualifiedName(callee) === 'module' ? declareModule(code.world, statement.call) : table && code.value(table);
}

/** Whether a call surely sets the globals of the rest of its function. */
export function isSwitch(call: Call): boolean {
  const owner = call.parent?.kind === 'CallStatement' ? call.parent.parent?.parent : undefined;
  if (owner?.kind !== 'Chunk' && owner?.kind !== 'Function') return false;
  const name = qualifiedName(call.callee);
  const [first] = call.arguments;
  return (
    (name === 'module' && first !== undefined) || (name === 'setfenv' && first?.kind === 'Number' && first.value === 1)
  );
}

function analyseBlock(code: Evaluator, block: Block): void {
  for (const statement of block.statements) analyse(code, statement);
}

function declare(code: Evaluator, name: Name, values: Cell): void {
  const binding = bindingOf(name);
  if (binding) code.declare(binding, values);
  else assign(code, name, values);
}

function analyse(code: Evaluator, node: Statement): void {
  switch (node.kind) {
    case 'Local':
    case 'Global': {
      if (node.values.length === 0) return;
      const values = code.list(node.values);
      return node.names.forEach((name, position) => declare(code, name, values.at(position)));
    }
    case 'LocalFunction':
      return declare(code, node.name, code.value(node.function));
    case 'FunctionStatement':
      return assign(code, node.target, code.value(node.function));
    case 'Assignment': {
      const values = code.list(node.values);
      return node.targets.forEach((target, position) => assign(code, target, values.at(position)));
    }
    case 'CallStatement':
      return void code.results(node.call);
    case 'Return':
      return returnFrom(code, node);
    case 'If':
      for (const { condition, body } of node.clauses) {
        if (condition) code.value(condition);
        analyseBlock(code, body);
      }
      return;
    case 'While':
    case 'Repeat':
      code.value(node.condition);
      return analyseBlock(code, node.body);
    case 'NumericFor':
      for (const bound of [node.from, node.to, node.step]) if (bound) code.value(bound);
      declare(code, node.variable, NUMBER);
      return analyseBlock(code, node.body);
    case 'GenericFor':
      return iterate(code, node);
    case 'Do':
      return analyseBlock(code, node.body);
    default:
  }
}

function returnFrom(code: Evaluator, node: Return): void {
  const { closure, results } = code.context;
  const values = code.list(node.values);
  const isLeftToCalls = parameterReturnedBy(node, closure.node) !== undefined;
  results.add(isLeftToCalls ? listOf([NOTHING], without(1, values)) : values);
}

function iterate(code: Evaluator, loop: GenericFor): void {
  const start = code.list(loop.iterators);
  const control = code.world.union([start.at(2)]);
  const results = call(code.placeOf(loop), start.at(0), listOf([start.at(1), control]));
  const keys = code.world.cell();
  results.at(0).each((item) => item.kind !== 'nil' && keys.add(item));
  keys.flowTo(control);
  loop.variables.forEach((name, position) => declare(code, name, position === 0 ? keys : results.at(position)));
  analyseBlock(code, loop.body);
}

function assign(code: Evaluator, target: Name | Member | Index, values: Cell): void {
  const { world } = code;
  if (target.kind === 'Name') {
    const binding = bindingOf(target);
    if (binding) return values.flowTo(code.variable(binding));
    if (target.name === '_ENV') return code.environment.add(values);
  }
  const place = code.placeOf(target);
  world.record(target, values);
  if (world.project.isPublic(target.file) && (target.kind === 'Name' || qualifiedName(target.object) === '_G'))
    escapeAll(world, values, { at: target, cause: 'public' });
  if (target.kind === 'Name') return code.globalsAt(target).each(new FieldWrite(place, target.name, values));
  const objects = code.value(target.object);
  const key = code.keyOf(target);
  const module = loadedModule(world, target);
  if (module) return values.flowTo(module);
  const copy = target.kind === 'Index' && copyLoopOf(target);
  if (copy) objects.each(new FieldCopy(place, key, values, code.cellOfSource(copy.source), copy.replaced));
  else objects.each(new FieldWrite(place, key, values));
}
