/** Lays draft expressions over the real text: gives each its place and parent, and puts parentheses back. */
import { Cursor } from './cursor';
import { decodeNumber, decodeString } from './literals';
import type * as Tree from './nodes';
import { SyntaxProblem } from './problem';
import type { SourceFile } from './source-file';
import { isWordPart, tokenAt } from './tokens';
import type { Draft } from './tree-builder';
import { featureOfName, featureOfNumber, featureOfOperator, addFeaturesOfString, featureOfTouch } from './versions';

type Expression = Tree.Expression;
type Suffixed = Tree.Binary | Tree.Member | Tree.Index | Tree.Call | Tree.MethodCall;

const [OPEN, CLOSE] = [40, 41];
export const [COMMA, SEMICOLON] = [44, 59];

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

export abstract class ExpressionPlacer extends Cursor {
  /** In source order, so each stands at its `id`. */
  readonly placedNames: Tree.Name[] = [];
  /** The nodes whose left side is being placed. A chain can be too long for recursion. */
  private readonly spine: Expression[] = [];
  private readonly openParentheses: number[] = [];
  /** Trees hold each spelling once. */
  private readonly spellings = new Map<string, string>();

  constructor(
    file: SourceFile,
    protected readonly isMasked: boolean,
  ) {
    super(file);
  }

  protected abstract block(node: Draft<Tree.Block>, parent: Tree.Node): void;

  protected identifier(node: Draft<Tree.Name> | Draft<Tree.Key>, parent: Tree.Node | undefined): void {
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

  protected names(names: readonly Tree.Name[], parent: Tree.Node): void {
    for (const name of names) {
      if (this.code === COMMA) this.take(1);
      this.identifier(name, parent);
    }
  }

  protected list(items: readonly Expression[], parent: Tree.Node): void {
    // luaparse takes `f(, 1)` and `return , 1`.
    if (this.code === COMMA) throw new SyntaxProblem("syntax error: unexpected symbol near ','", this.next);
    for (let index = 0; index < items.length; index += 1) {
      if (index > 0) this.take(1);
      (items as Expression[])[index] = this.nested(items[index] as Expression, parent);
    }
  }

  protected nested(node: Expression, parent: Tree.Node): Expression {
    this.enter();
    const placed = this.expression(node, parent);
    this.leave();
    return placed;
  }

  /** Returns the node, or the parentheses around it. */
  protected expression(root: Expression, parent: Tree.Node): Expression {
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
        node = inner.parent = { kind: 'Paren', file: this.file, start, end, parent, expression: inner };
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

  private table(node: Tree.Table): void {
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
  protected function(node: Draft<Tree.FunctionNode>): void {
    node.parametersStart = this.take(1);
    this.names(node.parameters, node);
    if (this.code === COMMA) this.take(1);
    if (node.isVararg) this.take('...'.length);
    if (this.code !== CLOSE) {
      const { text: name, start, end } = tokenAt(this.text, this.next);
      node.varargName = { kind: 'Name', file: this.file, start, end, parent: node, name, id: 0 };
      this.identifier(node.varargName, node);
      this.note('a named vararg', start);
    }
    this.take(1);
    this.block(node.body, node);
    this.take('end'.length);
  }

  private suffix(node: Draft<Suffixed>, left: Draft<Expression>, start: number, parent: Tree.Node): Expression {
    left.parent = node;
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
