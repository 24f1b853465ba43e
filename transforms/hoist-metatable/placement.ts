/** Where a metatable can be built once: at the top level, after all that it is made of. */
import { endWithSemicolon, trailingComment } from '../../src/syntax/comments';
import { endsLine, startsLine } from '../../src/syntax/lines';
import { countWhile } from '../../src/syntax/search';
import { isTopLevel, statementOf, topStatementOf } from '../../src/syntax/walk';
import { returnsOf } from '../../src/semantic/control-flow/paths';
import { topLevelCallsIn } from '../../src/semantic/load-time';
import { LoadOrder } from '../../src/program/load-order';
import { cycleOf } from '../../src/program/module-graph';
import {
  type Edit,
  enclosingFunction,
  insertLinesAfter,
  insertLinesBefore,
  type Node,
  type Project,
  qualifiedName,
} from '../../src/refactor';

/** Declares the metatable above the constructor. If its parts are defined further down, it is filled in there. */
export function declareOnce(
  project: Project,
  name: string,
  constructor: Node,
  sources: readonly Node[],
  literal: string,
  comments: readonly string[] = [],
): Edit[] | undefined {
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
  // New lines in the middle of a line would lose their comments, or comment out the rest.
  const { text } = file;
  const isOnOwnLines =
    startsLine(text, home.start) && (!last || endsLine(text, trailingComment(last)?.end ?? endWithSemicolon(last)));
  if (!isOnOwnLines && (comments.length > 0 || literal.includes('--'))) return undefined;
  // The literal is put in afterwards, as its lines are already indented.
  const filled = (edit: Edit): Edit => ({ ...edit, text: edit.text.replace('\0', () => literal) });
  if (!last || last.end <= home.start)
    return [filled(insertLinesBefore(home, [...comments, `local ${name} = \0`, '']))];
  const calls = topLevelCallsIn(file);
  const mayConstruct = calls
    .slice(
      countWhile(calls, ({ start }) => start < home.start),
      countWhile(calls, ({ start }) => start < last.end),
    )
    .some((call) => call.kind !== 'Call' || qualifiedName(call.callee) !== 'setmetatable');
  if (mayConstruct || returnsOf(file.tree).some(({ end }) => end <= last.end)) return undefined;
  return [
    insertLinesBefore(home, [`local ${name}`, '']),
    filled(insertLinesAfter(last, ['', ...comments, `${name} = \0`])),
  ];
}
