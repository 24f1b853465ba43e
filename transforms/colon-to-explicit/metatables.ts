/** Removes a metatable that nothing needs, with the statements that only served to build it. */
import { groupBy } from '../../src/util/collections';
import { assignedValue, hasCall, isMultiValued, isPrefixExpression } from '../../src/semantic/expressions';
import { escapeOfFamily, type Family } from '../../src/pointsto/objects/families';
import { ancestorsOfTable, usersIn } from '../../src/pointsto/objects/inheritance';
import { labelOf } from '../../src/pointsto/objects/table-names';
import {
  causeOf,
  firstParameterOf,
  type PointsTo,
  pointsToOf,
  type TableValue,
  takesClass,
} from '../../src/pointsto/solver';
import {
  type Binding,
  bindingOf,
  type Call,
  type Change,
  change,
  type Edit,
  type Expression,
  findAll,
  type Name,
  type Node,
  type Project,
  replace,
  type Span,
  type Statement,
} from '../../src/refactor';
import { causedBy, type Note, note } from '../../src/refactor/outcomes';
import { colonMembersOf } from '../../src/refactor/receivers';
import { removeParagraphs } from '../../src/refactor/removals';

type Explicit = Pick<ReadonlySet<Node>, 'has'>;

function needsParentheses({ parent, start }: Call, object: Expression, explicit: Explicit): boolean {
  const isPrefix =
    parent?.start === start && !explicit.has(parent) && ['Member', 'Index', 'Call', 'MethodCall'].includes(parent.kind);
  const isOperand = parent?.kind === 'Binary' || parent?.kind === 'Unary';
  return isMultiValued(object) || (isPrefix && !isPrefixExpression(object)) || (isOperand && object.kind === 'Binary');
}

/** Leaves the first argument of `setmetatable`. */
function unwrap(call: Call, explicit: Explicit): Edit[] {
  const { file, start, end, parent } = call;
  const object = call.arguments[0] as Expression;
  const [before, after] = [file.span(start, object.start), file.span(object.end, end)];
  if (parent?.kind === 'CallStatement') {
    const isCall = object.kind === 'Call' || object.kind === 'MethodCall';
    return [replace(before, isCall ? '' : 'local _ = '), replace(after, '')];
  }
  const isWrapped = needsParentheses(call, object, explicit);
  const space = /\w/.test(file.text.charAt(end)) ? ' ' : '';
  return [replace(before, isWrapped ? '(' : ''), replace(after, isWrapped ? ')' : space)];
}

/** `T.__index = T`, where it stands alone and nothing else reads the field. */
function indexAssignments(pointsTo: PointsTo, metatable: TableValue, instances: ReadonlySet<TableValue>): Statement[] {
  const isUsedElsewhere = usersIn(pointsTo)
    .get(metatable)
    ?.some((user) => !instances.has(user));
  if (isUsedElsewhere || pointsTo.isEnumerated(metatable) || pointsTo.namesRead(metatable).includes('__index'))
    return [];
  return metatable.writes.flatMap(({ name, at }) => {
    const { parent } = at;
    if (name !== '__index' || at.kind !== 'Member' || parent?.kind !== 'Assignment') return [];
    const isOnlyThis = pointsTo.valuesOf(at.object).every((value) => value === metatable);
    return isOnlyThis &&
      parent.targets.length === 1 &&
      parent.values.length === 1 &&
      assignedValue(at) &&
      !hasCall(parent)
      ? [parent]
      : [];
  });
}

/** The declarations of locals that only the removed code uses. */
function leftovers(pointsTo: PointsTo, removed: readonly Node[], { metatables, methods }: Family): Statement[] {
  const names = removed.flatMap((node) => findAll(node, 'Name'));
  return [...groupBy(names, (name: Name): Binding | undefined => bindingOf(name))].flatMap(([binding, uses]) => {
    const statement = binding?.declaration?.parent;
    if (!binding?.value || statement?.kind !== 'Local' || statement.names.length > 1 || statement.values.length > 1)
      return [];
    const [value] = pointsTo.valuesOf(binding);
    const isScaffold = value?.kind === 'builtin' || (value !== methods && metatables.some((table) => table === value));
    const isPlain = !hasCall(statement) && findAll(statement, 'Function').length === 0;
    return isScaffold && isPlain && uses.length === binding.references.length ? [statement] : [];
  });
}

export function keptMetatable(pointsTo: PointsTo, family: Family, need: string): Note {
  const subject = labelOf(pointsTo, family.methods);
  const message = `${subject} keeps its metatable, as ${need}`;
  const remark = note(family.calls[0] as Span, message, 'remove it by hand if nothing needs it');
  const escape = escapeOfFamily(pointsTo, family);
  const consequence = { subject, one: 'type keeps its metatable', many: 'types keep their metatable' };
  return escape ? causedBy(remark, causeOf(escape), consequence) : remark;
}

/** @param explicit The calls that the same change makes explicit. */
export function removeMetatable(project: Project, family: Family, explicit: Explicit = new Set()): Change {
  const pointsTo = pointsToOf(project);
  const instances = new Set(family.instances);
  const calls = family.calls as readonly Call[];
  const isIdle = ({ parent, arguments: [object] }: Call): boolean =>
    parent?.kind === 'CallStatement' && object !== undefined && !hasCall(object);
  const statements = [
    ...calls.filter(isIdle).map(({ parent }) => parent as Statement),
    ...family.metatables.flatMap((metatable) => indexAssignments(pointsTo, metatable, instances)),
  ];
  const unwrapped = calls.filter((call) => !isIdle(call));
  const removed = [
    ...new Set(statements),
    ...unwrapped.flatMap(({ callee, arguments: given }) => [callee, ...given.slice(1)]),
  ];
  const edits = [
    ...unwrapped.flatMap((call) => unwrap(call, explicit)),
    ...removeParagraphs([...statements, ...leftovers(pointsTo, removed, family)]),
  ];
  const { methods } = family;
  const names = pointsTo.fieldNames(methods).filter((name) => isCalledOnObjects(pointsTo, methods, name));
  const message = `${labelOf(pointsTo, methods)}: remove the metatable, which nothing needs`;
  return change(calls[0] as Span, message, edits, { removesMembers: colonMembersOf(project, methods, names) });
}

function isCalledOnObjects(pointsTo: PointsTo, methods: TableValue, name: string): boolean {
  return pointsTo.ownField(methods, name).some((method) => {
    const first = method.kind === 'function' && !takesClass(method.node) && firstParameterOf(method.node);
    return (
      first &&
      (first.kind === 'self' ||
        pointsTo.tablesOf(first).some((table) => ancestorsOfTable(pointsTo, table).has(methods)))
    );
  });
}
