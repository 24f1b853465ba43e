/** Lays a draft tree over the real text, in one pass from top to bottom. It also puts back what masks hid. */
import { attributeAt } from './masks';
import type * as Tree from './nodes';
import { COMMA, ExpressionPlacer, SEMICOLON } from './place-expressions';
import { SyntaxProblem } from './problem';
import type { Draft } from './tree-builder';
import type { Feature } from './versions';

class Placer extends ExpressionPlacer {
  chunk(node: Draft<Tree.Chunk>): void {
    this.block(node.body, node);
    node.end = this.text.length;
    node.comments = this.comments;
  }

  protected block(node: Draft<Tree.Block>, parent: Tree.Node): void {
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
