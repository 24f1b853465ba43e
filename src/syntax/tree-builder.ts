/**
 * Builds our tree while luaparse parses, through the node factories that it lets a caller replace. That takes no
 * second pass and no recursion, and it is where parentheses, blocks and masked syntax are put back.
 */
import { decodeNumber, decodeString } from './literals';
import { attributeAt } from './masks';
import type * as Tree from './nodes';
import { SyntaxProblem } from './problem';
import type { SourceFile } from './source-file';
import { codeStart, isSpace, skipTrivia, tokenAt } from './tokens';
import { childrenOf } from './walk';

type Expression = Tree.Expression;
type Body = Tree.Statement[];
type Writable<T> = { -readonly [Property in keyof T]: T[Property] };
type Base = 'file' | 'start' | 'end' | 'parent';

/** A node under construction. luaparse sets `range` after the factory returns, and then calls `finish`. */
type Draft<T = Tree.Node> = Writable<T> & { range?: readonly [number, number] | undefined };
type DraftComment = Draft<Tree.Comment> & { kind: 'Comment' };

const LITERAL_TOKENS = { string: 2, number: 16, boolean: 64, nil: 128 } as const;
const NO_BLOCK = undefined as unknown as Tree.Block;

export interface TreeBuilder {
  readonly factories: Readonly<Record<string, unknown>>;
  finish(node: Draft | DraftComment): void;
}

export function createTreeBuilder(file: SourceFile, isMasked: boolean): TreeBuilder {
  const { text } = file;
  const commentStarts = new Map<number, number>();
  let nameCount = 0;
  /** The statements of the node being made, until its range tells where their block lies. */
  let body: Body = [];

  function make<Kind extends Tree.NodeKind>(
    fields: { kind: Kind } & Omit<Tree.NodeOfKind<Kind>, Base>,
  ): Tree.NodeOfKind<Kind> {
    const node = fields as unknown as Draft<Tree.Block>;
    node.file = file;
    node.start = 0;
    node.end = 0;
    node.parent = undefined;
    return node as unknown as Tree.NodeOfKind<Kind>;
  }

  function place<T extends Tree.Node>(node: T, start: number, end: number): T {
    (node as Draft).start = start;
    (node as Draft).end = end;
    for (const child of childrenOf(node)) (child as Draft).parent = node;
    return node;
  }

  /** The offset of the last character before `offset` that is no space or comment. */
  function previous(offset: number): number {
    for (let end = offset; ;) {
      const comment = commentStarts.get(end);
      if (comment !== undefined) end = comment;
      else if (isSpace(text.charCodeAt(end - 1))) end -= 1;
      else return end - 1;
    }
  }

  /** Wraps an expression in the parentheses around it. One that opens at or before `limit` belongs to a call. */
  function wrap(expression: Expression, limit = -1): Expression {
    for (let inner = expression; ;) {
      const close = skipTrivia(text, inner.end);
      if (text[close] !== ')') return inner;
      const open = previous(inner.start);
      if (text[open] !== '(' || open <= limit) return inner;
      inner = place(make({ kind: 'Paren', expression: inner }), open, close + 1);
    }
  }

  const wrapAll = (expressions: Expression[]): Expression[] => expressions.map((expression) => wrap(expression));
  const after = (offset: number, keyword: string): number => skipTrivia(text, offset) + keyword.length;

  function block(start: number): Tree.Block {
    let end = skipTrivia(text, body.at(-1)?.end ?? start);
    while (text[end] === ';') end = skipTrivia(text, end + 1);
    return place(make({ kind: 'Block', statements: body }), start, end);
  }

  function withBody<T>(statements: Body, node: T): T {
    body = statements;
    return node;
  }

  function key(name: Tree.Name): Tree.Key {
    (name as unknown as Draft<Tree.Key>).kind = 'Key';
    return name as unknown as Tree.Key;
  }

  function rejectLeadingComma(first: Expression | undefined): void {
    const before = first ? previous(first.start) : -1;
    if (text[before] === ',') throw new SyntaxProblem("unexpected symbol near ','", before);
  }

  const methodAccesses = new Set<Expression>();

  function call(base: Expression, values: Expression[], hasParentheses: boolean): Tree.Call | Tree.MethodCall {
    const isMethod = methodAccesses.delete(base);
    const callee = isMethod ? base : wrap(base);
    const argumentsStart = skipTrivia(text, callee.end);
    const list = hasParentheses ? values.map((value) => wrap(value, argumentsStart)) : values;
    rejectLeadingComma(list[0]);
    if (isMethod && callee.kind === 'Member') {
      const { object: receiver, key: method } = callee;
      return make({ kind: 'MethodCall', receiver, method, arguments: list, hasParentheses, argumentsStart });
    }
    return make({ kind: 'Call', callee, arguments: list, hasParentheses, argumentsStart });
  }

  const clause = (condition: Expression | undefined, statements: Body): Tree.Clause =>
    withBody(statements, make({ kind: 'Clause', condition: condition && wrap(condition), body: NO_BLOCK }));

  const factories = {
    comment: (_content: string, raw: string) => ({ kind: 'Comment', file, start: 0, end: 0, text: raw }),
    identifier: (name: string) => make({ kind: 'Name', name, id: nameCount++ }),
    literal(type: number, value: unknown): Expression {
      if (type === LITERAL_TOKENS.string) return make({ kind: 'String', value: '' });
      if (type === LITERAL_TOKENS.number) return make({ kind: 'Number', value: value as number });
      if (type === LITERAL_TOKENS.boolean) return make({ kind: 'Boolean', value: value as boolean });
      return type === LITERAL_TOKENS.nil ? make({ kind: 'Nil' }) : make({ kind: 'Vararg' });
    },
    tableKey: (index: Expression, value: Expression) => make({ kind: 'Field', key: wrap(index), value: wrap(value) }),
    tableKeyString: (name: Tree.Name, value: Expression) => make({ kind: 'Field', key: key(name), value: wrap(value) }),
    tableValue: (value: Expression) => make({ kind: 'Field', key: undefined, value: wrap(value) }),
    tableConstructorExpression: (fields: Tree.Field[]) => make({ kind: 'Table', fields }),
    binaryExpression: (operator: string, left: Expression, right: Expression) =>
      make({ kind: 'Binary', operator, left: wrap(left), right: wrap(right) }),
    unaryExpression: (operator: string, operand: Expression) =>
      make({ kind: 'Unary', operator, operand: wrap(operand) }),
    memberExpression(object: Expression, indexer: string, name: Tree.Name): Tree.Member {
      const member = make({ kind: 'Member', object: wrap(object), key: key(name) });
      if (indexer === ':') methodAccesses.add(member);
      return member;
    },
    indexExpression: (object: Expression, index: Expression) =>
      make({ kind: 'Index', object: wrap(object), index: wrap(index) }),
    callExpression: (base: Expression, values: Expression[]) => call(base, values, true),
    tableCallExpression: (base: Expression, value: Expression) => call(base, [value], false),
    stringCallExpression: (base: Expression, value: Expression) => call(base, [value], false),
    functionStatement(
      target: Tree.Name | Tree.Member | null,
      list: (Tree.Name | Tree.Vararg)[],
      isLocal: boolean,
      statements: Body,
    ) {
      const parameters = list.filter((parameter) => parameter.kind === 'Name');
      const isVararg = parameters.length < list.length;
      body = statements;
      const node = make({
        kind: 'Function',
        parameters,
        isVararg,
        varargName: undefined,
        parametersStart: 0,
        body: NO_BLOCK,
      });
      if (!target) return node;
      if (isLocal && target.kind === 'Name') return make({ kind: 'LocalFunction', name: target, function: node });
      return make({ kind: 'FunctionStatement', target, isMethod: methodAccesses.delete(target), function: node });
    },
    localStatement: (names: Tree.Name[], values: Expression[]) =>
      make({ kind: 'Local', names, attributes: [], values: wrapAll(values) }),
    assignmentStatement: (targets: Tree.Assignment['targets'], values: Expression[]) =>
      make({ kind: 'Assignment', targets, values: wrapAll(values) }),
    callStatement: (expression: Tree.Call | Tree.MethodCall) => make({ kind: 'CallStatement', call: expression }),
    returnStatement: (values: Expression[]) => make({ kind: 'Return', values: wrapAll(values) }),
    breakStatement: () => make({ kind: 'Break' }),
    gotoStatement: (label: Tree.Name) => make({ kind: 'Goto', label: key(label) }),
    labelStatement: (label: Tree.Name) => make({ kind: 'Label', label: key(label) }),
    ifStatement: (clauses: Tree.Clause[]) => make({ kind: 'If', clauses }),
    ifClause: clause,
    elseifClause: clause,
    elseClause: (statements: Body) => clause(undefined, statements),
    doStatement: (statements: Body) => withBody(statements, make({ kind: 'Do', body: NO_BLOCK })),
    whileStatement: (condition: Expression, statements: Body) =>
      withBody(statements, make({ kind: 'While', condition: wrap(condition), body: NO_BLOCK })),
    repeatStatement: (condition: Expression, statements: Body) =>
      withBody(statements, make({ kind: 'Repeat', condition: wrap(condition), body: NO_BLOCK })),
    forNumericStatement: (
      variable: Tree.Name,
      from: Expression,
      to: Expression,
      step: Expression | null,
      statements: Body,
    ) =>
      withBody(
        statements,
        make({
          kind: 'NumericFor',
          variable,
          from: wrap(from),
          to: wrap(to),
          step: step ? wrap(step) : undefined,
          body: NO_BLOCK,
        }),
      ),
    forGenericStatement: (variables: Tree.Name[], iterators: Expression[], statements: Body) =>
      withBody(statements, make({ kind: 'GenericFor', variables, iterators: wrapAll(iterators), body: NO_BLOCK })),
    chunk: (statements: Body) => withBody(statements, make({ kind: 'Chunk', body: NO_BLOCK, comments: [] })),
  };

  function finishFunction(node: Draft<Tree.FunctionNode>, headEnd: number): void {
    node.parametersStart = skipTrivia(text, headEnd);
    let token = tokenAt(text, skipTrivia(text, node.parameters.at(-1)?.end ?? node.parametersStart + 1));
    for (; token.text !== ')'; token = tokenAt(text, skipTrivia(text, token.end))) {
      if (token.kind !== 'word') continue;
      node.varargName = place(make({ kind: 'Name', name: token.text, id: nameCount++ }), token.start, token.end);
    }
    node.body = block(token.end);
  }

  /** Puts back attributes and 5.5's `global`, which were masked. Returns where the statement ends. */
  function finishDeclaration(node: Draft<Tree.Local | Tree.Global>, start: number, end: number): number {
    const shared = attributeAt(text, skipTrivia(text, tokenAt(text, start).end));
    if (text[start] === 'g') node.kind = 'Global';
    node.names = node.names.filter(({ name }) => name !== '*');
    const attributes = node.names.map((name) => attributeAt(text, skipTrivia(text, name.end)));
    node.attributes = attributes.map((attribute) => (attribute ?? shared)?.name);
    return Math.max(end, attributes.at(-1)?.end ?? 0);
  }

  function finish(node: Draft | DraftComment): void {
    const range = node.range as readonly [number, number];
    const start = range[0];
    let end = range[1];
    node.range = undefined;
    switch (node.kind) {
      case 'Comment':
        node.start = start;
        node.end = end;
        commentStarts.set(end, start);
        return;
      case 'Name':
        if (isMasked) node.name = text.slice(start, end);
        break;
      case 'String':
        node.value = decodeString(text.slice(start, end));
        break;
      case 'Number':
        if (isMasked) node.value = decodeNumber(text.slice(start, end));
        break;
      case 'Function':
        finishFunction(node, start + 'function'.length);
        break;
      case 'LocalFunction':
      case 'FunctionStatement':
        finishFunction(node.function, (node.kind === 'LocalFunction' ? node.name : node.target).end);
        place(node.function, start, end);
        if (node.kind === 'LocalFunction' && text[start] === 'g') {
          Object.assign(node, { kind: 'FunctionStatement', target: node.name, isMethod: false });
        }
        break;
      case 'Local':
        if (isMasked) end = finishDeclaration(node, start, end);
        break;
      case 'Return':
        rejectLeadingComma(node.values[0]);
        end = node.values.at(-1)?.end ?? start + 'return'.length;
        break;
      case 'Do':
      case 'Repeat':
        node.body = block(start + node.kind.length);
        break;
      case 'Clause':
        node.body = block(node.condition ? after(node.condition.end, 'then') : start + 'else'.length);
        end = node.body.end;
        break;
      case 'While':
        node.body = block(after(node.condition.end, 'do'));
        break;
      case 'NumericFor':
        node.body = block(after((node.step ?? node.to).end, 'do'));
        break;
      case 'GenericFor':
        node.body = block(after((node.iterators.at(-1) as Expression).end, 'do'));
        break;
      case 'Chunk':
        node.body = block(codeStart(text));
        place(node, 0, text.length);
        return;
    }
    place(node, start, end);
  }

  return { factories, finish };
}
