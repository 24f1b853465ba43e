/** Lays a draft tree over the real text in one pass: each node gets its place and parent, and what masks hid comes back. */
import { Cursor } from './cursor';
import { decodeNumber, decodeString } from './literals';
import { attributeAt } from './masks';
import type * as Tree from './nodes';
import { SyntaxProblem } from './problem';
import { isWordPart, tokenAt } from './tokens';
import type { Draft } from './tree-builder';
import type { Feature } from './versions';
import { featureOfName, featureOfNumber, featureOfOperator, addFeaturesOfString, featureOfTouch } from './versions';

type Expression = Tree.Expression;
type Suffixed = Tree.Binary | Tree.Member | Tree.Index | Tree.Call | Tree.MethodCall;

const [OPEN, CLOSE, COMMA, SEMICOLON] = [40, 41, 44, 59];

function leftOf(node: Expression): Expression | undefined {
  switch (node.kind) {
    case 'Member':
    case 'Index':
      return node.object;
    case 'Call':
      return node.callee;
    case 'MethodCall':
      return node.receiver;
    case 'Binary':
      return node.left;
    default:
      return undefined;
  }
}

class Placer extends Cursor {
  /** In source order, so each stands at its `id`. */
  readonly placedNames: Tree.Name[] = [];
  private lastId = 0;
  /** The nodes whose left side is being placed. A chain can be too long for recursion. */
  private readonly spine: Expression[] = [];
  private readonly openParentheses: number[] = [];
  /** Trees hold each spelling once. */
  private readonly spellings = new Map<string, string>();

  chunk(node: Draft<Tree.Chunk>): void {
    this.block(node.body, node);
    node.end = this.text.length;
    node.comments = this.comments;
    node.idCount = this.placedNames.length - this.lastId;
  }

  private block(node: Draft<Tree.Block>, parent: Tree.Node): void {
    this.enter();
    node.start = this.end;
    node.parent = parent;
    this.emptyStatements();
    let lastBreak: Tree.Break | undefined;
    for (const statement of node.statements as readonly Draft<Tree.Statement>[]) {
      if (lastBreak) this.note("a statement after 'break'", lastBreak.start);
      statement.start = this.next;
      statement.parent = node;
      this.statement(statement);
      statement.end = this.end;
      lastBreak = statement.kind === 'Break' ? statement : undefined;
      if (this.code === SEMICOLON) this.take(1);
      this.emptyStatements();
    }
    node.end = this.next;
    this.leave();
  }

  private emptyStatements(): void {
    while (this.code === SEMICOLON) this.note('an empty statement', this.take(1));
  }

  private statement(node: Draft<Tree.Statement>): void {
    switch (node.kind) {
      case 'Local':
      case 'Global':
        return this.declaration(node);
      case 'CallStatement':
        this.expression(node.call, node);
        return;
      case 'Assignment':
        for (const target of node.targets) {
          this.expression(target, node);
          this.take(1);
        }
        return this.list(node.values, node);
      case 'If':
        return this.if(node);
      case 'Return':
        this.take('return'.length);
        return this.list(node.values, node);
      case 'LocalFunction':
      case 'FunctionStatement':
        return this.namedFunction(node);
      case 'GenericFor':
        this.take('for'.length);
        this.names(node.variables, node);
        this.take('in'.length);
        this.list(node.iterators, node);
        return this.doBlock(node);
      case 'NumericFor':
        this.take('for'.length);
        this.identifier(node.variable, node);
        node.from = this.after('=', node.from, node);
        node.to = this.after(',', node.to, node);
        node.step &&= this.after(',', node.step, node);
        return this.doBlock(node);
      case 'While':
        node.condition = this.after('while', node.condition, node);
        return this.doBlock(node);
      case 'Do':
        return this.doBlock(node);
      case 'Repeat':
        this.take('repeat'.length);
        this.block(node.body, node);
        node.condition = this.after('until', node.condition, node);
        return;
      case 'Break':
        this.take('break'.length);
        return;
      case 'Goto':
      case 'Label':
        this.note('goto or a label', this.take(node.kind === 'Goto' ? 'goto'.length : '::'.length));
        this.identifier(node.label, node);
        if (node.kind === 'Label') this.take('::'.length);
    }
  }

  private after(token: string, node: Tree.Expression, parent: Tree.Node): Tree.Expression {
    this.take(token.length);
    return this.nested(node, parent);
  }

  private doBlock(node: Tree.Do | Tree.While | Tree.NumericFor | Tree.GenericFor): void {
    this.take('do'.length);
    this.block(node.body, node);
    this.take('end'.length);
  }

  private if(node: Tree.If): void {
    for (const clause of node.clauses as readonly Draft<Tree.Clause>[]) {
      clause.start = this.next;
      clause.parent = node;
      clause.condition &&= this.after(clause.start === node.start ? 'if' : 'elseif', clause.condition, clause);
      this.take('then'.length); // or `else`
      this.block(clause.body, clause);
      clause.end = clause.body.end;
    }
    this.take('end'.length);
  }

  /** Passes `local`, or the `global` that a mask made one. */
  private takesGlobal(): boolean {
    const isGlobal = this.isMasked && this.text.startsWith('global', this.next);
    this.note(isGlobal ? 'a global declaration' : undefined, this.take(isGlobal ? 'global'.length : 'local'.length));
    return isGlobal;
  }

  private namedFunction(node: Tree.LocalFunction | Tree.FunctionStatement): void {
    const target = node.kind === 'LocalFunction' ? node.name : node.target;
    if (node.kind === 'LocalFunction' && this.takesGlobal())
      Object.assign(node, { kind: 'FunctionStatement', target, isMethod: false });
    this.take('function'.length);
    this.expression(target, node);
    const value: Draft<Tree.FunctionNode> = node.function;
    this.function(value);
    value.start = node.start;
    value.end = this.end;
    value.parent = node;
  }

  private attribute(): string | undefined {
    // Token by token, as comments may stand between them.
    const name = attributeAt(this.text, this.next)?.name;
    if (name) for (const token of ['<', name, '>']) this.take(token.length);
    return name;
  }

  private declaration(node: Draft<Tree.Local> | Draft<Tree.Global>): void {
    if (this.takesGlobal()) node.kind = 'Global';
    if (this.isMasked) this.namesWithAttributes(node);
    else this.names(node.names, node);
    if (node.values.length === 0) return;
    this.take(1);
    this.list(node.values, node);
  }

  private namesWithAttributes(node: Draft<Tree.Local> | Draft<Tree.Global>): void {
    const shared = this.attribute();
    if (shared) this.note('an attribute before the names', node.start);
    if (this.text[this.next] === '*') {
      this.take(1);
      if (node.names.length > 1 || node.values.length > 0 || node.names[0]?.name !== '_')
        throw new SyntaxProblem("syntax error: unexpected symbol after 'global *'", this.next);
      node.names = [];
    }
    node.attributes = node.names.map((name) => {
      if (this.code === COMMA) this.take(1);
      this.identifier(name, node);
      return this.attribute() ?? shared;
    });
    if (node.kind === 'Global' && (shared === 'close' || node.attributes.includes('close')))
      throw new SyntaxProblem('syntax error: a global cannot be to-be-closed', node.start);
    if (node.attributes.some(Boolean)) this.note('an attribute', node.start);
    if (node.attributes.filter((name) => name === 'close').length > 1)
      this.note('two to-be-closed variables in one statement', node.start);
  }

  private identifier(node: Draft<Tree.Name> | Draft<Tree.Key>, parent: Tree.Node | undefined): void {
    node.start = this.take(node.name.length);
    node.end = this.end;
    node.parent = parent;
    if (node.kind === 'Name') node.id = this.placedNames.push(node) - 1;
    if (this.isMasked) {
      node.name = this.text.slice(node.start, node.end);
      this.note(featureOfName(node.name), node.start);
    }
    const known = this.spellings.get(node.name);
    if (known === undefined) this.spellings.set(node.name, node.name);
    else node.name = known;
  }

  private names(names: readonly Tree.Name[], parent: Tree.Node): void {
    for (const name of names) {
      if (this.code === COMMA) this.take(1);
      this.identifier(name, parent);
    }
  }

  private list(items: readonly Expression[], parent: Tree.Node): void {
    // luaparse takes `f(, 1)` and `return , 1`.
    if (this.code === COMMA) throw new SyntaxProblem("syntax error: unexpected symbol near ','", this.next);
    for (let index = 0; index < items.length; index += 1) {
      if (index > 0) this.take(1);
      (items as Expression[])[index] = this.nested(items[index] as Expression, parent);
    }
  }

  private nested(node: Expression, parent: Tree.Node): Expression {
    this.enter();
    const placed = this.expression(node, parent);
    this.leave();
    return placed;
  }

  /** Returns the node, or the parentheses around it. */
  private expression(root: Expression, parent: Tree.Node): Expression {
    const { spine, openParentheses } = this;
    const spineBase = spine.length;
    const openBase = openParentheses.length;
    let node = root;
    for (let left = leftOf(node); left; left = leftOf((node = left))) spine.push(node);
    while (this.code === OPEN) {
      this.enter();
      openParentheses.push(this.take(1));
    }
    let start = this.next;
    this.operand(node, parent);
    for (;;) {
      if (this.code === CLOSE && openParentheses.length > openBase) {
        start = openParentheses.pop() as number;
        const end = this.take(1) + 1;
        const inner: Draft<Expression> = node;
        node = inner.parent = {
          kind: 'Paren',
          file: this.file,
          start,
          end,
          parent,
          id: --this.lastId,
          expression: inner,
        };
        this.leave();
      } else if (spine.length > spineBase) {
        node = this.suffix(spine.pop() as Suffixed, node, start, parent);
      } else return node;
    }
  }

  private operand(node: Draft<Expression>, parent: Tree.Node): void {
    const start = this.next;
    switch (node.kind) {
      case 'Name':
        return this.identifier(node, parent);
      case 'String':
        this.string(node);
        break;
      case 'Number':
        this.number(node);
        break;
      case 'Table':
        this.table(node);
        break;
      case 'Function':
        this.take('function'.length);
        this.function(node);
        break;
      case 'Unary':
        node.id = --this.lastId;
        this.note(featureOfOperator(node.operator), this.take(node.operator.length));
        node.operand = this.nested(node.operand, node);
        break;
      case 'Boolean':
        this.take(String(node.value).length);
        break;
      default:
        this.take('nil'.length); // or `...`
    }
    node.start = start;
    node.end = this.end;
    node.parent = parent;
  }

  private string(node: Draft<Tree.StringLiteral>): void {
    const start = this.take(node.end);
    const raw = this.text.slice(start, this.end);
    node.value = decodeString(raw);
    if (node.value.length !== raw.length - 2) addFeaturesOfString(raw, start, this.features);
  }

  private number(node: Draft<Tree.NumberLiteral>): void {
    const start = this.take(node.end);
    if (this.end === this.next && isWordPart(this.code)) this.note(featureOfTouch(this.text.charAt(this.end)), start);
    // luaparse ends a number at its second dot, where Lua reads on.
    if (this.text[this.end] === '.' && /^(?:\d*\.\d*|0x.*\..*)$/i.test(this.text.slice(start, this.end)))
      this.note('a malformed number', start);
    if (!this.isMasked && this.text[start] !== '0') return;
    const raw = this.text.slice(start, this.end);
    if (raw.length < 2) return;
    node.value = decodeNumber(raw);
    this.note(featureOfNumber(raw), start);
  }

  private table(node: Draft<Tree.Table>): void {
    node.id = --this.lastId;
    this.take(1);
    for (const field of node.fields as readonly Draft<Tree.Field>[]) {
      field.start = this.next;
      if (field.key?.kind === 'Key') this.identifier(field.key, field);
      else if (field.key) field.key = this.bracketed(field.key, field);
      if (field.key) this.take(1);
      field.value = this.nested(field.value, field);
      field.end = this.end;
      field.parent = node;
      if (this.code === COMMA || this.code === SEMICOLON) this.take(1);
    }
    this.take(1);
  }

  private bracketed(node: Expression, parent: Tree.Node): Expression {
    this.take(1);
    const placed = this.nested(node, parent);
    this.take(1);
    return placed;
  }

  /** From the `(` to the `end`. */
  private function(node: Draft<Tree.FunctionNode>): void {
    node.id = --this.lastId;
    node.parametersStart = this.take(1);
    this.names(node.parameters, node);
    if (this.code === COMMA) this.take(1);
    if (node.isVararg) this.take('...'.length);
    if (this.code !== CLOSE) {
      const { text: name, start, end } = tokenAt(this.text, this.next);
      node.varargName = { kind: 'Name', file: this.file, start, end, parent: node, id: 0, name };
      this.identifier(node.varargName, node);
      this.note('a named vararg', start);
    }
    this.take(1);
    this.block(node.body, node);
    this.take('end'.length);
  }

  private suffix(node: Draft<Suffixed>, left: Draft<Expression>, start: number, parent: Tree.Node): Expression {
    left.parent = node;
    node.id = --this.lastId;
    switch (node.kind) {
      case 'Member':
        node.object = left;
        this.take(1);
        this.identifier(node.key, node);
        break;
      case 'Index':
        node.object = left;
        node.index = this.bracketed(node.index, node);
        break;
      case 'Call':
        node.callee = left;
        this.arguments(node, start);
        break;
      case 'MethodCall':
        node.receiver = left;
        this.take(1);
        this.identifier(node.method, node);
        this.arguments(node, start);
        break;
      case 'Binary':
        node.left = left;
        if (this.isMasked) node.operator = this.text.slice(this.next, this.next + node.operator.length);
        this.note(featureOfOperator(node.operator), start);
        this.take(node.operator.length);
        node.right = node.operator === '^' ? this.nested(node.right, node) : this.expression(node.right, node);
    }
    node.start = start;
    node.end = this.end;
    node.parent = parent;
    return node;
  }

  private arguments(node: Draft<Tree.Call> | Draft<Tree.MethodCall>, start: number): void {
    node.argumentsStart = this.next;
    if (!node.hasParentheses) return this.operand(node.arguments[0] as Expression, node);
    if (this.next > this.end && /[\r\n]/.test(this.text.slice(this.end, this.next)))
      this.note('a call whose ( starts a line', start);
    this.take(1);
    this.list(node.arguments, node);
    this.take(1);
  }
}

export interface Parsed {
  readonly tree: Tree.Chunk;
  readonly names: readonly Tree.Name[];
  /** The uses of syntax that some version refuses, in source order. */
  readonly features: readonly Feature[];
}

/** Finishes the tree in place. */
export function place(draft: Tree.Chunk, isMasked: boolean): Parsed {
  const placer = new Placer(draft.file, isMasked);
  placer.chunk(draft);
  const features = placer.features.sort((a, b) => a.offset - b.offset);
  return { tree: draft, names: placer.placedNames.slice(), features };
}
