/** Finds the stretches of a file in which definitions can change places unseen. */
import { movingComments, sectionHeading } from '../../src/semantic/comments/moving-comments';
import { type Definition, definitionIn, functionDefinitionIn, pathOf } from '../../src/semantic/definitions';
import { isDeclaredEmpty, isOnlyValue } from '../../src/semantic/definitions';
import { isTimeless } from '../../src/effects/effects';
import { hookWatching } from '../../src/effects/write-hooks';
import { type Binding, bindingOf, type Context, statementOf, textOf } from '../../src/refactor';
import type { FunctionNode, Node, SourceFile, Span, Statement } from '../../src/refactor';
import { commentsIn, leadingComments, withComments } from '../../src/syntax/comments';
import { endsLine, startsLine } from '../../src/syntax/lines';
import { skipTrivia } from '../../src/syntax/tokens';

/** Whole lines that move as one, with their comments. */
export interface Unit {
  /** A function with the aliases below it, a block of constants, or a forward declaration. */
  readonly kind: 'function' | 'data' | 'forward';
  readonly statements: Statement[];
  span: Span;
  readonly definition: Definition<FunctionNode> | undefined;
  /** What it is sorted by: `M.name`. */
  readonly name: string;
}

/** The statement that defines the function for which a local is only a forward declaration. */
export function forwardedTo(binding: Binding): Definition<FunctionNode> | undefined {
  const [write] = binding.writes;
  const definition = write && isOnlyValue(write) ? functionDefinitionIn(statementOf(write)) : undefined;
  return definition?.target === write ? definition : undefined;
}

export function declaredBy(statement: Statement): Binding[] {
  if (statement.kind === 'LocalFunction') return [bindingOf(statement.name) as Binding];
  return statement.kind === 'Local' ? statement.names.map((name) => bindingOf(name) as Binding) : [];
}

export function hasOwnLines({ file: { text }, start, end }: Span): boolean {
  // What starts with `(` would be read as a call of whatever came to stand before it.
  return startsLine(text, start) && endsLine(text, end) && !'(;'.includes(text[skipTrivia(text, end)] ?? '.');
}

function isForwardDeclaration(statement: Statement): boolean {
  return declaredBy(statement).some((binding) => isDeclaredEmpty(binding) && forwardedTo(binding));
}

/** A doc comment may stand a blank line above its function. Other such comments head a section, and stay. */
function startOfComments(statement: Statement, previousEnd: number, name: string | undefined): number {
  const [attached] = movingComments(statement);
  if (attached || leadingComments(statement).length > 0 || previousEnd === 0) return (attached ?? statement).start;
  const last = commentsIn(statement.file.span(previousEnd, statement.start)).at(-1);
  if (!last || !name) return statement.start;
  const block = statement.file.span((leadingComments(last)[0] ?? last).start, last.end);
  const isAbout = new RegExp(`@t?(?:param|return)\\b|\\b${name.replace(/\W/g, '.')}\\b`).test(textOf(block));
  return isAbout && !sectionHeading(statement, block.start) ? block.start : statement.start;
}

/** `M.trim = trim` or `M.strip = M.trim`, for a function. */
function isAliasOf(statement: Statement | undefined, { target }: Definition): boolean {
  const alias = statement?.kind === 'Assignment' ? definitionIn(statement) : undefined;
  return (
    alias?.target.kind === 'Member' && !!pathOf(alias.target) && pathOf(alias.value)?.join() === pathOf(target)?.join()
  );
}

export class RunFinder {
  /** The definitions that stay, as a `__newindex` may note their order, each with that handler. */
  readonly watched: [Definition, Node][] = [];
  /** The names of the tables that have functions. The declaration of one opens a section. */
  private readonly owners: ReadonlySet<string>;

  constructor(
    private readonly file: SourceFile,
    private readonly context: Context,
  ) {
    const targets = file.tree.body.statements.flatMap((statement) => functionDefinitionIn(statement)?.target ?? []);
    this.owners = new Set(targets.flatMap((target) => pathOf(target)?.slice(0, -1) ?? []));
  }

  private isQuietWrite(definition: Definition): boolean {
    const { target } = definition;
    const path = pathOf(target);
    if (!path || path.includes('__newindex') || path.includes('_ENV')) return false;
    const hook = hookWatching(this.context.project, target);
    if (hook) this.watched.push([definition, hook]);
    return !hook;
  }

  private kindOf(statement: Statement): Unit['kind'] | undefined {
    const { project } = this.context;
    const definition = definitionIn(statement);
    if (definition?.value.kind === 'Function') return this.isQuietWrite(definition) ? 'function' : undefined;
    if (isForwardDeclaration(statement)) return 'forward';
    if (statement.kind === 'Local') {
      const opensSection = statement.names.some(({ name }) => this.owners.has(name) || name === '_ENV');
      return !opensSection && statement.values.every((value) => isTimeless(project, value)) ? 'data' : undefined;
    }
    if (definition?.target.kind !== 'Member' || this.owners.has(definition.target.key.name)) return undefined;
    return isTimeless(project, definition.value) && this.isQuietWrite(definition) ? 'data' : undefined;
  }

  /** The aliases below a function go with it, unless they open a list of other exports. */
  private aliasesBelow(index: number, definition: Definition): Statement[] {
    const { statements } = this.file.tree.body;
    let end = index + 1;
    while (isAliasOf(statements[end], definition)) end += 1;
    const aliases = statements.slice(index + 1, end);
    const next = statements[end] && definitionIn(statements[end] as Statement);
    const opensList =
      next?.statement.kind === 'Assignment' && (next.value.kind === 'Name' || next.value.kind === 'Member');
    return opensList || !aliases.every((alias) => this.isQuietWrite(definitionIn(alias) as Definition)) ? [] : aliases;
  }

  private unitAt(index: number, previousEnd: number): Unit | undefined {
    const statement = this.file.tree.body.statements[index] as Statement;
    const kind = this.kindOf(statement);
    if (!kind) return undefined;
    const definition = functionDefinitionIn(statement);
    const path = (definition && pathOf(definition.target)) ?? [];
    const statements = [statement, ...(definition ? this.aliasesBelow(index, definition) : [])];
    const start = startOfComments(statement, previousEnd, path.at(-1));
    const span = this.file.span(start, withComments(statements.at(-1) as Statement).end);
    const isFree = hasOwnLines(span) && this.context.canEdit(span);
    return isFree ? { kind, statements, span, definition, name: path.join('.') } : undefined;
  }

  runs(): Unit[][] {
    const { statements } = this.file.tree.body;
    const runs: Unit[][] = [[]];
    for (let index = 0, previousEnd = 0; index < statements.length;) {
      const unit = this.unitAt(index, previousEnd);
      const last = runs.at(-1)?.at(-1);
      if (!unit || commentsIn(this.file.span(previousEnd, unit.span.start)).length > 0) runs.push([]);
      if (unit?.kind === 'data' && last?.kind === 'data' && runs.at(-1)?.length) {
        last.statements.push(...unit.statements);
        last.span = this.file.span(last.span.start, unit.span.end);
      } else if (unit) runs.at(-1)?.push(unit);
      previousEnd = (unit?.span ?? withComments(statements[index] as Statement)).end;
      index += unit?.statements.length ?? 1;
    }
    return runs.map(trimmed).filter((run) => run.length > 0);
  }
}

/** From the first function, with a forward declaration right above it, to the last. */
function trimmed(run: readonly Unit[]): Unit[] {
  let start = run.findIndex(({ kind }) => kind === 'function');
  while (run[start - 1]?.kind === 'forward') start -= 1;
  return run.slice(Math.max(0, start), run.findLastIndex(({ kind }) => kind === 'function') + 1);
}
