/**
 * The checks of names that decide whether Lua 5.4 and 5.5 compile a file: a variable with an attribute is not assigned,
 * and after a `global` declaration every global is declared.
 */
import type { Chunk, FunctionStatement, Name, Node } from './nodes';
import { SyntaxProblem } from './problem';
import { childrenOf, walk } from './walk';

interface Variable {
  /** `*` stands for all globals that are not declared by name. */
  readonly name: string;
  readonly isGlobal: boolean;
  readonly isConstant: boolean;
}

function declaresGlobal({ file, start }: FunctionStatement): boolean {
  return file.text.startsWith('global', start);
}

class VariableCheck {
  private readonly visible: Variable[] = [];

  private declare(name: string, isConstant = false, isGlobal = false): void {
    this.visible.push({ name, isConstant, isGlobal });
  }

  private scoped(names: readonly (string | undefined)[], nodes: readonly Node[]): void {
    const depth = this.visible.length;
    for (const name of names) if (name !== undefined) this.declare(name);
    this.check(nodes);
    this.visible.length = depth;
  }

  private use({ name, start }: Name, isAssigned: boolean): void {
    const find = (wanted: string): Variable | undefined => this.visible.findLast((other) => other.name === wanted);
    if (name === '_ENV' && !find(name)) return;
    const variable = find(name) ?? find('*');
    if (!variable && this.visible.some(({ isGlobal }) => isGlobal))
      throw new SyntaxProblem(`syntax error: variable '${name}' is not declared`, start);
    if (isAssigned && variable?.isConstant)
      throw new SyntaxProblem(`syntax error: attempt to assign to const variable '${name}'`, start);
  }

  private assign(target: Node): void {
    if (target.kind === 'Name') this.use(target, true);
    else this.check([target]);
  }

  check(nodes: readonly Node[]): void {
    for (const node of nodes) walk(node, (inner) => this.visit(inner));
  }

  /** Returns whether the children are still to be visited. */
  private visit(node: Node): boolean {
    const spelled = (names: readonly (Name | undefined)[]): (string | undefined)[] => names.map((name) => name?.name);
    switch (node.kind) {
      case 'Name':
        this.use(node, false);
        break;
      case 'Local':
      case 'Global':
        this.check(node.values);
        node.names.forEach(({ name }, index) => this.declare(name, !!node.attributes[index], node.kind === 'Global'));
        if (node.names.length === 0) this.declare('*', node.file.text.slice(node.start, node.end).includes('<'), true);
        break;
      case 'LocalFunction':
        this.declare(node.name.name);
        this.check([node.function]);
        break;
      case 'FunctionStatement':
        if (node.target.kind === 'Name' && declaresGlobal(node)) this.declare(node.target.name, false, true);
        this.assign(node.target);
        this.scoped(node.isMethod ? ['self'] : [], [node.function]);
        break;
      case 'Assignment':
        for (const target of node.targets) this.assign(target);
        this.check(node.values);
        break;
      case 'Function':
        this.scoped(spelled([...node.parameters, node.varargName]), [node.body]);
        break;
      case 'NumericFor':
        this.check(childrenOf(node).slice(1, -1));
        this.scoped([node.variable.name], [node.body]);
        break;
      case 'GenericFor':
        this.check(node.iterators);
        this.scoped(spelled(node.variables), [node.body]);
        break;
      case 'Repeat':
        this.scoped([], [...node.body.statements, node.condition]);
        break;
      case 'Block':
        this.scoped([], node.statements);
        break;
      default:
        return true;
    }
    return false;
  }
}

export function findMisusedVariable(tree: Chunk): SyntaxProblem | undefined {
  try {
    new VariableCheck().check([tree]);
    return undefined;
  } catch (error) {
    if (error instanceof SyntaxProblem) return error;
    throw error;
  }
}
