/** A file as the list of its top-level statements: the pieces that a split deals out. */
import { isSameAnywhere, isSameBeside } from '../../src/effects/fixed-values';
import { addTo, groupBy } from '../../src/util/collections';
import { movingComments, sectionHeading } from '../../src/semantic/comments/moving-comments';
import { definitionIn, isDeclaredEmpty, isTopLevelLocal, topLevelLocalsOf } from '../../src/semantic/definitions';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { type Binding, bindingOf, findAll } from '../../src/refactor';
import type { Expression, Name, Project, SourceFile, Span, Statement } from '../../src/refactor';
import { commentsIn, withComments } from '../../src/syntax/comments';

export interface Step {
  readonly index: number;
  readonly statement: Statement;
  /** The statement with the comments that go where it goes. */
  readonly span: Span;
  /** The part of those comments that heads a section. */
  readonly heading: Span | undefined;
  /** `local a, b = {}, {}` is a step for each name. This is the local of such a step. */
  readonly piece: Binding | undefined;
  readonly declares: readonly Binding[];
  /** The top-level locals that it reads or writes, at once or in its functions. */
  readonly uses: ReadonlyMap<Binding, readonly Name[]>;
}

export interface Steps {
  readonly file: SourceFile;
  readonly all: readonly Step[];
  /** For a top-level local. */
  readonly declarationOf: (binding: Binding) => Step;
  /** The step that gives it its value for good: the declaration, or the one assignment after `local name`. */
  readonly definitionOf: (binding: Binding) => Step | undefined;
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
  return isEmpty && statement.values.length === statement.names.length;
}

export function stepsOf(file: SourceFile): Steps {
  const declaredBy = groupBy(topLevelLocalsOf(file), ({ declaration }) => declaration?.parent);
  const declarations = new Map<Binding, Step>();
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
      if (binding && isTopLevelLocal(binding) && binding.declaration !== name) addTo(uses, binding, name);
    }
    for (const piece of isListOfEmptyTables(statement) ? declares : [undefined]) {
      const step = { index: all.length, statement, span, heading, uses, piece, declares: piece ? [piece] : declares };
      all.push(step);
      for (const binding of step.declares) declarations.set(binding, step);
      for (const binding of uses.keys()) addTo(users, binding, step);
    }
  });
  const definitionOf = (binding: Binding): Step | undefined => {
    const [write, second] = binding.writes;
    if (!write) return declarations.get(binding);
    const isOnly = !second && isDeclaredEmpty(binding);
    return users.get(binding)?.find(({ statement }) => isOnly && definitionIn(statement)?.target === write);
  };
  return {
    file,
    all,
    definitionOf,
    declarationOf: (binding) => declarations.get(binding) as Step,
    usersOf: (binding) => users.get(binding) ?? [],
  };
}

/**
 * `local json = require "json"`, `local floor = math.floor`: each file that needs one can have its own copy.
 * @param isBeside The new files get names like the file's own, so that its relative requires work in them too.
 */
export function importsOf(project: Project, { all, declarationOf }: Steps, isBeside: boolean): Set<Step> {
  const isSame = (value: Expression): boolean =>
    isSameAnywhere(project, value) || (isBeside && isSameBeside(project, value));
  const imports = new Set<Step>();
  for (const step of all) {
    const { statement, declares, uses } = step;
    if (statement.kind !== 'Local' || statement.values.length !== statement.names.length) continue;
    const isSelfContained = [...uses.keys()].every((used) => imports.has(declarationOf(used)));
    const isFixed = isSelfContained && declares.every(({ writes }) => writes.length === 0);
    if (isFixed && statement.values.every(isSame)) imports.add(step);
  }
  return imports;
}
