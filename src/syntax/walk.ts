import type { Chunk, Expression, FunctionNode, Node, NodeKind, NodeOfKind, Span, Statement } from './nodes';

const NONE: readonly Node[] = [];

/** The direct children, in source order. */
export function childrenOf(node: Node): readonly Node[] {
  switch (node.kind) {
    case 'Chunk':
    case 'Do':
      return [node.body];
    case 'Block':
      return node.statements;
    case 'Function':
      return node.varargName ? [...node.parameters, node.varargName, node.body] : [...node.parameters, node.body];
    case 'Table':
      return node.fields;
    case 'Field':
      return node.key ? [node.key, node.value] : [node.value];
    case 'Binary':
      return [node.left, node.right];
    case 'Unary':
      return [node.operand];
    case 'Paren':
      return [node.expression];
    case 'Member':
      return [node.object, node.key];
    case 'Index':
      return [node.object, node.index];
    case 'Call':
      return [node.callee, ...node.arguments];
    case 'MethodCall':
      return [node.receiver, node.method, ...node.arguments];
    case 'Local':
    case 'Global':
      return [...node.names, ...node.values];
    case 'LocalFunction':
      return [node.name, node.function];
    case 'FunctionStatement':
      return [node.target, node.function];
    case 'Assignment':
      return [...node.targets, ...node.values];
    case 'CallStatement':
      return [node.call];
    case 'Return':
      return node.values;
    case 'Goto':
    case 'Label':
      return [node.label];
    case 'While':
      return [node.condition, node.body];
    case 'Repeat':
      return [node.body, node.condition];
    case 'If':
      return node.clauses;
    case 'Clause':
      return node.condition ? [node.condition, node.body] : [node.body];
    case 'NumericFor':
      return [node.variable, node.from, node.to, ...(node.step ? [node.step] : []), node.body];
    case 'GenericFor':
      return [...node.variables, ...node.iterators, node.body];
    default:
      return NONE;
  }
}

/**
 * Visits a node and all below it in source order; returning false leaves out a node's children.
 * It does not recurse, as a chain of calls or operators can be thousands of nodes deep.
 */
export function walk(root: Node, visit: (node: Node) => unknown): void {
  const pending: Node[] = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (visit(node) === false) continue;
    const children = childrenOf(node);
    for (let index = children.length - 1; index >= 0; index -= 1) pending.push(children[index] as Node);
  }
}

/** The nodes of one kind at or below `root`. For a whole file, `file.nodes(kind)` is cached. */
export function findAll<Kind extends NodeKind>(root: Node, kind: Kind): NodeOfKind<Kind>[] {
  const found: NodeOfKind<Kind>[] = [];
  walk(root, (node) => {
    if (node.kind === kind) found.push(node as NodeOfKind<Kind>);
  });
  return found;
}

/** The nodes above this one, nearest first. */
export function* ancestorsOf(node: Node): Generator<Node> {
  for (let above = node.parent; above; above = above.parent) yield above;
}

/** The nearest function around a node; undefined in the main chunk. */
export function enclosingFunction(node: Node): FunctionNode | undefined {
  let above = node.parent;
  while (above && above.kind !== 'Function') above = above.parent;
  return above;
}

/** The nearest function around a node, or the chunk. */
export function ownerOf(node: Node): FunctionNode | Chunk {
  return enclosingFunction(node) ?? node.file.tree;
}

/** The innermost statement that holds a node, which may be the node itself. */
export function statementOf(node: Node): Statement {
  let current = node;
  while (current.parent && current.parent.kind !== 'Block') current = current.parent;
  return current as Statement;
}

/** The statement of the main chunk that holds a node. */
export function topStatementOf(node: Node): Statement {
  let current = node;
  while (current.parent && current.parent.parent?.kind !== 'Chunk') current = current.parent;
  return current as Statement;
}

export function isTopLevel(statement: Statement): boolean {
  return statement.parent?.parent?.kind === 'Chunk';
}

/** The statements of the block that holds this one, itself included. */
export function siblingsOf(statement: Statement): readonly Statement[] {
  return statement.parent?.kind === 'Block' ? statement.parent.statements : [];
}

export function contains(outer: Span, inner: Span): boolean {
  return outer.file === inner.file && outer.start <= inner.start && inner.end <= outer.end;
}

export function withoutParentheses(expression: Expression): Expression {
  let inner = expression;
  while (inner.kind === 'Paren') inner = inner.expression;
  return inner;
}

export function textOf(span: Span): string {
  return span.file.text.slice(span.start, span.end);
}
