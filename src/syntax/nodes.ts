import type { SourceFile } from './source-file';

/** A range of bytes in one file; `end` is exclusive. Every node is a span. */
export interface Span {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
}

interface NodeOf<Kind extends string> extends Span {
  readonly kind: Kind;
  /** Undefined only for the chunk. */
  readonly parent: Node | undefined;
  /** @internal For `NodeMap`. A file's names count up from 0, and its expressions that have parts down from -1. */
  readonly id?: number | undefined;
}

/** A variable: its declaration, a read or a write. */
export interface Name extends NodeOf<'Name'> {
  readonly name: string;
  /** Numbers the names of one file, so that facts about them can live in arrays. */
  readonly id: number;
}

/** An identifier that is no variable: a field, a method or a label. */
export interface Key extends NodeOf<'Key'> {
  readonly name: string;
}

export type Vararg = NodeOf<'Vararg'>;

export interface BooleanLiteral extends NodeOf<'Boolean'> {
  readonly value: boolean;
}

export interface NumberLiteral extends NodeOf<'Number'> {
  readonly value: number;
}

export interface StringLiteral extends NodeOf<'String'> {
  /** The bytes, one character each, with escapes read as Lua 5.4 reads them. */
  readonly value: string;
}

/** In a function statement it spans the whole statement. */
export interface FunctionNode extends NodeOf<'Function'> {
  readonly parameters: readonly Name[];
  readonly isVararg: boolean;
  /** The `args` of Lua 5.5's `...args`. */
  readonly varargName: Name | undefined;
  /** Offset of the `(` that opens the parameters. The body starts right after the `)`. */
  readonly parametersStart: number;
  readonly body: Block;
}

/** `name = value` has a Key, `[key] = value` an expression, and a list item no key. */
export interface Field extends NodeOf<'Field'> {
  readonly key: Key | Expression | undefined;
  readonly value: Expression;
}

export interface Table extends NodeOf<'Table'> {
  readonly fields: readonly Field[];
}

/** Includes `and` and `or`. */
export interface Binary extends NodeOf<'Binary'> {
  readonly operator: string;
  readonly left: Expression;
  readonly right: Expression;
}

export interface Unary extends NodeOf<'Unary'> {
  readonly operator: string;
  readonly operand: Expression;
}

/** Parentheses are a node because they cut a call or `...` to one value. */
export interface Paren extends NodeOf<'Paren'> {
  readonly expression: Expression;
}

export interface Member extends NodeOf<'Member'> {
  readonly object: Expression;
  readonly key: Key;
}

export interface Index extends NodeOf<'Index'> {
  readonly object: Expression;
  readonly index: Expression;
}

interface Arguments {
  readonly arguments: readonly Expression[];
  /** False for `f "x"` and `f {}`. */
  readonly hasParentheses: boolean;
  /** Offset of the `(`, or of the lone argument. */
  readonly argumentsStart: number;
}

export interface Call extends NodeOf<'Call'>, Arguments {
  readonly callee: Expression;
}

export interface MethodCall extends NodeOf<'MethodCall'>, Arguments {
  readonly receiver: Expression;
  readonly method: Key;
}

export type Expression =
  | NodeOf<'Nil'>
  | BooleanLiteral
  | NumberLiteral
  | StringLiteral
  | Vararg
  | FunctionNode
  | Table
  | Binary
  | Unary
  | Paren
  | Name
  | Member
  | Index
  | Call
  | MethodCall;

/** Spans all that lies between the tokens that open and close it, blank space included. */
export interface Block extends NodeOf<'Block'> {
  readonly statements: readonly Statement[];
}

interface Declaration {
  readonly names: readonly Name[];
  /** `const`, `close` or undefined, for each name. */
  readonly attributes: readonly (string | undefined)[];
  readonly values: readonly Expression[];
}

export interface Local extends NodeOf<'Local'>, Declaration {}

/** Lua 5.5's declaration. `global *` has no names. */
export interface Global extends NodeOf<'Global'>, Declaration {}

export interface LocalFunction extends NodeOf<'LocalFunction'> {
  readonly name: Name;
  readonly function: FunctionNode;
}

/** `function a.b()` and, with `isMethod`, `function a:b()`. */
export interface FunctionStatement extends NodeOf<'FunctionStatement'> {
  readonly target: Name | Member;
  readonly isMethod: boolean;
  readonly function: FunctionNode;
}

export interface Assignment extends NodeOf<'Assignment'> {
  readonly targets: readonly (Name | Member | Index)[];
  readonly values: readonly Expression[];
}

export interface CallStatement extends NodeOf<'CallStatement'> {
  readonly call: Call | MethodCall;
}

export interface Return extends NodeOf<'Return'> {
  readonly values: readonly Expression[];
}

export type Break = NodeOf<'Break'>;

export interface Goto extends NodeOf<'Goto'> {
  readonly label: Key;
}

export interface Label extends NodeOf<'Label'> {
  readonly label: Key;
}

export interface Do extends NodeOf<'Do'> {
  readonly body: Block;
}

export interface While extends NodeOf<'While'> {
  readonly condition: Expression;
  readonly body: Block;
}

export interface Repeat extends NodeOf<'Repeat'> {
  readonly body: Block;
  readonly condition: Expression;
}

/** One branch of an `if`; `else` has no condition. */
export interface Clause extends NodeOf<'Clause'> {
  readonly condition: Expression | undefined;
  readonly body: Block;
}

export interface If extends NodeOf<'If'> {
  readonly clauses: readonly Clause[];
}

export interface NumericFor extends NodeOf<'NumericFor'> {
  readonly variable: Name;
  readonly from: Expression;
  readonly to: Expression;
  readonly step: Expression | undefined;
  readonly body: Block;
}

export interface GenericFor extends NodeOf<'GenericFor'> {
  readonly variables: readonly Name[];
  readonly iterators: readonly Expression[];
  readonly body: Block;
}

/** A statement's span leaves out the `;` after it. */
export type Statement =
  | Local
  | Global
  | LocalFunction
  | FunctionStatement
  | Assignment
  | CallStatement
  | Return
  | Break
  | Goto
  | Label
  | Do
  | While
  | Repeat
  | If
  | NumericFor
  | GenericFor;

export interface Comment extends Span {
  readonly text: string;
}

/** A whole file. Its body starts after the byte-order mark and the `#` line, where there are any. */
export interface Chunk extends NodeOf<'Chunk'> {
  readonly body: Block;
  readonly comments: readonly Comment[];
  /** @internal How many nodes have an `id`. */
  readonly idCount: number;
}

export type Node = Expression | Statement | Key | Field | Clause | Block | Chunk;
export type NodeKind = Node['kind'];
export type NodeOfKind<Kind extends NodeKind> = Extract<Node, { kind: Kind }>;
