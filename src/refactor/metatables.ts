/** Builds a metatable once: at the top level, after all that it is made of. */
import { endWithSemicolon, trailingComment, withComments } from '../syntax/comments';
import { endsLine, indentAt, startsLine } from '../syntax/lines';
import type { Expression, FunctionNode, Member, Node, Statement } from '../syntax/nodes';
import {
  contains,
  enclosingFunction,
  findAll,
  isTopLevel,
  siblingsOf,
  statementOf,
  textOf,
  topStatementOf,
} from '../syntax/walk';
import { returnsOf } from '../semantic/control-flow/paths';
import { assignedValue } from '../semantic/expressions';
import { topLevelCallsIn } from '../semantic/load-time';
import { isCallOf } from '../semantic/qualified-names';
import { bindingOf, lookup } from '../semantic/scopes';
import { nodesWithin } from '../semantic/source-order';
import { LoadOrder } from '../program/load-order';
import { cycleOf } from '../program/module-graph';
import type { Project } from '../program/project';
import { eventTargetsIn, type OwnClass } from '../pointsto/objects/constructors';
import { assignmentsBehind, onlyTable } from '../pointsto/objects/table-names';
import { pointsToOf, writesTo } from '../pointsto/solver';
import { type Edit, insertLinesAfter, insertLinesBefore } from './edits';
import { joinAdjacent, movedText, removeLines } from './moves';
import { lineBreakOf } from './style';

/**
 * Puts code above a constructor or, if its sources are defined further down, below the last of them. Undefined if the
 * constructor could run before that.
 * @param linesFor The code; its `\0` stands for `text`, whose lines are already indented.
 */
function placeOnce(
  project: Project,
  constructor: Node,
  sources: readonly Node[],
  text: string,
  linesFor: (isAbove: boolean) => readonly string[],
): { edit: Edit; isAbove: boolean } | undefined {
  const { file } = constructor;
  const home = topStatementOf(constructor);
  const isSettled = (source: Node): boolean =>
    !enclosingFunction(source) &&
    isTopLevel(statementOf(source)) &&
    (source.file === file ||
      (!cycleOf(project, file).has(source.file) && new LoadOrder(project, source.file).isLoadedAt(home)));
  if (!sources.every(isSettled)) return undefined;
  const last = sources
    .filter((source) => source.file === file)
    .map(topStatementOf)
    .sort((a, b) => a.end - b.end)
    .at(-1);
  const isAbove = !last || last.end <= home.start;
  const lines = linesFor(isAbove);
  // New lines in the middle of a line would lose their comments, or comment out the rest.
  const isOnOwnLines = isAbove
    ? startsLine(file.text, home.start)
    : endsLine(file.text, trailingComment(last)?.end ?? endWithSemicolon(last));
  const mayEndInComment = /--(?!\[=*\[).*$/.test(text);
  if (!isOnOwnLines && (mayEndInComment || lines.some((line) => line.includes('--')))) return undefined;
  const filled = (edit: Edit): Edit => ({ ...edit, text: edit.text.replace('\0', () => text) });
  if (isAbove) return { edit: filled(insertLinesBefore(home, [...lines, ''])), isAbove };
  const mayConstruct = nodesWithin(topLevelCallsIn(file), home.start, last.end).some(
    (call) => !isCallOf(call, 'setmetatable'),
  );
  if (mayConstruct || returnsOf(file.tree).some(({ end }) => end <= last.end)) return undefined;
  return { edit: filled(insertLinesAfter(last, ['', ...lines])), isAbove };
}

/** Declares a metatable above the constructor. If its parts are defined further down, it is filled in there. */
export function declareOnce(
  project: Project,
  name: string,
  constructor: Node,
  sources: readonly Node[],
  literal: string,
  comments: readonly string[] = [],
): Edit[] | undefined {
  const linesFor = (isAbove: boolean): string[] => [...comments, `${isAbove ? 'local ' : ''}${name} = \0`];
  const placed = placeOnce(project, constructor, sources, literal, linesFor);
  const declaration = placed?.isAbove ? [] : [insertLinesBefore(topStatementOf(constructor), [`local ${name}`, ''])];
  return placed && [...declaration, placed.edit];
}

/** The statements that run between a call of `setmetatable` and a later assignment in the same block. */
function statementsSinceMetatable(target: Member): readonly Statement[] {
  const above = siblingsOf(statementOf(target)).filter(({ end }) => end <= target.start);
  const first = above.findIndex((statement) =>
    findAll(statement, 'Call').some((call) => isCallOf(call, 'setmetatable')),
  );
  return first < 0 ? [] : above.slice(first + 1);
}

/**
 * Moves the statements that set a class's metamethods out of its constructor. Gives the reason if it cannot.
 * @param renames Edits inside them, by which they come to name what is visible at the top level.
 */
export function setEventsOnce(
  project: Project,
  targets: readonly Member[],
  own: Pick<OwnClass, 'table' | 'sources'>,
  renames: readonly Edit[],
): Edit[] | string {
  const statements = targets.map(statementOf);
  const home = topStatementOf(targets[0] as Member);
  const sources = [...own.sources];
  for (const target of targets) {
    const value = assignedValue(target) as Expression;
    const isClass = (part: Expression): boolean => onlyTable(pointsToOf(project).valuesOf(part)) === own.table;
    const captured = findAll(value, 'Name').find((use) => {
      const binding = bindingOf(use);
      const isRenamed = renames.some((edit) => contains(edit, use));
      return binding && !contains(value, binding.scope) && lookup(use.name, home) !== binding && !isRenamed;
    });
    if (captured) return `'${target.key.name}' uses '${captured.name}', which differs from call to call`;
    const behind = isClass(value) ? [] : assignmentsBehind(project, value);
    if (!behind) return `'${textOf(value).slice(0, 40)}' may differ from call to call`;
    if (writesTo(own.table, target.key.name).some(({ at }) => at !== target))
      return `'${target.key.name}' is also set elsewhere`;
    const isLate = statementsSinceMetatable(target).some(
      (other) => !eventTargetsIn(enclosingFunction(target) as FunctionNode).some(({ parent }) => parent === other),
    );
    if (target.key.name === '__gc' || (isLate && target.key.name !== '__index'))
      return `the first object is made without '${target.key.name}'`;
    // The receiver is among them where the value is one of its fields.
    sources.push(...behind.filter((source) => !contains(enclosingFunction(target) as Node, source)));
  }
  const { file } = home;
  const indent = indentAt(file.text, home.start);
  const extents = statements.map(withComments);
  const text = extents
    .map((extent) =>
      movedText(
        extent,
        renames.filter((edit) => edit.file === file),
        indent,
      ),
    )
    .join(lineBreakOf(file));
  const placed = placeOnce(project, targets[0] as Member, sources, text.trimStart(), () => ['\0']);
  if (!placed) return 'its metamethods are not all defined before the function can run';
  return [placed.edit, ...joinAdjacent(extents, false).map(removeLines)];
}
