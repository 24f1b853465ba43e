/**
 * Has luaparse build our nodes, through the factories that it lets a caller replace. They come out as drafts, without
 * places, parents or parentheses: luaparse's own ranges would add half to its time, and leave parentheses out.
 * Each node is one literal with all its properties, which keeps it small and its shape stable.
 */
import luaparse from 'luaparse';
import { NONE } from '../util/collections';
import type * as Tree from './nodes';
import type { SourceFile } from './source-file';

type Expression = Tree.Expression;
type Body = Tree.Statement[];

/** A node that is not placed yet. The `end` of a draft string or number is its length. */
export type Draft<T> = { -readonly [Property in keyof T]: T[Property] };

const LITERAL_TOKENS = { string: 2, number: 16, boolean: 64, nil: 128 } as const;
const start = 0;
const end = 0;
const parent = undefined;
const id = 0;

/** luaparse keeps its state in its module too, so one file is parsed at a time. */
let file: SourceFile;

/** A list that grew by `push` has room for 17 items or more. A copy has none to spare. */
function trimmed<Item>(items: readonly Item[]): readonly Item[] {
  if (items.length === 0) return NONE;
  // V8 learns that what a literal makes here lasts, and then allocates it where it need not be moved.
  if (items.length === 1) return [items[0] as Item];
  return items.length === 2 ? [items[0] as Item, items[1] as Item] : items.slice();
}

function block(statements: Body): Tree.Block {
  return { kind: 'Block', file, start, end, parent, statements: trimmed(statements) };
}

/** luaparse makes every identifier alike. A third of them are keys, so the draft is used again. */
function key(name: Tree.Name): Tree.Key {
  const draft: { kind: 'Name' | 'Key'; id: number | undefined } = name;
  draft.kind = 'Key';
  draft.id = undefined;
  return draft as Tree.Key;
}

function field(index: Tree.Field['key'], value: Expression): Tree.Field {
  return { kind: 'Field', file, start, end, parent, key: index, value };
}

function member(object: Expression, name: Tree.Key): Tree.Member {
  return { kind: 'Member', file, start, end, parent, id, object, key: name };
}

function clause(condition: Expression | undefined, body: Body): Tree.Clause {
  return { kind: 'Clause', file, start, end, parent, condition, body: block(body) };
}

/** `a:b`, which only a call or a function statement can follow. */
interface MethodAccess {
  readonly kind: ':';
  readonly receiver: Expression;
  readonly method: Tree.Key;
}

function call(callee: Expression | MethodAccess, list: readonly Expression[], hasParentheses: boolean): Expression {
  if (callee.kind !== ':')
    return { kind: 'Call', file, start, end, parent, id, arguments: list, hasParentheses, argumentsStart: 0, callee };
  const { receiver, method } = callee;
  const kind = 'MethodCall';
  return { kind, file, start, end, parent, id, arguments: list, hasParentheses, argumentsStart: 0, receiver, method };
}

function literal(type: number, value: unknown, raw: string): Expression {
  if (type === LITERAL_TOKENS.string) return { kind: 'String', file, start, end: raw.length, parent, value: '' };
  if (type === LITERAL_TOKENS.number)
    return { kind: 'Number', file, start, end: raw.length, parent, value: value as number };
  if (type === LITERAL_TOKENS.boolean) return { kind: 'Boolean', file, start, end, parent, value: value as boolean };
  return { kind: type === LITERAL_TOKENS.nil ? 'Nil' : 'Vararg', file, start, end, parent };
}

function anyFunction(
  name: Tree.Name | Tree.Member | MethodAccess | null,
  list: (Tree.Name | Tree.Vararg)[],
  isLocal: boolean,
  body: Body,
): Tree.Node {
  const isVararg = list.at(-1)?.kind === 'Vararg';
  const node: Tree.FunctionNode = {
    kind: 'Function',
    file,
    start,
    end,
    parent,
    id,
    parameters: trimmed(isVararg ? list.slice(0, -1) : list) as readonly Tree.Name[],
    isVararg,
    varargName: undefined,
    parametersStart: 0,
    body: block(body),
  };
  if (!name) return node;
  if (isLocal && name.kind === 'Name') return { kind: 'LocalFunction', file, start, end, parent, name, function: node };
  const target = name.kind === ':' ? member(name.receiver, name.method) : name;
  return { kind: 'FunctionStatement', file, start, end, parent, target, isMethod: name.kind === ':', function: node };
}

// prettier-ignore
const FACTORIES: Record<string, (...parts: never[]) => Tree.Node | MethodAccess> = {
  literal,
  functionStatement: anyFunction,
  identifier: (name: string) => ({ kind: 'Name', file, start, end, parent, id, name }),
  tableKey: field,
  tableKeyString: (name: Tree.Name, value: Expression) => field(key(name), value),
  tableValue: (value: Expression) => field(undefined, value),
  tableConstructorExpression: (fields: Tree.Field[]) =>
    ({ kind: 'Table', file, start, end, parent, id, fields: trimmed(fields) }),
  binaryExpression: (operator: string, left: Expression, right: Expression) =>
    ({ kind: 'Binary', file, start, end, parent, id, operator, left, right }),
  unaryExpression: (operator: string, operand: Expression) =>
    ({ kind: 'Unary', file, start, end, parent, id, operator, operand }),
  memberExpression: (object: Expression, indexer: string, name: Tree.Name) =>
    indexer === ':' ? { kind: ':', receiver: object, method: key(name) } : member(object, key(name)),
  indexExpression: (object: Expression, index: Expression) =>
    ({ kind: 'Index', file, start, end, parent, id, object, index }),
  callExpression: (callee: Expression, list: Expression[]) => call(callee, trimmed(list), true),
  tableCallExpression: (callee: Expression, value: Expression) => call(callee, [value], false),
  stringCallExpression: (callee: Expression, value: Expression) => call(callee, [value], false),
  localStatement: (names: Tree.Name[], values: Expression[]) =>
    ({ kind: 'Local', file, start, end, parent, values: trimmed(values), names: trimmed(names), attributes: NONE }),
  assignmentStatement: (targets: Tree.Assignment['targets'], values: Expression[]) =>
    ({ kind: 'Assignment', file, start, end, parent, values: trimmed(values), targets: trimmed(targets) }),
  callStatement: (expression: Tree.Call) => ({ kind: 'CallStatement', file, start, end, parent, call: expression }),
  returnStatement: (values: Expression[]) => ({ kind: 'Return', file, start, end, parent, values: trimmed(values) }),
  breakStatement: () => ({ kind: 'Break', file, start, end, parent }),
  gotoStatement: (label: Tree.Name) => ({ kind: 'Goto', file, start, end, parent, label: key(label) }),
  labelStatement: (label: Tree.Name) => ({ kind: 'Label', file, start, end, parent, label: key(label) }),
  ifStatement: (clauses: Tree.Clause[]) => ({ kind: 'If', file, start, end, parent, clauses: trimmed(clauses) }),
  ifClause: clause,
  elseifClause: clause,
  elseClause: (body: Body) => clause(undefined, body),
  doStatement: (body: Body) => ({ kind: 'Do', file, start, end, parent, body: block(body) }),
  whileStatement: (condition: Expression, body: Body) =>
    ({ kind: 'While', file, start, end, parent, condition, body: block(body) }),
  repeatStatement: (condition: Expression, body: Body) =>
    ({ kind: 'Repeat', file, start, end, parent, condition, body: block(body) }),
  forNumericStatement: (variable: Tree.Name, from: Expression, to: Expression, step: Expression | null, body: Body) =>
    ({ kind: 'NumericFor', file, start, end, parent, variable, from, to, step: step ?? undefined, body: block(body) }),
  forGenericStatement: (variables: Tree.Name[], iterators: Expression[], body: Body) => ({
    kind: 'GenericFor', file, start, end, parent,
    variables: trimmed(variables), iterators: trimmed(iterators), body: block(body),
  }),
  chunk: (body: Body) => ({ kind: 'Chunk', file, start, end, parent, body: block(body), comments: NONE, idCount: 0 }),
};

// The build bundles this copy of luaparse, so no other user of the package sees the change.
Object.assign(luaparse.ast, FACTORIES);

const OPTIONS = { luaVersion: '5.3', comments: false, extendedIdentifiers: false } as const;

/** luaparse words an error with the last tokens that it read. Before its first text it has none, and would crash. */
function forgetLastTokens(): void {
  luaparse.parse('', OPTIONS);
}

/** Throws luaparse's SyntaxError, or a RangeError where it runs out of stack. */
export function buildDraft(source: SourceFile, text: string, isMasked: boolean): Tree.Chunk {
  file = source;
  forgetLastTokens();
  // Strings stay undecoded: given their values, luaparse takes `return "end"` and `{ P"=" }` for punctuation.
  return luaparse.parse(text, { ...OPTIONS, extendedIdentifiers: isMasked }) as Tree.Chunk;
}
