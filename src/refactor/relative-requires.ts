/** A new `require` in a library that finds its parts by its own name, and so must keep working under any other. */
import { reachable } from '../util/collections';
import type { Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { statementOf, textOf } from '../syntax/walk';
import { type Load, loadsIn, loadsOf, requiredNamesOf, requireNameOf } from '../program/module-graph';
import { piecesOf } from '../program/module-mentions';
import type { Project } from '../program/project';
import { guardedBodyOf, relativeNamesOf, relativeTargetOf } from '../program/relative-loads';
import { type Edit, insertLinesAfter, insertLinesBefore } from './edits';
import { insertAtTop } from './requires';
import { quoted } from './style';

const segmentsOf = (project: Project, file: SourceFile): string[] => requireNameOf(project, file).split('.');

/** Whether a file is a part of such a library, and the module is another. */
export function isRelocatable(project: Project, file: SourceFile, module: SourceFile): boolean {
  return (
    segmentsOf(project, file)[0] === segmentsOf(project, module)[0] &&
    [...loadsIn(project, file), ...loadsOf(project, file)].some((load) => relativeTargetOf(project, load))
  );
}

/** A copy of the file's `require(PATH .. ".other")`. */
function callLike(project: Project, { call }: Load, module: SourceFile): string | undefined {
  const { file, arguments: given } = call;
  const [start, end, more] = given[0] ? piecesOf(given[0], requireNameOf(project, file)) : [];
  const name = requireNameOf(project, module);
  if (start?.text === undefined || end?.operand.kind !== 'String' || more || !name.startsWith(start.text))
    return undefined;
  const rest = name.slice(start.text.length);
  if (!start.text.endsWith('.') && !rest.startsWith('.')) return undefined;
  const { operand } = end;
  return textOf(file.span(call.start, operand.start)) + quoted(file, rest) + textOf(file.span(operand.end, call.end));
}

function callFromOwnName(project: Project, file: SourceFile, module: SourceFile): string | undefined {
  const [own, other] = [segmentsOf(project, file), segmentsOf(project, module)];
  const shared = own.findIndex((segment, index) => segment !== other[index]);
  if (shared < 1) return undefined;
  const rest = (segments: readonly string[]): string => ['', ...segments.slice(shared)].join('.');
  const start = `(...):match(${quoted(file, `(.+)${rest(own).replace(/\W/g, '%$&')}$`)})`;
  return `require(${shared === other.length ? start : `${start} .. ${quoted(file, rest(other))}`})`;
}

/** Declares a local for the module above a place. The caller must know that loading it there is harmless. */
export function relativeRequire(project: Project, module: SourceFile, name: string, at: Span): Edit | undefined {
  const { file } = at;
  const loadedBy = (one: SourceFile): SourceFile[] =>
    loadsIn(project, one).flatMap((load) => relativeTargetOf(project, load) ?? load.candidates);
  // The new name is made with dots.
  const hasSlash = (one: SourceFile): boolean =>
    [...requiredNamesOf(project, one), ...relativeNamesOf(project, one)].some((spelled) => spelled.includes('/'));
  if (reachable([module], loadedBy).has(file) || hasSlash(file) || hasSlash(module)) return undefined;
  const guarded = guardedBodyOf(project, file);
  const last = loadsIn(project, file).findLast(
    (load) =>
      load.binding &&
      !load.isProtected &&
      load.call.end <= at.start &&
      statementOf(load.call).parent === (guarded ?? file.tree.body) &&
      relativeTargetOf(project, load),
  );
  const call = (last && callLike(project, last, module)) ?? callFromOwnName(project, file, module);
  if (call === undefined) return undefined;
  const line = `local ${name} = ${call}`;
  if (last) return insertLinesAfter(statementOf(last.call), [line]);
  const [first] = guarded?.statements ?? [];
  return first ? insertLinesBefore(first, [line, '']) : insertAtTop(file, [line]);
}
