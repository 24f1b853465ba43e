/** Cuts a module's top level into the smallest parts that can move alone. */
import { unique } from '../../src/util/collections';
import { definitionIn } from '../../src/semantic/definitions';
import { hasCall, keyNameOf, nameGivenTo } from '../../src/semantic/expressions';
import { type Mention, valueGivenAt, type Variable } from '../../src/effects/module-state';
import type { Call, Expression, Field, FunctionNode, Name, Node, Statement, Table } from '../../src/refactor';
import { parametersOf, pointsToOf } from '../../src/pointsto/solver';
import { isIdentifier } from '../../src/syntax/tokens';
import { contains, enclosingFunction, findAll, isTopLevel, statementOf } from '../../src/syntax/walk';
import type { ClassMethod } from './objects';
import type { Module } from './plan';

/** A statement, a field of the module's table constructor, or one name of `local a, b = 1, 2`, or a `__call` function. */
export interface Part {
  readonly node: Statement | Field | FunctionNode;
  /** Which name of the declaration it is. */
  readonly slot: number | undefined;
  readonly roots: readonly Node[];
  readonly mentions: Map<Mention, Variable>;
  /** Where its functions use the module as a whole, if the instance takes its place there. */
  readonly wholeUses: Expression[];
  /** The objects that it makes, which are given the instance. */
  readonly objects: Table[];
  definition?: FunctionDefinition;
  /** It defines a method of a class, and finds the instance in the object. */
  method?: ClassMethod | undefined;
  /** It is set-up, and moves into the constructor. */
  isMoved?: boolean;
  /** It uses state but also the module itself or the file's `...`, and so cannot move. */
  isPinned?: boolean;
}

/** Gives a variable a function, which the variable then holds for good. */
export interface FunctionDefinition {
  readonly variable: Variable;
  /** What is assigned to. */
  readonly at: Node;
  readonly function: FunctionNode;
  /** The variable that is defined with the function itself; another one for `M.get = get`. */
  readonly original: Variable;
}

export function isAlias({ definition }: Part): boolean {
  return definition !== undefined && definition.original !== definition.variable;
}

export function namesIn({ roots }: Part): Name[] {
  return roots.flatMap((root) => findAll(root, 'Name'));
}

export function declares(mention: Mention, { binding }: Variable): boolean {
  return mention.kind === 'Field' || mention === binding?.declaration;
}

/** Whether a local is declared in a block, where the constructor cannot see it. */
export function isInBlock({ binding }: Variable): boolean {
  return binding?.declaration !== undefined && !isTopLevel(statementOf(binding.declaration));
}

function newPart(node: Part['node'], roots: readonly Node[] = [node], slot?: number): Part {
  return { node, slot, roots, mentions: new Map(), wholeUses: [], objects: [] };
}

function definesFunction(statement: Statement): boolean {
  if (statement.kind === 'Do') return statement.body.statements.some(definesFunction);
  if (statement.kind === 'Assignment') return statement.values[0]?.kind === 'Function';
  return statement.kind === 'FunctionStatement';
}

function cut(module: Module, statement: Statement): Part[] {
  const { table } = module.shape;
  // A closure takes a block along whole. In the other styles its functions stay where they are.
  if (statement.kind === 'Do' && module.style !== 'closure' && definesFunction(statement))
    return statement.body.statements.flatMap((inner) => cut(module, inner));
  if (contains(statement, table))
    return [statement, ...table.fields.filter((field) => keyNameOf(field) !== undefined)].map((node) => newPart(node));
  if (statement.kind !== 'Local') return [newPart(statement)];
  const { names, values } = statement;
  if (names.length < 2 || ![0, names.length].includes(values.length) || hasCall(statement)) return [newPart(statement)];
  return names.map((name, slot) => newPart(statement, [name, ...values.slice(slot, slot + 1)], slot));
}

/** The function that a call of the module runs, if it is written for that alone and names its first parameter. */
function callHandlerOf({ file, uses: { called, receivers } }: Module): FunctionNode | undefined {
  const [handler, other] = called;
  if (handler?.kind !== 'Function' || other || handler.file !== file || enclosingFunction(handler)) return undefined;
  const isSelfKnown =
    receivers.has(handler) || (parametersOf(handler)[0]?.references.length ?? Number(handler.isVararg)) === 0;
  return isSelfKnown && nameGivenTo(handler) === '__call' ? handler : undefined;
}

/** `setmetatable(M, { __call = function ... end })`, which can go with its function. */
function soleWiringOf({ shape }: Module, handler: FunctionNode): Call | undefined {
  const [metatable, other] = shape.metatables;
  if (metatable?.kind !== 'Table' || other || metatable.fields.length > 1 || handler.parent?.parent !== metatable)
    return undefined;
  const wiring = metatable.parent as Call;
  const [table] = wiring.arguments;
  const isStatement = wiring.parent?.kind === 'CallStatement' || wiring.parent === shape.returned;
  const isPlain =
    table === shape.table ? isStatement || wiring === shape.binding?.value : table?.kind === 'Name' && isStatement;
  return isPlain && isTopLevel(statementOf(wiring)) ? wiring : undefined;
}

/** `if first == M then error "call it with a dot" end`, where no caller makes that mistake. */
function isIdleComparison({ project, uses: { table } }: Module, use: Expression): boolean {
  const { parent } = use;
  if (parent?.kind !== 'Binary' || (parent.operator !== '==' && parent.operator !== '~=')) return false;
  const other = parent.left === use ? parent.right : parent.left;
  return !table.escape && !pointsToOf(project).tablesOf(other).includes(table);
}

export class Parts {
  /** In source order. */
  readonly all: readonly Part[];
  readonly functions = new Map<Variable, FunctionDefinition>();
  /** The module's `__call` function, from which the instances get theirs. It is none of `all`. */
  readonly call: Part | undefined;
  /** Set where that function leaves the module's metatable. Otherwise the instances get a copy. */
  readonly wiring: Call | undefined;
  readonly #byRoot = new Map<Node, Part>();

  constructor(
    private readonly module: Module,
    standsIn: boolean,
  ) {
    this.all = module.file.tree.body.statements.flatMap((statement) => cut(module, statement));
    for (const part of this.all) for (const root of part.roots) this.#byRoot.set(root, part);
    const handler = callHandlerOf(module);
    const call = (this.call = handler && newPart(handler));
    this.wiring = handler && soleWiringOf(module, handler);
    if (call && this.wiring) this.#byRoot.set(call.node, call);
    const holdersOf = (node: Node): Part[] =>
      unique([this.at(node), ...(call && contains(call.node, node) ? [call] : [])]);
    for (const variable of module.variables) {
      for (const mention of variable.mentions)
        for (const part of holdersOf(mention)) part.mentions.set(mention, variable);
    }
    for (const use of standsIn ? module.uses.own.whole.filter(enclosingFunction) : [])
      for (const part of isIdleComparison(module, use) ? [] : holdersOf(use)) part.wholeUses.push(use);
    for (const part of this.all) this.findDefinition(part);
  }

  /** The part that holds a node of the module's file. */
  at(node: Node): Part {
    let current = node;
    while (!this.#byRoot.has(current) && current.parent) current = current.parent;
    return this.#byRoot.get(current) as Part;
  }

  variableAt(mention: Mention): Variable {
    return this.at(mention).mentions.get(mention) as Variable;
  }

  private findDefinition(part: Part): void {
    const { node, slot, mentions } = part;
    const at = slot !== undefined || node.kind === 'Field' ? part.roots[0] : definitionIn(node as Statement)?.target;
    const variable = at && mentions.get(at as Mention);
    if (!variable || variable.assignments.length !== 1 || !isIdentifier(variable.name)) return;
    const value = valueGivenAt(at);
    const source = value && mentions.get(value as Mention);
    const aliased = source && value.kind !== 'MethodCall' ? this.functions.get(source) : undefined;
    // `M.f = M.g` would give a function that expects the module a second, plain name.
    if (aliased && this.module.uses.receivers.has(aliased.function)) return;
    const defined = value?.kind === 'Function' ? { function: value, original: variable } : aliased;
    if (!defined) return;
    part.definition = { ...defined, variable, at };
    this.functions.set(variable, part.definition);
  }
}
