import type { Chunk, Expression, FunctionNode, Node, NodeKind, NodeOfKind, Span, Statement } from './nodes';

function pushAll(stack: Node[], nodes: readonly Node[]): void {
  for (let index = nodes.length - 1; index >= 0; index -= 1) stack.push(nodes[index] as Node);
}

/** Pushes the direct children, last first. It makes no list of its own, as it runs once for every node. */
export function pushChildren(stack: Node[], node: Node): unknown {
  switch (node.kind) {
    case 'Name':
    case 'Key':
    case 'String':
    case 'Number':
      return;
    case 'Member':
      return stack.push(node.key, node.object);
    case 'Call':
      pushAll(stack, node.arguments);
      return stack.push(node.callee);
    case 'Field':
      return node.key ? stack.push(node.value, node.key) : stack.push(node.value);
    case 'Block':
      return pushAll(stack, node.statements);
    case 'Binary':
      return stack.push(node.right, node.left);
    case 'Local':
    case 'Global':
      pushAll(stack, node.values);
      return pushAll(stack, node.names);
    case 'Assignment':
      pushAll(stack, node.values);
      return pushAll(stack, node.targets);
    case 'Clause':
    case 'While':
      return node.condition ? stack.push(node.body, node.condition) : stack.push(node.body);
    case 'If':
      return pushAll(stack, node.clauses);
    case 'CallStatement':
      return stack.push(node.call);
    case 'MethodCall':
      pushAll(stack, node.arguments);
      return stack.push(node.method, node.receiver);
    case 'Table':
      return pushAll(stack, node.fields);
    case 'Return':
      return pushAll(stack, node.values);
    case 'Index':
      return stack.push(node.index, node.object);
    case 'Unary':
      return stack.push(node.operand);
    case 'Paren':
      return stack.push(node.expression);
    case 'Function':
      stack.push(node.body);
      if (node.varargName) stack.push(node.varargName);
      return pushAll(stack, node.parameters);
    case 'LocalFunction':
      return stack.push(node.function, node.name);
    case 'FunctionStatement':
      return stack.push(node.function, node.target);
    case 'GenericFor':
      stack.push(node.body);
      pushAll(stack, node.iterators);
      return pushAll(stack, node.variables);
    case 'NumericFor':
      stack.push(node.body);
      if (node.step) stack.push(node.step);
      return stack.push(node.to, node.from, node.variable);
    case 'Repeat':
      return stack.push(node.condition, node.body);
    case 'Chunk':
    case 'Do':
      return stack.push(node.body);
    case 'Goto':
    case 'Label':
      return stack.push(node.label);
    default:
      return;
  }
}

/** The direct children, in source order. */
export function childrenOf(node: Node): readonly Node[] {
  const children: Node[] = [];
  pushChildren(children, node);
  return children.reverse();
}

/**
 * Visits a node and all below it in source order; returning false leaves out a node's children.
 * It does not recurse, as a chain of calls or operators can be thousands of nodes deep.
 */
export function walk(root: Node, visit: (node: Node) => unknown): void {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) if (visit(node) !== false) pushChildren(pending, node);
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

export function isLoop({ kind }: Node): boolean {
  return kind === 'While' || kind === 'Repeat' || kind === 'NumericFor' || kind === 'GenericFor';
}

/** Whether a loop lies between a node and its function. */
export function isInLoop(node: Node): boolean {
  for (const above of ancestorsOf(node)) {
    if (above.kind === 'Function') return false;
    if (isLoop(above)) return true;
  }
  return false;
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

/** Whether a node is a function that is written as an argument, or lies in one, as in the body of a test. */
export function isInCallback(node: Node): boolean {
  const isArgument = ({ kind, parent }: Node): boolean =>
    kind === 'Function' && (parent?.kind === 'Call' || parent?.kind === 'MethodCall');
  return [node, ...ancestorsOf(node)].some(isArgument);
}
