/** The constant strings that an expression can be. The search goes backwards, along the calls and writes that the solver found. */
import type { Call, Expression, FunctionNode, GenericFor, MethodCall, Name, Node, Span } from '../../syntax/nodes';
import { enclosingFunction, walk } from '../../syntax/walk';
import { unique } from '../../util/collections';
import { type Answer, type Cause, proven } from '../../semantic/answers';
import { assignedValue, constantString, fieldName } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf } from '../../semantic/scopes';
import { argumentsOf, itemAt, parametersOf, protectedArgumentsOf } from './arguments';
import type { PointsTo } from './points-to';
import type { TableValue } from './values';

/** One string, or with a `gap` all that start with `prefix` and end with `suffix`. */
export interface StringShape {
  readonly prefix: string;
  readonly suffix: string;
  /** Why the middle is not known. */
  readonly gap?: Cause;
  /** A literal that it is made from. */
  readonly source?: Span | undefined;
}

type Shapes = readonly StringShape[];

/** The budget of one search, in the strings that one concatenation makes and in the expressions on one way back. */
const MOST_PRODUCTS = 10_000;
const LONGEST_WAY = 500;

const gapAt = (at: Span, message: string): Shapes => [{ prefix: '', suffix: '', gap: { at, message } }];
const computedAt = (at: Span): Shapes => gapAt(at, 'computes a string');
const literal = (text: string, source: Span): Shapes => [{ prefix: text, suffix: '', source }];

function joined(left: StringShape, right: StringShape): StringShape {
  const source = left.source ?? right.source;
  if (!left.gap) return { ...right, prefix: left.prefix + right.prefix, source };
  return { ...left, suffix: right.gap ? right.suffix : left.suffix + right.prefix, source };
}

function distinct(shapes: Shapes): Shapes {
  if (shapes.length < 2) return shapes;
  return [
    ...new Map(shapes.map((shape) => [shape.gap ? `${shape.prefix}\0${shape.suffix}` : shape.prefix, shape])).values(),
  ];
}

function returnedBy(definition: FunctionNode): (readonly Expression[])[] {
  const lists: (readonly Expression[])[] = [];
  walk(definition.body, (node) => (node.kind === 'Return' ? void lists.push(node.values) : node.kind !== 'Function'));
  return lists;
}

export class StringSearch {
  private readonly known = new Map<Binding | Expression, Shapes | undefined>();
  private readonly results = new Map<Node, Shapes[]>();
  private readonly open = new Set<Expression>();
  private depth = 0;
  /** While only constants are wanted: whether a gap has turned up, which ends the search. */
  private hasFailed: boolean | undefined;

  /**
   * @param solved Is asked only when the way back leaves a function's own variables.
   * @param hasNoOtherCallers For a function that escapes: whether the calls that were found are all, even so.
   */
  constructor(
    private readonly solved: () => PointsTo,
    private readonly hasNoOtherCallers?: (definition: FunctionNode) => boolean,
  ) {}

  /** Undefined if they cannot all be listed. It stops at the first gap, so do not ask the same search for shapes. */
  constantsOf(node: Expression): string[] | undefined {
    this.hasFailed = false;
    const shapes = this.shapesOf(node);
    return this.hasFailed || shapes.some(({ gap }) => gap) ? undefined : shapes.map(({ prefix }) => prefix);
  }

  shapesOf(node: Expression): Shapes {
    if (this.hasFailed) return computedAt(node);
    const shapes = this.search(node);
    if (this.hasFailed === false) this.hasFailed = shapes.some(({ gap }) => gap);
    return shapes;
  }

  private search(node: Expression): Shapes {
    if (node.kind === 'String') return literal(node.value, node);
    const binding = node.kind === 'Name' ? bindingOf(node) : undefined;
    const subject = binding ?? node;
    if (this.known.has(subject)) return this.known.get(subject) ?? gapAt(node, 'builds on its own earlier value');
    if (this.depth > LONGEST_WAY) return gapAt(node, `is more than ${LONGEST_WAY} steps away from its source`);
    this.known.set(subject, undefined);
    this.depth += 1;
    const shapes = distinct(binding ? this.ofLocal(binding) : this.ofExpression(node));
    this.depth -= 1;
    this.known.set(subject, shapes);
    return shapes;
  }

  private ofExpression(node: Expression): Shapes {
    switch (node.kind) {
      case 'Paren':
        return this.shapesOf(node.expression);
      case 'Binary':
        if (node.operator === '..') return this.ofConcatenation(node, this.piece(node.left), this.piece(node.right));
        if (node.operator === 'or') return [...this.shapesOf(node.left), ...this.shapesOf(node.right)];
        return node.operator === 'and' ? this.shapesOf(node.right) : [];
      case 'Member':
      case 'Index':
        return this.ofTables(node.object, (table) => this.ofFields(table, fieldName(node), node));
      case 'Name':
        return gapAt(node, `reads the global '${node.name}'`);
      case 'Call':
      case 'MethodCall':
      case 'Vararg':
        return this.ofItem([node], 0);
      default:
        return [];
    }
  }

  /** Numbers are no strings, but turn into some in a concatenation. */
  private piece(node: Expression): Shapes {
    const shapes = this.shapesOf(node);
    if (shapes.length === 0) return computedAt(node);
    const isSure =
      node.kind === 'String' || (node.kind === 'Binary' && node.operator === '..') || shapes.some(({ gap }) => gap);
    const value = node.kind === 'Name' ? bindingOf(node) : undefined;
    if (isSure || (value?.value?.kind === 'String' && value.writes.length === 0)) return shapes;
    const mayBeOther = this.solved()
      .valuesOf(node)
      .some(({ kind }) => kind === 'number' || kind === 'table');
    return mayBeOther ? [...shapes, ...computedAt(node)] : shapes;
  }

  private ofConcatenation(at: Span, lefts: Shapes, rights: Shapes): Shapes {
    if (lefts.length * rights.length > MOST_PRODUCTS) return gapAt(at, `makes more than ${MOST_PRODUCTS} strings`);
    const shapes = lefts.flatMap((left) => rights.map((right) => joined(left, right)));
    return shapes.some(({ prefix, suffix }) => prefix.length + suffix.length > 2 ** 20) ? computedAt(at) : shapes;
  }

  private ofItem(list: readonly Expression[], position: number): Shapes {
    const item = itemAt(list, position);
    if (!item) return [];
    const { value, offset } = item;
    if (value.kind === 'Call' || value.kind === 'MethodCall') return this.ofResult(value, offset);
    if (value.kind !== 'Vararg') return this.shapesOf(value);
    const owner = enclosingFunction(value);
    if (!owner) return gapAt(value, 'reads the arguments of its file');
    return this.guarded(value, () => this.ofParameter(owner, parametersOf(owner).length + offset));
  }

  /** Recursion can lead back to a call or to `...`, at another position each time. */
  private guarded(node: Expression, find: () => Shapes): Shapes {
    if (this.open.has(node) || this.open.size > LONGEST_WAY) return gapAt(node, 'builds on its own earlier value');
    this.open.add(node);
    const shapes = find();
    this.open.delete(node);
    return shapes;
  }

  private ofResult(call: Call | MethodCall, position: number): Shapes {
    const name = call.kind === 'Call' ? qualifiedName(call.callee) : undefined;
    if (name === 'assert') return this.guarded(call, () => this.ofItem(call.arguments, position));
    if (name === 'tonumber') return [];
    const replaced = position === 0 ? this.ofReplacement(call) : undefined;
    if (replaced) return replaced;
    const known = this.results.get(call) ?? [];
    this.results.set(call, known);
    const callees = this.solved().calleesOf(call);
    return (known[position] ??= this.guarded(call, () =>
      distinct(
        callees.flatMap((callee) =>
          callee.kind === 'function' && callee.node.kind === 'Function'
            ? returnedBy(callee.node).flatMap((values) => this.ofItem(values, position))
            : computedAt(call),
        ),
      ),
    ));
  }

  /** `name:gsub("%.", "/")`, with which a module's name becomes a path. */
  private ofReplacement(call: Call | MethodCall): Shapes | undefined {
    const isGsub = call.kind === 'Call' ? qualifiedName(call.callee) === 'string.gsub' : call.method.name === 'gsub';
    const [subject, pattern, replacement, limit] = isGsub ? argumentsOf(call) : [];
    const character = /^(?:%(\W)|\[([^%^\]])\]|([\w/\\:]))$/
      .exec(constantString(pattern) ?? '')
      ?.slice(1)
      .join('');
    const text = constantString(replacement);
    if (!subject || !character || text === undefined || text.includes('%') || limit) return undefined;
    const replace = (part: string): string => part.split(character).join(text);
    const shapes = this.guarded(call, () => this.piece(subject));
    return shapes.map((shape) => ({ ...shape, prefix: replace(shape.prefix), suffix: replace(shape.suffix) }));
  }

  private ofLocal(binding: Binding): Shapes {
    const assigned = binding.writes.flatMap((write) => {
      const { parent } = write;
      return parent?.kind === 'Assignment' ? this.ofItem(parent.values, parent.targets.indexOf(write)) : [];
    });
    return [...this.ofDeclaration(binding), ...assigned];
  }

  private ofDeclaration(binding: Binding): Shapes {
    const { declaration, owner, kind } = binding;
    const statement = declaration?.parent;
    if (statement?.kind === 'Local') return this.ofItem(statement.values, statement.names.indexOf(declaration as Name));
    if (statement?.kind === 'GenericFor')
      return this.ofLoop(statement, statement.variables.indexOf(declaration as Name));
    if ((kind !== 'parameter' && kind !== 'self') || owner.kind === 'Chunk') return [];
    const position = parametersOf(owner).indexOf(binding);
    return position < 0 ? [] : this.ofParameter(owner, position);
  }

  private ofParameter(definition: FunctionNode, position: number): Shapes {
    const solved = this.solved();
    const escape = solved.escapeOf(definition);
    const callers = solved.callersOf(definition);
    if (escape && !this.hasNoOtherCallers?.(definition))
      return gapAt(escape.at, 'passes a function to code that luashift cannot see');
    if (callers.length === 0) return gapAt(definition, 'defines a function that no code in sight calls');
    return callers.flatMap((caller) => {
      const given = solved.callsDirectly(caller) ? argumentsOf(caller) : protectedArgumentsOf(caller);
      return given ? this.ofItem(given, position) : computedAt(caller);
    });
  }

  private ofLoop({ iterators: [iterator] }: GenericFor, position: number): Shapes {
    const name = iterator?.kind === 'Call' ? qualifiedName(iterator.callee) : undefined;
    const list = iterator?.kind === 'Call' && (name === 'pairs' || name === 'ipairs') && iterator.arguments[0];
    if (!list) return computedAt(iterator as Expression);
    if (position > 1 || (position === 0 && name === 'ipairs')) return [];
    const ofTable = (table: Pick<TableValue, 'writes'>): Shapes =>
      position === 0 ? this.ofKeys(table) : this.ofFields(table, undefined, list);
    // A list that is written in the loop has no other uses.
    if (list.kind === 'Table') return ofTable({ writes: list.fields.map((at) => ({ at, name: undefined })) });
    return this.ofTables(list, ofTable);
  }

  private ofTables(object: Expression, ofTable: (table: TableValue) => Shapes): Shapes {
    return this.solved()
      .valuesOf(object)
      .flatMap((value) => {
        if (value.kind === 'unknown') return gapAt(value.origin, 'gets a value from code that luashift cannot see');
        if (value.kind !== 'table') return [];
        if (value.exposure) return gapAt(value.exposure.at, 'passes a table to code that luashift cannot see');
        return value.node?.kind !== 'Table' || value.metatableWrites.length > 0 ? computedAt(object) : ofTable(value);
      });
  }

  private ofKeys({ writes }: Pick<TableValue, 'writes'>): Shapes {
    return unique(writes.map(({ at }) => at)).flatMap((at) => {
      const key = at.kind === 'Field' || at.kind === 'Member' ? at.key : at.kind === 'Index' ? at.index : at;
      if (key?.kind === 'Key') return literal(key.name, key);
      if (key !== at) return key ? this.shapesOf(key as Expression) : [];
      return at.kind === 'Call' && qualifiedName(at.callee)?.startsWith('table.') ? [] : computedAt(at);
    });
  }

  private ofFields({ writes }: Pick<TableValue, 'writes'>, name: string | undefined, read: Span): Shapes {
    return writes.flatMap(({ at, name: written }) => {
      if (name !== undefined && written !== undefined && name !== written) return [];
      const called = at.kind === 'Call' ? qualifiedName(at.callee) : undefined;
      if (called === 'table.sort' || called === 'table.remove') return [];
      const inserted = at.kind === 'Call' && called === 'table.insert' ? at.arguments.at(-1) : undefined;
      const value = at.kind === 'Field' ? at.value : (inserted ?? assignedValue(at));
      if (!value) return computedAt(read);
      const isSpread = (inserted || (at.kind === 'Field' && !at.key)) && itemAt([value], 1);
      return isSpread ? computedAt(value) : this.shapesOf(value);
    });
  }
}

export function answerFor(shapes: Shapes): Answer<readonly string[]> {
  const cause = shapes.find(({ gap }) => gap)?.gap;
  if (cause) return { kind: 'unknown', cause };
  return proven(
    shapes.map(({ prefix }) => prefix),
    unique(shapes.flatMap(({ source }) => source ?? [])),
  );
}

export function fitsShape(name: string, { prefix, suffix, gap }: StringShape): boolean {
  if (!gap) return name === prefix;
  return name.length >= prefix.length + suffix.length && name.startsWith(prefix) && name.endsWith(suffix);
}
