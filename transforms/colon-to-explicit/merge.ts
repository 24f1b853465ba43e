/** Moves the functions of a private table of methods into its module, so that other files can call them. */
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { type PointsTo, pointsToOf, type TableValue } from '../../src/pointsto/solver';
import { returnsOf } from '../../src/semantic/control-flow/paths';
import { ancestorsOfTable, hasFunction, heirsIn, usersIn } from '../../src/pointsto/objects/inheritance';
import { holdingsIn, localsHolding, onlyTable } from '../../src/pointsto/objects/table-names';
import {
  type Binding,
  type Change,
  change,
  type Edit,
  type Local,
  lookup,
  type Project,
  replace,
} from '../../src/refactor';
import { removeParagraphs } from '../../src/refactor/removals';
import type { Family } from '../../src/pointsto/objects/families';

export interface Merge {
  readonly module: TableValue;
  readonly change: Change;
}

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
export function planMerge(project: Project, { methods, instances }: Family, isUsedOutside: boolean): Merge | undefined {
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
