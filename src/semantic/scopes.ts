/** Which declaration each name refers to, and how near each function is to Lua's limits. */
import type { Block, Chunk, Expression, FunctionNode, Name, Node, Span, Statement } from '../syntax/nodes';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';
import { childrenOf, walk } from '../syntax/walk';
import { addTo } from '../util/collections';
import { memoized } from '../util/memo';

export const MAX_LOCALS = 200;
/** In Lua 5.1 and LuaJIT; later versions allow 255. */
export const MAX_UPVALUES = 60;

/** A local variable. */
export interface Binding {
  readonly name: string;
  /** `self` and `arg` are implicit: the receiver of a method, and the table that Lua 5.1 gives a vararg function. */
  readonly kind: 'local' | 'function' | 'parameter' | 'loop' | 'self' | 'arg';
  /** Undefined for the implicit ones. */
  readonly declaration: Name | undefined;
  /** The expression that stands opposite the name in its declaration, or the function of a `local function`. */
  readonly value: Expression | undefined;
  readonly owner: FunctionNode | Chunk;
  /** Where the name can refer to this binding. */
  readonly scope: Span;
  /** Every read and write, in source order, without the declaration. */
  readonly references: readonly Name[];
  /** The references that assign to it. */
  readonly writes: readonly Name[];
}

export interface Frame {
  /** The most locals alive at once, with the hidden ones of loops. */
  readonly maxLocals: number;
  readonly upvalues: ReadonlySet<Binding>;
}

interface OpenBinding extends Binding {
  readonly references: Name[];
  readonly writes: Name[];
  readonly shadows: OpenBinding | undefined;
  /** Lua 5.5's `global x` hides a local x. */
  readonly isGlobal: boolean;
}

interface OpenFrame {
  readonly node: FunctionNode | Chunk;
  readonly outer: OpenFrame | undefined;
  readonly upvalues: Set<Binding>;
  locals: number;
  maxLocals: number;
}

/** Whether the expression is assigned to, by `=` or by a function statement. */
export function isAssigned(node: Node): boolean {
  const { parent } = node;
  if (parent?.kind === 'FunctionStatement') return parent.target === node;
  return parent?.kind === 'Assignment' && node.end <= (parent.targets.at(-1)?.end ?? 0);
}

class Scopes {
  readonly byNameId: (Binding | undefined)[] = [];
  readonly bindings: Binding[] = [];
  readonly bindingsByName = new Map<string, OpenBinding[]>();
  readonly globals = new Map<string, Name[]>();
  readonly frames = new Map<FunctionNode | Chunk, Frame>();
  readonly receivers = new Map<FunctionNode, Binding>();
  private readonly visible = new Map<string, OpenBinding | undefined>();
  private readonly open: OpenBinding[] = [];
  private frame: OpenFrame;

  constructor(private readonly file: SourceFile) {
    this.frame = this.enter(file.tree, undefined);
    // The chunk's locals stay visible at the very end of the file, where code can be appended.
    for (const statement of file.tree.body.statements) this.statement(statement, file.text.length + 1);
  }

  private enter(node: FunctionNode | Chunk, outer: OpenFrame | undefined): OpenFrame {
    const frame: OpenFrame = { node, outer, upvalues: new Set(), locals: 0, maxLocals: 0 };
    this.frames.set(node, frame);
    return frame;
  }

  private countLocals(count: number): void {
    this.frame.locals += count;
    this.frame.maxLocals = Math.max(this.frame.maxLocals, this.frame.locals);
  }

  private declare(declared: Name | 'self' | 'arg', kind: Binding['kind'], scope: Span, value?: Expression): Binding {
    const declaration = typeof declared === 'string' ? undefined : declared;
    const name = typeof declared === 'string' ? declared : declared.name;
    const isGlobal = declaration?.parent?.kind === 'Global';
    const shadows = this.visible.get(name);
    const owner = this.frame.node;
    const binding: OpenBinding = {
      name,
      kind,
      declaration,
      value,
      owner,
      scope,
      references: [],
      writes: [],
      shadows,
      isGlobal,
    };
    this.visible.set(name, binding);
    this.open.push(binding);
    addTo(this.bindingsByName, name, binding);
    if (isGlobal) return binding;
    if (declaration) this.byNameId[declaration.id] = binding;
    this.bindings.push(binding);
    this.countLocals(1);
    return binding;
  }

  private scoped(visit: () => void): void {
    const depth = this.open.length;
    const { locals } = this.frame;
    visit();
    while (this.open.length > depth) {
      const binding = this.open.pop() as OpenBinding;
      this.visible.set(binding.name, binding.shadows);
    }
    this.frame.locals = locals;
  }

  private resolve(name: Name): void {
    const binding = this.visible.get(name.name);
    if (!binding || binding.isGlobal) return addTo(this.globals, name.name, name);
    this.byNameId[name.id] = binding;
    binding.references.push(name);
    if (isAssigned(name)) binding.writes.push(name);
    for (let frame = this.frame; frame.node !== binding.owner && frame.outer; frame = frame.outer)
      frame.upvalues.add(binding);
  }

  private readonly visitInExpression = (node: Node): boolean => {
    if (node.kind === 'Name') this.resolve(node);
    else if (node.kind === 'Function') this.function(node);
    else return true;
    return false;
  };

  private expression(node: Node): void {
    walk(node, this.visitInExpression);
  }

  private function(node: FunctionNode): void {
    const outer = this.frame;
    this.frame = this.enter(node, outer);
    this.block(node.body, () => {
      if (node.parent?.kind === 'FunctionStatement' && node.parent.isMethod) {
        this.receivers.set(node, this.declare('self', 'self', node.body));
      }
      for (const parameter of node.parameters) this.declare(parameter, 'parameter', node.body);
      if (node.varargName) this.declare(node.varargName, 'parameter', node.body);
      else if (node.isVararg) this.declare('arg', 'arg', node.body);
    });
    this.frame = outer;
  }

  private block(block: Block, declareFirst?: () => void): void {
    this.scoped(() => {
      declareFirst?.();
      for (const statement of block.statements) this.statement(statement, block.end);
    });
  }

  private statement(node: Statement, blockEnd: number): void {
    switch (node.kind) {
      case 'Local':
      case 'Global': {
        for (const value of node.values) this.expression(value);
        const scope = this.file.span(node.end, blockEnd);
        node.names.forEach((name, index) => this.declare(name, 'local', scope, node.values[index]));
        return;
      }
      case 'LocalFunction':
        this.declare(node.name, 'function', this.file.span(node.name.end, blockEnd), node.function);
        return this.function(node.function);
      case 'Repeat':
        return this.scoped(() => {
          for (const statement of node.body.statements) this.statement(statement, node.end);
          this.expression(node.condition);
        });
      case 'NumericFor':
      case 'GenericFor': {
        const isNumeric = node.kind === 'NumericFor';
        for (const value of isNumeric ? [node.from, node.to, node.step] : node.iterators)
          if (value) this.expression(value);
        return this.block(node.body, () => {
          this.countLocals(isNumeric ? 3 : 4);
          for (const variable of isNumeric ? [node.variable] : node.variables)
            this.declare(variable, 'loop', node.body);
        });
      }
      default:
        for (const child of node.kind === 'If' ? node.clauses.flatMap(childrenOf) : childrenOf(node)) {
          if (child.kind === 'Block') this.block(child);
          else this.expression(child);
        }
    }
  }
}

const scopesOf = memoized((file: SourceFile) => new Scopes(file));

/** The local that a name declares or refers to; undefined for a global. */
export function bindingOf(name: Name): Binding | undefined {
  return scopesOf(name.file).byNameId[name.id];
}

/** Every local of a file, in the order in which they come into scope. */
export function bindingsIn(file: SourceFile): readonly Binding[] {
  return scopesOf(file).bindings;
}

/** The reads and writes of each name that is no local. After `module()` or `setfenv` they are not true globals. */
export function globalsIn(file: SourceFile): ReadonlyMap<string, readonly Name[]> {
  return scopesOf(file).globals;
}

/** The local that a name would refer to if it were written at the start of `at`. */
export function lookup(name: string, at: Span): Binding | undefined {
  const candidates = scopesOf(at.file).bindingsByName.get(name) ?? [];
  let binding = candidates[countWhile(candidates, ({ scope }) => scope.start <= at.start) - 1];
  while (binding && binding.scope.end < at.start) binding = binding.shadows;
  return binding?.isGlobal ? undefined : binding;
}

/** Whether the file uses a name for any variable, local or global. */
export function usesName(file: SourceFile, name: string): boolean {
  const { bindingsByName, globals } = scopesOf(file);
  return bindingsByName.has(name) || globals.has(name);
}

/** The implicit `self` of a function defined with a colon. */
export function selfOf(method: FunctionNode): Binding | undefined {
  return scopesOf(method.file).receivers.get(method);
}

export function framesIn(file: SourceFile): ReadonlyMap<FunctionNode | Chunk, Frame> {
  return scopesOf(file).frames;
}

export function frameOf(owner: FunctionNode | Chunk): Frame {
  return framesIn(owner.file).get(owner) as Frame;
}
