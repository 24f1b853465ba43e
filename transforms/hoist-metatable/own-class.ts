/** A class that makes itself the metatable each time: `setmetatable(o, self); self.__index = self`. */
import { topStatementOf } from '../../src/syntax/walk';
import { assignedValue } from '../../src/semantic/expressions';
import { type Constructor, type OwnClass, receiverOf } from '../../src/pointsto/objects/constructors';
import { isEvent, usersIn } from '../../src/pointsto/objects/inheritance';
import { assignmentsBehind, onlyTable } from '../../src/pointsto/objects/table-names';
import { pointsToOf, writesTo } from '../../src/pointsto/solver';
import {
  type Assignment,
  bindingOf,
  type Expression,
  insertLinesAfter,
  insertLinesBefore,
  type Name,
  type Project,
  replace,
} from '../../src/refactor';
import { removeParagraphs } from '../../src/refactor/removals';
import type { Hoisting } from './literals';
import { declareOnce } from './placement';

type Class = Omit<OwnClass, 'self'>;

/** The statement `x.__index = x` in the constructor's own body. */
export function indexAssignmentIn({ node }: Constructor): Assignment | undefined {
  return node.body.statements.find((statement): statement is Assignment => {
    const [target, other] = statement.kind === 'Assignment' ? statement.targets : [];
    if (target?.kind !== 'Member' || other || target.key.name !== '__index') return false;
    const value = assignedValue(target);
    return value?.kind === 'Name' && target.object.kind === 'Name' && target.object.name === value.name;
  });
}

/** The class whose `__index` is assigned, or why it is not always the same; undefined if the function makes it. */
export function classIndexedBy(
  project: Project,
  { node }: Constructor,
  { values: [value] }: Assignment,
  ofSelf: OwnClass | string,
): Class | string | undefined {
  const name = value as Name;
  const binding = bindingOf(name);
  if (binding && binding === receiverOf(project, node)) return ofSelf;
  if (binding && binding.owner.kind !== 'Chunk') return undefined;
  const table = onlyTable(pointsToOf(project).valuesOf(name));
  const sources = assignmentsBehind(project, name);
  return table && sources ? { table, name: name.name, sources } : `'${name.name}' is not always the same table`;
}

/** @param name For the new local; undefined if the file has no room for one. */
export function hoistIndex(
  project: Project,
  constructor: Constructor,
  assignment: Assignment,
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
  const removal = removeParagraphs([assignment]);
  const others = writesTo(table, '__index').filter(({ at }) => at.parent !== assignment);
  if (others.length > 0) return "'__index' is also set elsewhere";
  if (!isOnlyHere || pointsTo.isEnumerated(table))
    return 'other code uses the class in a way that could see when that happens';
  const isItsOwnMetatable =
    table.escape !== undefined ||
    pointsTo.fieldNames(table).some(isEvent) ||
    pointsTo.computedFields(table).length > 0 ||
    pointsTo.namesRead(table).includes('__index') ||
    users.some(({ metatableReads }) => metatableReads.length > 0);
  if (isItsOwnMetatable || name === undefined) {
    const home = topStatementOf(node);
    const line = `${own.name}.__index = ${own.name}`;
    const isDefined = own.sources.every(({ file, end }) => file !== home.file || end <= home.start);
    if (!isDefined && home.kind === 'Return') return 'its class has no name that it could use';
    const edit = isDefined ? insertLinesBefore(home, [line, '']) : insertLinesAfter(home, [line]);
    return { edits: [edit, ...removal], moved: [assignment] };
  }
  const declaration = declareOnce(project, name, node, own.sources, `{ __index = ${own.name} }`);
  if (!declaration) return 'its class is not defined before the function can run';
  const uses = calls.map((call) => call.arguments[1] as Expression);
  return {
    edits: [...declaration, ...removal, ...uses.map((use) => replace(use, name))],
    moved: [assignment, ...uses],
  };
}
