/** Getting hold of a module in a file that needs it. */
import { hasSideEffects } from '../effects/effects';
import { denotes, moduleFileFor } from '../program/access-paths';
import { searchChangesIn } from '../program/load-sites';
import { environmentOf, isModuleCall, seesGlobalsNow } from '../semantic/environments';
import { moduleShapeOf } from '../semantic/module-shape';
import { callsIn } from '../semantic/qualified-names';
import { bindingOf, lookup } from '../semantic/scopes';
import { loadsIn, mayLeadTo } from '../program/module-graph';
import type { Project } from '../program/project';
import { leadingComments } from '../syntax/comments';
import type { Span, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, topStatementOf } from '../syntax/walk';
import { memoized } from '../util/memo';
import { appendLines, type Edit, insertLinesAfter, insertLinesBefore } from './edits';
import { freeName } from './names';
import { requireCall } from './style';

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

/** Whether a module prints or sets a global as it loads, so that the moment matters. */
function loadsAudibly(project: Project, module: SourceFile): boolean {
  const answer = hasSideEffects(project, 'file', module.tree.body, (effect) =>
    effect.kind === 'standard'
      ? effect.effect === 'output'
      : effect.kind === 'variable' && effect.isWrite && !bindingOf(effect.at) && !environmentOf(effect.at),
  );
  return answer.kind === 'proven' && answer.value;
}

/** The names of the locals that are to be added to a file, by module. Two modules must not get one. */
const plannedNames = memoized<SourceFile, Map<string, string>>(() => new Map());

/**
 * Code that gives a module at a place: the file's own local, with the edit that declares it if there is none. Where
 * loading it with the file would make a cycle or be noticed, the code is a `require`.
 * @param firstUse The first place in the file that needs it, so that all changes share one new line.
 */
export function ensureRequire(
  project: Project,
  at: Span,
  module: string,
  firstUse = at,
): { code: string; edits: Edit[] } {
  const { file } = at;
  const inline = { code: requireCall(file, module), edits: [] };
  const target = moduleFileFor(project, module, file);
  const loads = loadsIn(project, file).filter(
    ({ call, binding, isProtected }) =>
      binding?.writes.length === 0 && !isProtected && denotes(project, call, { module, fields: [] }, true),
  );
  const locals = target === file ? [moduleShapeOf(file)?.binding] : loads.map(({ binding }) => binding);
  const visible = locals.findLast((local) => local && lookup(local.name, at) === local);
  if (visible) return { code: visible.name, edits: [] };
  if (target === file) return isModuleCall(environmentOf(at)) && !lookup('_M', at) ? { code: '_M', edits: [] } : inline;
  if (
    loads.some(({ isLazy }) => !isLazy) ||
    (target && (mayLeadTo(project, target, file) || loadsAudibly(project, target)))
  )
    return inline;
  // A module that the file can do without must not become one that it needs.
  if (loadsIn(project, file).some(({ name, isProtected }) => isProtected && name === module)) return inline;
  const planned = plannedNames(file);
  const words = module.replace(/\.init$/, '').split(/\W+/);
  const isOpen = (name: string): boolean => ![...planned.values()].includes(name);
  const name =
    planned.get(module) ??
    freeName(
      file,
      [words.at(-1) ?? '', words.slice(-2).join('_'), `${words.join('_')}_module`, 'loaded'].filter(isOpen),
    );
  planned.set(module, name);
  const lines = [`local ${name} = ${inline.code}`];
  const search = searchChangesIn(file).findLast((field) => field.start < firstUse.start);
  const usual = insertWithRequires(firstUse, lines, seesGlobalsNow);
  const edit = search && usual.start < search.start ? insertLinesAfter(topStatementOf(search), lines) : usual;
  const isSound = edit.start <= firstUse.start && seesGlobalsNow(edit) && !(search && enclosingFunction(search));
  return isSound ? { code: name, edits: [edit] } : inline;
}
