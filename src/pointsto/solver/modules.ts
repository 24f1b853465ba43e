/** What `require`, `dofile`, `module` and `package.loaded` give. */
import type { Call, Index, Member, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { unique } from '../../util/collections';
import { assignedValue, constantString, definitionOf, fieldName } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { STANDARD_LIBRARIES } from '../../stdlib/standard-globals';
import { memoized } from '../../util/memo';
import { loadAt, loadsOf, requireNameOf } from '../../program/module-graph';
import { conventionalNameOf, moduleSegmentsOf, resolveModule } from '../../program/module-names';
import type { Project } from '../../program/project';
import { createClosure, sharedRunOf } from './calls';
import { Cell, STRING } from './cells';
import type { Closure, Heap } from './objects';
import { rawField, store } from './tables';
import { cached, type World } from './world';

export function chunkOf(world: World, file: SourceFile): Closure {
  return cached(world.chunks, file, () => createClosure(world, file.tree, undefined, Cell.of(world.globals)));
}

export function exportsOf(world: World, file: SourceFile): Cell {
  return cached(world.exports, file, () => {
    const cell = world.solver.cell();
    if (file.problem) world.unknown(file.span(0)).flowTo(cell);
    else sharedRunOf(world, chunkOf(world, file)).results.at(0).flowTo(cell);
    return cell;
  });
}

/** The files that a wholly computed name is taken to load: those that a string names, and those that nothing loads. */
const looseFiles = memoized((project: Project): SourceFile[] => {
  const strings = new Set<string>();
  for (const file of project.files) {
    for (const { value, parent } of file.nodes('String')) {
      const isLoaded = parent?.kind === 'Call' && loadAt(project, parent)?.name !== undefined;
      if (!isLoaded && value.length < 200) strings.add(value.replace(/\.lua$/, '').replace(/^.*[./]/, ''));
    }
  }
  return project.files.filter(
    (file) => strings.has(moduleSegmentsOf(file).at(-1) ?? '') || loadsOf(project, file).length === 0,
  );
});

export function anyModule(world: World, at: Node): Cell {
  return cached(world.exports, undefined, () =>
    world.solver.union([
      world.unknown(at),
      ...looseFiles(world.project).map((file) => exportsOf(world, file)),
      world.solver.cell(),
    ]),
  );
}

/** What the code has put into `package.loaded` under a name that is no file's. */
function registered(world: World, name: string): Cell {
  return world.library('package.loaded').slot(name);
}

export function required(world: World, at: Node): Cell {
  if (world.isOpen) {
    const name = (at.kind === 'Call' && constantString(at.arguments[0])) || '';
    return STANDARD_LIBRARIES.has(name) ? Cell.of(world.library(name)) : world.unknown(at);
  }
  const load = at.kind === 'Call' ? loadAt(world.project, at) : undefined;
  if (!load || (load.name === undefined && load.candidates.length === 0)) return anyModule(world, at);
  const { name, candidates } = load;
  if (name !== undefined && STANDARD_LIBRARIES.has(name)) return Cell.of(world.library(name));
  // A function may require the module that it is in.
  const isOwn = candidates.length === 0 && load.isLazy && name === requireNameOf(world.project, at.file);
  if (isOwn && loadsOf(world.project, at.file).length > 0) return exportsOf(world, at.file);
  const cells = candidates.map((file) => exportsOf(world, file));
  if (name === undefined || cells.length === 0) cells.push(world.unknown(at));
  if (name !== undefined && candidates.length === 0) cells.push(registered(world, name));
  return world.solver.union(cells);
}

/** The functions that `loadfile` gives and `dofile` calls. */
export function chunksLoadedAt(world: World, at: Node): Cell {
  if (world.isOpen) return world.unknown(at);
  const load = at.kind === 'Call' ? loadAt(world.project, at) : undefined;
  const files = load?.candidates ?? [];
  const isOpaque = load?.name === undefined && files.length === 0;
  const chunks = files.map((file) => (file.problem ? world.unknown(at) : Cell.of(chunkOf(world, file))));
  if (!isOpaque) return files.length > 0 ? world.solver.union(chunks) : world.unknown(at);
  return world.solver.union([world.unknown(at), Cell.of(world.builtin('any chunk'))]);
}

/** The cell behind `package.loaded[name]`, to read or to write. */
export function loadedModule(world: World, node: Member | Index): Cell | undefined {
  const table = definitionOf(node.object);
  if (table.kind !== 'Member' || table.key.name !== 'loaded' || qualifiedName(table) !== 'package.loaded')
    return undefined;
  const name = fieldName(node);
  if (name === undefined) {
    const key = node.kind === 'Index' ? definitionOf(node.index) : node;
    const isOwnName = key.kind === 'Vararg' || (key.kind === 'Name' && key.name === '_NAME');
    return isOwnName ? exportsOf(world, node.file) : anyModule(world, node);
  }
  const isOwn = requireNameOf(world.project, node.file) === name;
  const [file] = isOwn ? [node.file] : resolveModule(world.project, name, node.file);
  if (file && assignedValue(node)?.kind === 'Nil') {
    world.unloaded.add(file);
    return world.solver.cell();
  }
  if (file) return exportsOf(world, file);
  const cell = registered(world, name);
  (STANDARD_LIBRARIES.has(name) ? Cell.of(world.library(name)) : world.unknown(node)).flowTo(cell);
  return cell;
}

/** The table of a dotted name, made as `module` makes it, and whatever else the code puts there. */
function namespace(world: World, call: Call, name: string): Cell {
  let parent: Heap = world.globals;
  let cell = Cell.of(parent);
  let path = '';
  for (const part of name.split('.')) {
    path += `.${part}`;
    const holders = cell;
    const table = cached(world.namespaces, path, () => world.table(call));
    holders.each((holder) => holder.kind === 'table' && store(holder, call, part, Cell.of(table)));
    cell = rawField(world, parent, part);
    parent = table;
  }
  return cell;
}

/** The table that a call of `module` fills. */
export function declareModule(world: World, call: Call): Cell {
  const { project } = world;
  const stated = constantString(call.arguments[0]);
  const loadedAs = loadsOf(project, call.file).flatMap(({ loader, name }) => (loader === 'require' && name) || []);
  const names = stated ? [stated] : loadedAs.length > 0 ? unique(loadedAs) : [conventionalNameOf(project, call.file)];
  const tables = world.solver.cell();
  for (const name of names) namespace(world, call, name).each((item) => item.kind === 'table' && tables.add(item));
  tables.flowTo(exportsOf(world, call.file));
  tables.each((table) => {
    if (table.kind !== 'table') return;
    store(table, call, '_M', Cell.of(table));
    for (const field of ['_NAME', '_PACKAGE']) store(table, call, field, STRING);
  });
  return tables;
}
