/** Drops a receiver that is always the one table: `T:new()` becomes `T.new()`, in the definition and in every call. */
import { commentsIn } from '../syntax/comments';
import type { FunctionNode, Member, Node, Span } from '../syntax/nodes';
import { where } from '../syntax/source-file';
import { skipTrivia } from '../syntax/tokens';
import { contains } from '../syntax/walk';
import { documentedParameter } from '../semantic/comments/doc-comments';
import { hasCall } from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import type { Project } from '../program/project';
import type { OwnClass } from '../pointsto/objects/constructors';
import { labelOf } from '../pointsto/objects/table-names';
import { pointsToOf, type TableValue, type Value } from '../pointsto/solver';
import { docCommentOfFunction } from '../pointsto/types/declared';
import { visibleValuesOf } from '../pointsto/types/exported-functions';
import { type Edit, replace } from './edits';
import { separatorAfter } from './methods';
import { removeLines } from './moves';
import type { Context } from './transform';
/** Removes the first item of a list in parentheses. */
function dropFirst(first: Span, second: Span | undefined): Edit {
  const { file, start, end } = first;
  if (!second || commentsIn(file.span(end, second.start)).length === 0)
    return replace(file.span(start, second?.start ?? end), '');
  const comma = skipTrivia(file.text, end);
  return replace(file.span(start, comma + 1), file.text.slice(end, comma));
}

function rewriteCall(project: Project, call: Node, node: FunctionNode, isAssumed: boolean): Edit | undefined {
  const pointsTo = pointsToOf(project);
  const isOnly = (values: readonly Value[]): boolean =>
    values.every((value) => value.kind === 'function' && value.node === node);
  if (call.kind === 'MethodCall')
    return isAssumed || isOnly(pointsTo.calleesOf(call)) ? replace(separatorAfter(call.receiver), '.') : undefined;
  if (call.kind !== 'Call') return undefined;
  const isProtected = qualifiedName(call.callee) === 'pcall';
  const [callee, first, second] = isProtected ? call.arguments : [call.callee, ...call.arguments];
  if (!callee || !isOnly(pointsTo.valuesOf(callee)) || (first?.kind !== 'Name' && first?.kind !== 'Member'))
    return undefined;
  if (hasCall(first)) return undefined;
  if (second || !isProtected) return dropFirst(first, second);
  const rest = call.file.span(callee.end, first.end);
  return commentsIn(rest).length === 0 ? replace(rest, '') : undefined;
}

/**
 * Gives the reason if a call cannot follow.
 * @param moved Code that other edits take out of the function.
 * @param assumed For some colon calls, whether they are taken to reach this function and no other, or never.
 */
export function dropSelf(
  { project, canEdit }: Pick<Context, 'project' | 'canEdit'>,
  node: FunctionNode,
  own: OwnClass,
  moved: readonly Node[] = [],
  assumed: ReadonlyMap<Node, boolean> = new Map(),
): Edit[] | string {
  const edits: Edit[] = [];
  for (const call of new Set([...pointsToOf(project).callersOf(node), ...assumed.keys()])) {
    if (assumed.get(call) === false) continue;
    const edit = rewriteCall(project, call, node, assumed.has(call));
    if (!edit) return `the call at ${where(call)} may also reach another function`;
    if (!canEdit(edit)) return `the call at ${where(call)} may not be edited`;
    edits.push(edit);
  }
  const { declaration, references } = own.self;
  const { parent, file } = node;
  const next =
    node.parameters[1] ?? (node.isVararg ? file.span(file.text.indexOf('...', declaration?.end)) : undefined);
  const target = parent?.kind === 'FunctionStatement' ? (parent.target as Member) : undefined;
  if (declaration) edits.push(dropFirst(declaration, next));
  else if (target) edits.push(replace(separatorAfter(target.object), '.'));
  const staying = references.filter((reference) => !moved.some((gone) => contains(gone, reference)));
  const listed = documentedParameter(docCommentOfFunction(node), own.self.name)?.tag.line;
  if (listed && file.tree.comments.some(({ start }) => start === listed.start)) edits.push(removeLines(listed));
  return [...edits, ...staying.map((reference) => replace(reference, own.name))];
}

/** What callers outside the root lose if these are no longer called with a colon: `Stack:new`. */
export function colonMembersOf(project: Project, table: TableValue, names: readonly string[]): string[] {
  const label = labelOf(pointsToOf(project), table);
  return visibleValuesOf(project).has(table) ? names.map((name) => `${label}:${name}`) : [];
}
