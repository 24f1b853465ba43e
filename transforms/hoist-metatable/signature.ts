/** `T:new()` becomes `T.new()`, in the definition and in every call. */
import { commentsIn } from '../../src/syntax/comments';
import { skipTrivia } from '../../src/syntax/tokens';
import { contains } from '../../src/syntax/walk';
import { hasCall, nameGivenTo } from '../../src/semantic/expressions';
import { type Constructor, definingTableOf, type OwnClass } from '../../src/pointsto/objects/constructors';
import { parentsOf } from '../../src/pointsto/objects/inheritance';
import { pointsToOf, type Value } from '../../src/pointsto/solver';
import {
  type Context,
  type Edit,
  type Member,
  type Node,
  type Project,
  qualifiedName,
  replace,
  type Span,
  where,
} from '../../src/refactor';
import { separatorAfter } from '../../src/refactor/methods';

/** Whether it makes objects of its own class, as other methods that set a metatable do not. */
export function makesOwnInstances(project: Project, constructor: Constructor): boolean {
  const pointsTo = pointsToOf(project);
  const holder = definingTableOf(project, constructor);
  const { node, calls, self } = constructor;
  const isOnObjects =
    self && self.references.length > 0 && pointsTo.tablesOf(self).some((table) => !pointsTo.isSingle(table));
  if (!holder || !self || isOnObjects) return false;
  const name = nameGivenTo(node) ?? '';
  const made = calls.flatMap(({ arguments: [object] }) => (object ? pointsTo.tablesOf(object) : []));
  return (
    !name.startsWith('__') &&
    (/^(?:new|create)$/i.test(name) || made.some((table) => parentsOf(pointsTo, table).includes(holder)))
  );
}

/** Removes the first item of a list in parentheses. */
function dropFirst(first: Span, second: Span | undefined): Edit {
  const { file, start, end } = first;
  if (!second || commentsIn(file.span(end, second.start)).length === 0)
    return replace(file.span(start, second?.start ?? end), '');
  const comma = skipTrivia(file.text, end);
  return replace(file.span(start, comma + 1), file.text.slice(end, comma));
}

function rewriteCall(project: Project, call: Node, { node }: Constructor): Edit | undefined {
  const pointsTo = pointsToOf(project);
  const isOnly = (values: readonly Value[]): boolean =>
    values.every((value) => value.kind === 'function' && value.node === node);
  if (call.kind === 'MethodCall')
    return isOnly(pointsTo.calleesOf(call)) ? replace(separatorAfter(call.receiver), '.') : undefined;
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

/** @param moved Code that other edits take out of the constructor. */
export function dropSelf(
  { project, canEdit }: Pick<Context, 'project' | 'canEdit'>,
  constructor: Constructor,
  own: OwnClass,
  moved: readonly Node[],
): Edit[] | string {
  const { node } = constructor;
  const edits: Edit[] = [];
  for (const call of pointsToOf(project).callersOf(node)) {
    const edit = rewriteCall(project, call, constructor);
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
  return [...edits, ...staying.map((reference) => replace(reference, own.name))];
}
