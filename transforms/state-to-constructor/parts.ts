/** Cuts a module's top level into the smallest parts that can move alone. */
import { addTo } from '../../src/util/collections';
import { definitionIn } from '../../src/semantic/definitions';
import { hasCall, keyNameOf } from '../../src/semantic/expressions';
import type { ModuleShape } from '../../src/semantic/module-shape';
import { type Mention, type ModuleState, valueGivenAt, type Variable } from '../../src/effects/module-state';
import type { ModuleUses } from '../../src/effects/module-uses';
import type { Field, FunctionNode, Node, Statement } from '../../src/refactor';
import { commentsIn } from '../../src/syntax/comments';
import { isIdentifier } from '../../src/syntax/tokens';
import { contains } from '../../src/syntax/walk';

/** A statement, a field of the module's table constructor, or one name of `local a, b = 1, 2`. */
export interface Part {
  readonly node: Statement | Field;
  /** Which name of the declaration it is. */
  readonly slot: number | undefined;
  readonly roots: readonly Node[];
  readonly mentions: Map<Mention, Variable>;
  /** The variable that it gives a function, which the variable then holds for good. */
  defines: Variable | undefined;
}

export interface FunctionDefinition {
  readonly part: Part;
  /** What is assigned to. */
  readonly at: Node;
  readonly function: FunctionNode;
  /** The variable that is defined with the function itself; another than this one for `M.get = get`. */
  readonly original: Variable;
}

export interface StatefulModule extends ModuleState {
  readonly shape: ModuleShape;
  readonly uses: ModuleUses;
}

function newPart(node: Part['node'], roots: readonly Node[] = [node], slot?: number): Part {
  return { node, slot, roots, mentions: new Map(), defines: undefined };
}

function isSeparable(statement: Statement): boolean {
  if (statement.kind !== 'Local' || statement.names.length < 2 || commentsIn(statement).length > 0) return false;
  return [0, statement.names.length].includes(statement.values.length) && !hasCall(statement);
}

export class Parts {
  /** In source order. */
  readonly all: readonly Part[];
  readonly functions = new Map<Variable, FunctionDefinition>();
  readonly #byRoot = new Map<Node, Part>();
  readonly #byVariable = new Map<Variable, Part[]>();

  /** @param opensBlocks Whether the statements of a `do` block that defines functions are parts of their own. */
  constructor(
    private readonly module: StatefulModule,
    private readonly opensBlocks: boolean,
  ) {
    this.all = module.shape.file.tree.body.statements.flatMap((statement) => this.cut(statement));
    for (const part of this.all) for (const root of part.roots) this.#byRoot.set(root, part);
    for (const variable of module.variables) {
      for (const mention of variable.mentions) {
        const part = this.at(mention);
        part.mentions.set(mention, variable);
        if (this.#byVariable.get(variable)?.at(-1) !== part) addTo(this.#byVariable, variable, part);
      }
    }
    for (const part of this.all) this.findDefinition(part);
  }

  /** The part that holds a node of the module's file. */
  at(node: Node): Part {
    let current = node;
    while (!this.#byRoot.has(current) && current.parent) current = current.parent;
    return this.#byRoot.get(current) as Part;
  }

  mentioning(variable: Variable): readonly Part[] {
    return this.#byVariable.get(variable) ?? [];
  }

  private cut(statement: Statement): Part[] {
    const { table } = this.module.shape;
    if (statement.kind === 'Do' && this.opensBlocks && definesFunction(statement)) {
      return statement.body.statements.flatMap((inner) => this.cut(inner));
    }
    if (contains(statement, table)) {
      const fields = table.fields.filter((field) => keyNameOf(field) !== undefined);
      return [newPart(statement), ...fields.map((field) => newPart(field))];
    }
    if (statement.kind !== 'Local' || !isSeparable(statement)) return [newPart(statement)];
    return statement.names.map((name, slot) =>
      newPart(statement, [name, ...statement.values.slice(slot, slot + 1)], slot),
    );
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
    part.defines = variable;
    this.functions.set(variable, { ...defined, part, at });
  }
}

function definesFunction(statement: Statement): boolean {
  if (statement.kind === 'Do') return statement.body.statements.some(definesFunction);
  return (
    statement.kind === 'FunctionStatement' ||
    (statement.kind === 'Assignment' && statement.values[0]?.kind === 'Function')
  );
}
