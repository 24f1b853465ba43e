/** A class that makes itself the metatable each time: `setmetatable(o, self); self.__index = self`. */
import type { Member } from '../../src/syntax/nodes';
import { contains, statementOf } from '../../src/syntax/walk';
import { assignedValue } from '../../src/semantic/expressions';
import { type Constructor, type OwnClass, receiverOf } from '../../src/pointsto/objects/constructors';
import { isEvent, usersIn } from '../../src/pointsto/objects/inheritance';
import { assignmentsBehind, onlyTable } from '../../src/pointsto/objects/table-names';
import { pointsToOf, writesTo } from '../../src/pointsto/solver';
import { bindingOf, type Expression, type Name, type Project, replace } from '../../src/refactor';
import { declareOnce, setEventsOnce } from '../../src/refactor/metatables';
import { removeParagraphs } from '../../src/refactor/removals';
import type { Hoisting } from './literals';

type Class = Omit<OwnClass, 'self'>;

/** The class whose metamethod is assigned, or why it is not always the same; undefined if the function makes it. */
export function classOfEvent(
  project: Project,
  { node }: Constructor,
  { object }: Member,
  ofSelf: OwnClass | string,
): Class | string | undefined {
  const name = object as Name;
  const binding = bindingOf(name);
  if (binding && binding === receiverOf(project, node)) return ofSelf;
  if (binding && binding.owner.kind !== 'Chunk') return undefined;
  const table = onlyTable(pointsToOf(project).valuesOf(name));
  const sources = assignmentsBehind(project, name);
  return table && sources ? { table, name: name.name, sources } : `'${name.name}' is not always the same table`;
}

/** @param name For the new local; undefined if the file has no room for one. */
export function hoistEvents(
  project: Project,
  constructor: Constructor,
  targets: readonly Member[],
  name: string | undefined,
  own: Class,
): Hoisting | string {
  const pointsTo = pointsToOf(project);
  const { table } = own;
  const { node } = constructor;
  const calls = constructor.calls.filter(
    (call) => onlyTable(pointsTo.valuesOf(call.arguments[1] as Expression)) === table,
  );
  const users = usersIn(pointsTo).get(table) ?? [];
  const isOnlyHere = users.every(({ metatableWrites }) =>
    metatableWrites.every((write) => calls.some((call) => call === write)),
  );
  const moved = targets.map(statementOf);
  if (!isOnlyHere || pointsTo.isEnumerated(table))
    return 'other code uses the class in a way that could see when that happens';
  const [first, second] = targets as [Member, Member?];
  const isOnlyIndex =
    !second &&
    first.key.name === '__index' &&
    writesTo(table, '__index').every(({ at }) => at === first) &&
    onlyTable(pointsTo.valuesOf(assignedValue(first) as Expression)) === table;
  const isItsOwnMetatable =
    !isOnlyIndex ||
    table.escape !== undefined ||
    pointsTo.fieldNames(table).some(isEvent) ||
    pointsTo.computedFields(table).length > 0 ||
    pointsTo.namesRead(table).includes('__index') ||
    users.some(({ metatableReads }) => metatableReads.length > 0);
  if (isItsOwnMetatable || name === undefined) {
    const selves = (receiverOf(project, node)?.references ?? []).filter((use) =>
      moved.some((one) => contains(one, use)),
    );
    const isClass = selves.every((use) => onlyTable(pointsTo.valuesOf(use)) === table);
    const edits = setEventsOnce(project, targets, own, isClass ? selves.map((use) => replace(use, own.name)) : []);
    return typeof edits === 'string' ? edits : { edits, moved };
  }
  const declaration = declareOnce(project, name, node, own.sources, `{ __index = ${own.name} }`);
  if (!declaration) return 'its class is not defined before the function can run';
  const uses = calls.map((call) => call.arguments[1] as Expression);
  return {
    edits: [...declaration, ...removeParagraphs(moved), ...uses.map((use) => replace(use, name))],
    moved: [...moved, ...uses],
  };
}
