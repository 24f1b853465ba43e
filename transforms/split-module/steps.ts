/** A file as the list of its top-level statements: the pieces that a split deals out. */
import { addTo, groupBy } from '../../src/util/collections';
import { movingComments, sectionHeading } from '../../src/semantic/comments/moving-comments';
import { definitionIn, topLevelLocalsOf } from '../../src/semantic/definitions';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { type Binding, bindingOf, findAll, type Name, qualifiedName, walk } from '../../src/refactor';
import { enclosingFunction, type SourceFile, type Span, type Statement } from '../../src/refactor';
import { commentsIn, withComments } from '../../src/syntax/comments';

export interface Step {
  readonly index: number;
  readonly statement: Statement;
  /** The statement with the comments that go where it goes. */
  readonly span: Span;
  /** The part of those comments that heads a section. */
  readonly heading: Span | undefined;
  /** `local a, b = {}, {}` is a step for each name. This is the code of such a step. */
  readonly piece: string | undefined;
  readonly declares: readonly Binding[];
  /** The top-level locals that it reads or writes, at once or in its functions. */
  readonly uses: ReadonlyMap<Binding, readonly Name[]>;
}

export interface Steps {
  readonly file: SourceFile;
  readonly all: readonly Step[];
  readonly declarationOf: ReadonlyMap<Binding, Step>;
  readonly usersOf: (binding: Binding) => readonly Step[];
}

function spanOf(statement: Statement, previous: Statement | undefined): Span {
  const { file } = statement;
  const { end } = withComments(statement);
  const definition = definitionIn(statement);
  // The comment on the exported table describes the module.
  if (definition && definition.target === moduleShapeOf(file)?.binding?.declaration)
    return file.span(statement.start, end);
  if (previous) {
    const [first] = commentsIn(file.span(withComments(previous).end, statement.start));
    return file.span((first ?? statement).start, end);
  }
  const [first] = movingComments(statement);
  const isTopic = definition?.value.kind === 'Table' || definition?.value.kind === 'Function';
  return file.span(first && (isTopic || first !== file.tree.comments[0]) ? first.start : statement.start, end);
}

function isListOfEmptyTables(statement: Statement): boolean {
  if (statement.kind !== 'Local' || statement.names.length < 2 || statement.attributes.some(Boolean)) return false;
  const isEmpty = statement.values.every((value) => value.kind === 'Table' && value.fields.length === 0);
  return isEmpty && statement.values.length === statement.names.length && commentsIn(statement).length === 0;
}

export function stepsOf(file: SourceFile): Steps {
  const locals = topLevelLocalsOf(file);
  const topLevel = new Set(locals);
  const declaredBy = groupBy(locals, ({ declaration }) => declaration?.parent);
  const { statements } = file.tree.body;
  const all: Step[] = [];
  const users = new Map<Binding, Step[]>();
  statements.forEach((statement, position) => {
    const span = spanOf(statement, statements[position - 1]);
    const heading = sectionHeading(statement, span.start);
    const declares = declaredBy.get(statement) ?? [];
    const uses = new Map<Binding, Name[]>();
    for (const name of findAll(statement, 'Name')) {
      const binding = bindingOf(name);
      if (binding && topLevel.has(binding) && binding.declaration !== name) addTo(uses, binding, name);
    }
    for (const piece of isListOfEmptyTables(statement) ? declares : [undefined]) {
      const own = piece ? { piece: `local ${piece.name} = {}`, declares: [piece] } : { piece, declares };
      const step = { index: all.length, statement, span, heading, uses, ...own };
      all.push(step);
      for (const binding of uses.keys()) addTo(users, binding, step);
    }
  });
  return {
    file,
    all,
    declarationOf: new Map(all.flatMap((step) => step.declares.map((binding) => [binding, step] as const))),
    usersOf: (binding) => users.get(binding) ?? [],
  };
}

/** Why a statement would mean something else in another file. */
export function tieToFile({ statement }: Step): string | undefined {
  if (statement.kind === 'Local' && statement.attributes.includes('close')) return 'it is closed when this file ends';
  if (statement.file.text[statement.start] === '(') return 'it starts with a parenthesis';
  let reason: string | undefined;
  walk(statement, (node) => {
    if (node.kind === 'Vararg' && !enclosingFunction(node)) reason = "it uses the file's '...'";
    if (node.kind === 'Return' && !enclosingFunction(node)) reason = 'it returns from the file';
    if (node.kind !== 'Call' || qualifiedName(node.callee) !== 'debug.getinfo') return;
    const [level] = node.arguments;
    if (level?.kind === 'Number' && (level.value === 1 || !enclosingFunction(node)))
      reason = 'it asks which file it is in';
  });
  return reason;
}
