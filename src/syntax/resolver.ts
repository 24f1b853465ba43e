/** Ties each name of a tree to its declaration. The analysis asks through `semantic/scopes.ts`. */
import { addTo, groupBy } from '../util/collections';
import type { Block, Chunk, Expression, FunctionNode, Name, Node, Repeat, Span, Statement } from './nodes';
import { countWhile } from './search';
import { pushChildren } from './walk';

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

export interface OpenBinding extends Binding {
  references: Name[];
  writes: Name[];
  readonly shadows: OpenBinding | undefined;
  /** Lua 5.5's `global x`, which is no local but hides one. `global *` has the name `*`. */
  readonly globalBy: Statement | undefined;
}

interface OpenFrame {
  readonly node: FunctionNode | Chunk;
  readonly outer: OpenFrame | undefined;
  upvalues: Set<Binding>;
  self: Binding | undefined;
  locals: number;
  maxLocals: number;
}

/** Most locals are never assigned again, and many functions have no upvalues. These stand in until the first comes. */
const NO_NAMES: Name[] = [];
const NO_UPVALUES = new Set<Binding>();

function withName(names: Name[], name: Name): Name[] {
  if (names === NO_NAMES) return [name];
  names.push(name);
  return names;
}

/** Whether the expression is assigned to, by `=` or by a function statement. */
export function isAssigned(node: Node): boolean {
  const { parent } = node;
  if (parent?.kind === 'FunctionStatement') return parent.target === node;
  return parent?.kind === 'Assignment' && node.end <= (parent.targets.at(-1)?.end ?? 0);
}

export class Resolver {
  readonly byNameId: (OpenBinding | undefined)[];
  readonly bindings: OpenBinding[] = [];
  readonly globals = new Map<string, Name[]>();
  readonly frames = new Map<FunctionNode | Chunk, OpenFrame>();
  /** The bindings, and Lua 5.5's global declarations. */
  readonly declared: OpenBinding[] = [];
  private byName: Map<string, OpenBinding[]> | undefined;
  private readonly visible = new Map<string, OpenBinding | undefined>();
  private readonly open: OpenBinding[] = [];
  /** Nodes that wait for their turn, last first. A chain can be too long for recursion. */
  private readonly pending: Node[] = [];
  private frame: OpenFrame;

  /** @param hasArgTable Whether a vararg function has the local `arg`, as in Lua 5.1. */
  constructor(
    tree: Chunk,
    nameCount: number,
    private readonly hasArgTable = true,
  ) {
    this.byNameId = new Array<OpenBinding | undefined>(nameCount);
    this.frame = this.enter(tree, undefined);
    // The chunk's locals stay visible at the very end of the file, where code can be appended.
    for (const statement of tree.body.statements) this.statement(statement, tree.file.text.length + 1);
    this.close(0, 0);
    this.visible.clear();
  }

  get declaredByName(): ReadonlyMap<string, readonly OpenBinding[]> {
    return (this.byName ??= groupBy(this.declared, ({ name }) => name));
  }

  declaredAt(name: string, offset: number): OpenBinding | undefined {
    const candidates = this.declaredByName.get(name) ?? [];
    let binding = candidates[countWhile(candidates, ({ scope }) => scope.start <= offset) - 1];
    while (binding && binding.scope.end < offset) binding = binding.shadows;
    return binding;
  }

  private enter(node: FunctionNode | Chunk, outer: OpenFrame | undefined): OpenFrame {
    const frame: OpenFrame = { node, outer, upvalues: NO_UPVALUES, self: undefined, locals: 0, maxLocals: 0 };
    this.frames.set(node, frame);
    return frame;
  }

  private countLocals(count: number): void {
    this.frame.locals += count;
    this.frame.maxLocals = Math.max(this.frame.maxLocals, this.frame.locals);
  }

  private declare(
    declared: Name | string,
    kind: Binding['kind'],
    scope: Span,
    value?: Expression,
    globalBy?: Statement,
  ): Binding {
    const declaration = typeof declared === 'string' ? undefined : declared;
    const name = typeof declared === 'string' ? declared : declared.name;
    const binding: OpenBinding = {
      name,
      kind,
      declaration,
      value,
      owner: this.frame.node,
      scope,
      references: NO_NAMES,
      writes: NO_NAMES,
      shadows: this.visible.get(name),
      globalBy,
    };
    this.open.push(binding);
    this.declared.push(binding);
    this.visible.set(name, binding);
    if (globalBy) return binding;
    if (declaration) this.byNameId[declaration.id] = binding;
    this.bindings.push(binding);
    this.countLocals(1);
    return binding;
  }

  /** Ends the scope of all that was declared since there were so many open bindings, and so many locals. */
  private close(openCount: number, locals: number): void {
    while (this.open.length > openCount) {
      const binding = this.open.pop() as OpenBinding;
      this.visible.set(binding.name, binding.shadows);
      // A list that grew by `push` has room to spare.
      if (binding.references.length > 1) binding.references = binding.references.slice();
    }
    this.frame.locals = locals;
  }

  private resolve(name: Name): void {
    const binding = this.visible.get(name.name);
    if (!binding || binding.globalBy) return addTo(this.globals, name.name, name);
    this.byNameId[name.id] = binding;
    binding.references = withName(binding.references, name);
    if (isAssigned(name)) binding.writes = withName(binding.writes, name);
    for (let frame = this.frame; frame.node !== binding.owner && frame.outer; frame = frame.outer) {
      if (frame.upvalues === NO_UPVALUES) frame.upvalues = new Set();
      frame.upvalues.add(binding);
    }
  }

  private visit(root: Node): void {
    const { pending } = this;
    const base = pending.length;
    for (let node = root; ; node = pending.pop() as Node) {
      const { kind } = node;
      if (kind === 'Name') this.resolve(node);
      else if (kind === 'Member') pending.push(node.object);
      else if (kind === 'Function') this.function(node, false);
      else if (kind === 'Block') this.block(node);
      else pushChildren(pending, node);
      if (pending.length === base) return;
    }
  }

  private function(node: FunctionNode, isMethod: boolean): void {
    const { body } = node;
    const outer = this.frame;
    const openCount = this.open.length;
    this.frame = this.enter(node, outer);
    if (isMethod) this.frame.self = this.declare('self', 'self', body);
    for (const parameter of node.parameters) this.declare(parameter, 'parameter', body);
    if (node.varargName) this.declare(node.varargName, 'parameter', body);
    else if (node.isVararg && this.hasArgTable) this.declare('arg', 'arg', body);
    this.block(body);
    this.close(openCount, 0);
    this.frame = outer;
  }

  /** The condition of a `repeat` sees the locals of its body. */
  private block(block: Block, until?: Repeat): void {
    const openCount = this.open.length;
    const { locals } = this.frame;
    for (const statement of block.statements) this.statement(statement, (until ?? block).end);
    if (until) this.visit(until.condition);
    this.close(openCount, locals);
  }

  private loop(body: Block, variables: readonly Name[], hiddenLocals: number): void {
    const openCount = this.open.length;
    const { locals } = this.frame;
    this.countLocals(hiddenLocals);
    for (const variable of variables) this.declare(variable, 'loop', body);
    this.block(body);
    this.close(openCount, locals);
  }

  private statement(node: Statement, blockEnd: number): void {
    switch (node.kind) {
      case 'Local':
      case 'Global': {
        const { names, values } = node;
        for (const value of values) this.visit(value);
        const scope = node.file.span(node.end, blockEnd);
        const globalBy = node.kind === 'Global' ? node : undefined;
        if (names.length === 0) this.declare('*', 'local', scope, undefined, globalBy);
        return names.forEach((name, index) => this.declare(name, 'local', scope, values[index], globalBy));
      }
      case 'FunctionStatement':
        if (node.target.kind === 'Name' && node.file.text.startsWith('global', node.start))
          this.declare(node.target.name, 'function', node.file.span(node.start, blockEnd), node.function, node);
        this.visit(node.target);
        return this.function(node.function, node.isMethod);
      case 'LocalFunction':
        this.declare(node.name, 'function', node.file.span(node.name.end, blockEnd), node.function);
        return this.function(node.function, false);
      case 'NumericFor':
        for (const value of [node.from, node.to, node.step]) if (value) this.visit(value);
        return this.loop(node.body, [node.variable], 3);
      case 'GenericFor':
        for (const iterator of node.iterators) this.visit(iterator);
        return this.loop(node.body, node.variables, 4);
      case 'Repeat':
        return this.block(node.body, node);
      default:
        return this.visit(node);
    }
  }
}
