/** Moves the functions of a private table of methods into its module, so that other files can call them. */
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { flowOf, type TableValue } from '../../src/pointsto/solver';
import { typeNameIn } from '../../src/program/type-names';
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
import type { Family } from './needs';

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

/** Neither table may be used in a way that would notice the other's fields. */
export function planMerge(project: Project, { methods, instances }: Family, isUsedOutside: boolean): Merge | undefined {
  const flow = flowOf(project);
  const file = methods.node?.file;
  const binding = file && moduleShapeOf(file)?.binding;
  const module = binding && onlyTable(flow.valuesOf(binding));
  if (!file || !binding || !module || module === methods || module.escape || holdingsIn(flow).has(methods))
    return undefined;
  const [local, alias] = localsHolding(flow, methods, file);
  if (
    !local ||
    alias ||
    ancestorsOfTable(flow, methods).size > 0 ||
    heirsIn(flow).has(module) ||
    usersIn(flow).has(module)
  )
    return undefined;
  // A type that only serves its file, such as the nodes of a tree, stays private.
  const simple = (name: string): string => typeNameIn(name, file).replace(/_/g, '').toLowerCase();
  if (!isUsedOutside && simple(local.name) !== simple(binding.name)) return undefined;
  const isOnlyMethods = flow
    .fieldNames(methods)
    .every((name) => name === '__index' || hasFunction(flow, methods, name));
  const isNoticed =
    flow.isEnumerated(module) ||
    flow.isEnumerated(methods) ||
    flow.readsFrom(module, methods) ||
    [methods, ...instances].some((table) => flow.readsFrom(table, module)) ||
    flow.fieldNames(methods).some((name) => flow.fieldNames(module).includes(name));
  const declarations = isOnlyMethods && !isNoticed && mergeDeclarations(local, binding);
  if (!declarations) return undefined;
  const edits = [...declarations, ...local.references.map((name) => replace(name, binding.name))];
  const message = `merge the private table '${local.name}' into '${binding.name}'`;
  return { module, change: change(local.declaration ?? local.scope, message, edits, { rebinds: binding.references }) };
}
