/** Cuts a module's top level into the smallest parts that can move alone. */
import { definitionIn } from '../../src/semantic/definitions';
import { hasCall, keyNameOf } from '../../src/semantic/expressions';
import { type Mention, valueGivenAt, type Variable } from '../../src/effects/module-state';
import type { Field, FunctionNode, Name, Node, Statement } from '../../src/refactor';
import { isIdentifier } from '../../src/syntax/tokens';
import { contains, findAll, isTopLevel, statementOf } from '../../src/syntax/walk';
import type { Module } from './plan';

/** A statement, a field of the module's table constructor, or one name of `local a, b = 1, 2`. */
export interface Part {
  readonly node: Statement | Field;
  /** Which name of the declaration it is. */
  readonly slot: number | undefined;
  readonly roots: readonly Node[];
  readonly mentions: Map<Mention, Variable>;
  definition?: FunctionDefinition;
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
  return { node, slot, roots, mentions: new Map() };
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

export class Parts {
  /** In source order. */
  readonly all: readonly Part[];
  readonly functions = new Map<Variable, FunctionDefinition>();
  readonly #byRoot = new Map<Node, Part>();

  constructor(private readonly module: Module) {
    this.all = module.file.tree.body.statements.flatMap((statement) => cut(module, statement));
    for (const part of this.all) for (const root of part.roots) this.#byRoot.set(root, part);
    for (const variable of module.variables)
      for (const mention of variable.mentions) this.at(mention).mentions.set(mention, variable);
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
    const at = slot !== undefined || node.kind === 'Field' ? part.roots[0] : definitionIn(node)?.target;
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
