/** Getting hold of a module in a file that needs it. */
import { callsIn } from '../semantic/qualified-names';
import { lookup } from '../semantic/scopes';
import { loadsIn } from '../program/module-graph';
import type { Project } from '../program/project';
import { leadingComments } from '../syntax/comments';
import type { Span, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, topStatementOf } from '../syntax/walk';
import { appendLines, type Edit, insertLinesAfter, insertLinesBefore } from './edits';

/** The name of a local that holds the result of requiring `target` and is visible at a place. */
export function localForModule(project: Project, target: SourceFile, at: Span): string | undefined {
  return loadsIn(project, at.file).find(
    ({ loader, target: loaded, binding, isProtected }) =>
      loader === 'require' &&
      loaded === target &&
      !isProtected &&
      binding?.writes.length === 0 &&
      lookup(binding.name, at) === binding,
  )?.binding?.name;
}

function isPlainRequire(statement: Statement): boolean {
  return statement.kind === 'Local' || statement.kind === 'CallStatement';
}

/** New lines before the file's first statement: below the comment that heads the file, above one on a function. */
export function insertAtTop(file: SourceFile, lines: readonly string[]): Edit {
  const [first] = file.tree.body.statements;
  if (!first) return appendLines(file, lines);
  const isFunction = first.kind === 'LocalFunction' || first.kind === 'FunctionStatement';
  const [comment] = leadingComments(first);
  const belowComments = !isFunction && comment === file.tree.comments[0];
  return insertLinesBefore(first, lines, { belowComments });
}

/**
 * New lines with the file's requires: after the last of the first run of them that comes before `firstUse`, else at
 * the top. The caller must know that loading a module at that moment is harmless.
 */
export function insertWithRequires(
  firstUse: Span,
  lines: readonly string[],
  isAllowed: (at: Span) => boolean = () => true,
): Edit {
  const { file } = firstUse;
  const requires = new Set(
    callsIn(file, 'require')
      .filter((call) => !enclosingFunction(call))
      .map(topStatementOf),
  );
  let last: Statement | undefined;
  for (const statement of file.tree.body.statements) {
    if (statement.end > firstUse.start || !isAllowed(file.span(statement.end))) break;
    if (requires.has(statement) && isPlainRequire(statement)) last = statement;
    else if (last || !isPlainRequire(statement)) break;
  }
  return last ? insertLinesAfter(last, lines) : insertAtTop(file, lines);
}
