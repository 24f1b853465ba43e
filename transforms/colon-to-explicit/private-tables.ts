/** Lets other files call the functions of a private table of methods: they move into the module, or it exports the table. */
import { unique } from '../../src/util/collections';
import { withComments } from '../../src/syntax/comments';
import { indentAt, startsLine } from '../../src/syntax/lines';
import type { MethodCall, Name, Node, Statement } from '../../src/syntax/nodes';
import { isIdentifier } from '../../src/syntax/tokens';
import { contains, enclosingFunction, isTopLevel, textOf, topStatementOf } from '../../src/syntax/walk';
import { returnsOf } from '../../src/semantic/control-flow/paths';
import { rootNameOf } from '../../src/semantic/definitions';
import { type ModuleShape, moduleShapeOf } from '../../src/semantic/module-shape';
import type { Family } from '../../src/pointsto/objects/families';
import type { Verdict } from '../../src/pointsto/objects/method-calls';
import { ancestorsOfTable, hasFunction, heirsIn, isTable, usersIn } from '../../src/pointsto/objects/inheritance';
import { holdingsIn, homeOf, labelOf, localsHolding, onlyTable, pathTo } from '../../src/pointsto/objects/table-names';
import { type PointsTo, pointsToOf, type TableValue, type Value, writesTo } from '../../src/pointsto/solver';
import {
  type Binding,
  bindingOf,
  type Change,
  change,
  type Edit,
  type Local,
  lookup,
  type Project,
  replace,
} from '../../src/refactor';
import { insertBefore, insertLinesAfter, insertLinesBefore } from '../../src/refactor/edits';
import { extentOfField, lineBreaksIn } from '../../src/refactor/moves';
import { removeParagraphs } from '../../src/refactor/removals';
import { indentUnitOf, lineBreakOf } from '../../src/refactor/style';
import type { Reference } from '../../src/refactor/table-references';

export interface Opening {
  readonly module: TableValue;
  /** The field of the module that holds the table; undefined if the module itself has the functions. */
  readonly field?: string;
  /** The module gains fields, and the table stays. */
  readonly isExport?: boolean;
  readonly change: Change;
}

export const isMerge = (opening: Opening | undefined): boolean => opening !== undefined && !opening.isExport;

/** The statement `local name = {}`. */
function emptyDeclarationOf({ declaration, value, owner }: Binding): Local | undefined {
  const statement = declaration?.parent;
  const isEmpty = value?.kind === 'Table' && value.fields.length === 0 && owner.kind === 'Chunk';
  return isEmpty && statement?.kind === 'Local' && statement.names.length === 1 && statement.values.length === 1
    ? statement
    : undefined;
}

/** Leaves one declaration, the earlier, under the module's name. */
function mergeDeclarations(methods: Binding, module: Binding): Edit[] | undefined {
  const own = emptyDeclarationOf(methods);
  if (!own) return undefined;
  if (module.scope.start <= own.start) {
    return methods.references.every((name) => lookup(module.name, name) === module)
      ? removeParagraphs([own])
      : undefined;
  }
  const later = emptyDeclarationOf(module);
  if (!later || later.parent !== own.parent) return undefined;
  const isFree = own.file.nodes('Name').every(({ name, start }) => name !== module.name || start >= later.start);
  const isVisible = methods.references.every(
    (name) => name.start < later.start || lookup(module.name, name) === module,
  );
  return isFree && isVisible
    ? [replace(own.names[0] as Local['names'][0], module.name), ...removeParagraphs([later])]
    : undefined;
}

/** Whether a function of the module returns one of the tables. */
function handsOut(pointsTo: PointsTo, module: TableValue, tables: readonly TableValue[]): boolean {
  const wanted = new Set(tables);
  return pointsTo
    .contentsOf(module)
    .flatMap((member) => (member.kind === 'function' ? returnsOf(member.node) : []))
    .some(({ values: [value] }) => value && pointsTo.tablesOf(value).some((table) => wanted.has(table)));
}

/** Neither table may be used in a way that would notice the other's fields. */
export function planMerge(
  project: Project,
  { methods, instances }: Family,
  isUsedOutside: boolean,
): Opening | undefined {
  const pointsTo = pointsToOf(project);
  const file = methods.node?.file;
  const binding = file && moduleShapeOf(file)?.binding;
  const module = binding && onlyTable(pointsTo.valuesOf(binding));
  if (!file || !binding || !module || module === methods || module.escape || holdingsIn(pointsTo).has(methods))
    return undefined;
  const [local, alias] = localsHolding(pointsTo, methods, file);
  if (
    !local ||
    alias ||
    ancestorsOfTable(pointsTo, methods).size > 0 ||
    heirsIn(pointsTo).has(module) ||
    usersIn(pointsTo).has(module)
  )
    return undefined;
  // A type that only serves its file, such as the nodes of a tree, stays private.
  if (!isUsedOutside && !handsOut(pointsTo, module, instances)) return undefined;
  const isOnlyMethods = pointsTo
    .fieldNames(methods)
    .every((name) => name === '__index' || hasFunction(pointsTo, methods, name));
  const isNoticed =
    pointsTo.isEnumerated(module) ||
    pointsTo.isEnumerated(methods) ||
    pointsTo.readsFrom(module, methods) ||
    [methods, ...instances].some((table) => pointsTo.readsFrom(table, module)) ||
    pointsTo.fieldNames(methods).some((name) => pointsTo.fieldNames(module).includes(name));
  const declarations = isOnlyMethods && !isNoticed && mergeDeclarations(local, binding);
  if (!declarations) return undefined;
  const edits = [...declarations, ...local.references.map((name) => replace(name, binding.name))];
  const message = `merge the private table '${local.name}' into '${binding.name}'`;
  return { module, change: change(local.declaration ?? local.scope, message, edits, { rebinds: binding.references }) };
}

/** Adds `module.Type = Type` at the end of the file. */
export function planExport(project: Project, methods: TableValue): Opening | undefined {
  const label = labelOf(pointsToOf(project), methods);
  const field = label.charAt(0).toUpperCase() + label.slice(1);
  const opening = addFields(project, methods, [field], (path) => path);
  return opening && { ...opening, field };
}

/** Adds `module.f = Type.f` for each of these methods. They are copies, so each must be set once, as the file loads. */
export function planFunctionExports(
  project: Project,
  methods: TableValue,
  calls: readonly Verdict[],
): Opening | undefined {
  const names = unique(calls.map(({ call }) => call.method.name));
  const isObserved = (name: string): boolean =>
    calls.every((verdict) => verdict.call.method.name !== name || verdict.isObserved);
  const pointsTo = pointsToOf(project);
  const isFixed = (name: string): boolean => {
    const [write, second] = unique(writesTo(methods, name).map(({ at }) => at));
    return (
      write !== undefined &&
      write.file === homeOf(pointsTo, methods) &&
      !second &&
      !enclosingFunction(write) &&
      (isObserved(name) || !pointsTo.mayBeAssignedByKey(methods, name))
    );
  };
  const inOrder = unique(methods.writes.flatMap(({ name = '' }) => (names.includes(name) ? name : [])));
  return names.length > 0 && names.every(isFixed)
    ? addFields(project, methods, inOrder, (path, name) => `${path}.${name}`)
    : undefined;
}

/** Nothing may be able to notice the module's new fields. */
function addFields(
  project: Project,
  methods: TableValue,
  fields: readonly string[],
  valueFor: (path: string, field: string) => string,
): Opening | undefined {
  const pointsTo = pointsToOf(project);
  const file = pointsTo.isSingle(methods) ? homeOf(pointsTo, methods) : undefined;
  const shape = file && moduleShapeOf(file);
  const module = file && onlyTable(pointsTo.exportsOf(file));
  if (!shape || !module || (module.escape && module.escape.cause !== 'public')) return undefined;
  const path = pathTo(project, methods, shape.returned);
  const isTaken = (field: string): boolean =>
    !isIdentifier(field) ||
    pointsTo.mayBeAssignedByKey(module, field) ||
    [...pointsTo.fieldNames(module), ...pointsTo.namesRead(module)].includes(field);
  const isHooked = (metatable: Value): boolean =>
    !isTable(metatable) || ['__index', '__newindex'].some((event) => pointsTo.ownField(metatable, event).length > 0);
  const isNoticed =
    // Through a global, a callback could get to the module before the field is set.
    holdingsIn(pointsTo)
      .get(module)
      ?.some(({ at }) => at.file === file) ||
    pointsTo.isEnumerated(module) ||
    pointsTo.metatablesSetOn(module).some(isHooked) ||
    fields.some(isTaken);
  if (path === undefined || isNoticed || returnsOf(file.tree).length > 1) return undefined;
  const edits = exportEdits(
    shape,
    fields.map((field) => `${field} = ${valueFor(path, field)}`),
  );
  return edits && { module, isExport: true, change: change(shape.returned, `export '${path}'`, edits) };
}

const MOST_IN_LINE = 2;

function exportEdits(
  { file, returned, binding, table, references }: ModuleShape,
  entries: readonly string[],
): Edit[] | undefined {
  if (binding && lookup(binding.name, returned) === binding) {
    const above = file.tree.body.statements.at(-2);
    const lines = entries.map((entry) => `${binding.name}.${entry}`);
    const isExport = above?.kind === 'Assignment' && references.includes(rootNameOf(above.targets[0] as Node) as Name);
    if (isExport && lineBreaksIn(above) === 0) return [insertLinesAfter(above, lines)];
    // Several exports share the blank line.
    const blank = startsLine(file.text, returned.start) ? [{ ...insertLinesBefore(returned, ['']), rank: 1 }] : [];
    return [insertLinesBefore(returned, lines), ...blank];
  }
  // It goes before the last field, which may be a call with several values.
  const last = table.fields.at(-1);
  if (!last || !contains(returned, table)) return undefined;
  const isOnOwnLine = startsLine(file.text, last.start);
  const indent = indentAt(file.text, last.start);
  // A long list gets lines of its own.
  const isLong = !isOnOwnLine && entries.length > MOST_IN_LINE;
  const gap = isOnOwnLine || isLong ? lineBreakOf(file) + indent + (isLong ? indentUnitOf(file) : '') : ' ';
  const before = isLong && file.text[extentOfField(last).start - 1] === ' ' ? 1 : 0;
  const { start } = extentOfField(last);
  const text = (isLong ? gap : '') + entries.map((entry) => `${entry},${gap}`).join('');
  return [before > 0 ? replace(file.span(start - before, start), text) : insertBefore(extentOfField(last), text)];
}

/** For a method, the declaration of its own table: a new line should not come between the methods of another type. */
function startOfDefinitions(statement: Statement): Statement {
  const root = statement.kind === 'FunctionStatement' && statement.target.kind === 'Member' && statement.target.object;
  const declaration = root && root.kind === 'Name' ? bindingOf(root)?.declaration : undefined;
  return declaration ? topStatementOf(declaration) : statement;
}

/** A name for a table of methods in the functions above its declaration, which moves up to the first of those calls. */
export function referenceFromAbove(
  project: Project,
  methods: TableValue,
  calls: readonly MethodCall[],
): Reference | undefined {
  const pointsTo = pointsToOf(project);
  const file = homeOf(pointsTo, methods);
  const local = file && localsHolding(pointsTo, methods, file).find(({ owner }) => owner.kind === 'Chunk');
  const statement = local?.declaration?.parent;
  const first = calls.find((call) => call.file === file);
  if (!local?.value || statement?.kind !== 'Local' || !first || !isTopLevel(statement)) return undefined;
  const isFree = statement.file
    .nodes('Name')
    .every((use) => use.name !== local.name || use === local.declaration || use.start >= statement.end);
  if (!isFree || first.start > statement.start || !pointsTo.isSingle(methods)) return undefined;
  const top = startOfDefinitions(topStatementOf(first));
  if (emptyDeclarationOf(local) && withComments(statement).start === statement.start) {
    const declaration = insertLinesBefore(top, [textOf(statement), '']);
    return { text: local.name, edits: [declaration, ...removeParagraphs([statement])] };
  }
  // A table with more to it stays in its place. The variable is set by the time that it has its methods.
  const isSetFirst = calls.every(({ method }) =>
    writesTo(methods, method.name).every(
      ({ at }) => at.file === file && at.start >= statement.end && !enclosingFunction(at),
    ),
  );
  if (!isSetFirst || statement.names.length > 1 || statement.attributes[0]) return undefined;
  const keyword = statement.file.span(statement.start, statement.names[0]?.start);
  return {
    text: local.name,
    edits: [insertLinesBefore(top, [`local ${local.name}`, '']), replace(keyword, '')],
    rebinds: local.references,
  };
}
