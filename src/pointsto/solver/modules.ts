/** What `require`, `dofile`, `module` and `package.loaded` give. */
import type { Call, Index, Member, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { unique } from '../../util/collections';
import { assignedValue, constantString, definitionOf, fieldName } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { STANDARD_LIBRARIES } from '../../stdlib/standard-globals';
import { memoized } from '../../util/memo';
import { isOpaque, type Load, loadAt, loadsOf, requireNameOf } from '../../program/module-graph';
import { conventionalNameOf, resolveLoad, resolveModule } from '../../program/module-names';
import { moduleSegmentsOf } from '../../program/module-paths';
import type { Project } from '../../program/project';
import { relativeTargetOf } from '../../program/relative-loads';
import { Cell, STRING } from './cells';
import { createClosure, sharedContextOf } from './contexts';
import { viewOf } from './fields';
import { eachConstantOf } from './keys';
import type { AbstractTable, Closure } from './objects';
import { cached, type World } from './world';
import { store } from './writes';

export function chunkOf(world: World, file: SourceFile): Closure {
  return cached(world.chunks, file, () =>
    createClosure(world, file.tree, undefined, world.environmentOf(world.globals.cell)),
  );
}

export function exportsOf(world: World, file: SourceFile): Cell {
  return cached(world.exports, file, () => {
    const cell = world.cell();
    if (file.problem) world.unknown(file.span(0)).flowTo(cell);
    else sharedContextOf(world, chunkOf(world, file)).results.at(0).flowTo(cell);
    return cell;
  });
}

/** The files that a wholly computed name is taken to load: those that a string names, and those that nothing loads. */
const looseFiles = memoized((project: Project): SourceFile[] => {
  const lastSegmentOf = (file: SourceFile): string => moduleSegmentsOf(file).at(-1) ?? '';
  const unnamed = new Set(project.files.map(lastSegmentOf));
  for (const file of project.files) {
    for (const { value, parent } of file.nodes('String')) {
      const path = value.endsWith('.lua') ? value.slice(0, -'.lua'.length) : value;
      const segment = path.slice(Math.max(path.lastIndexOf('.'), path.lastIndexOf('/')) + 1);
      if (unnamed.has(segment) && !(parent?.kind === 'Call' && loadAt(project, parent)?.name !== undefined))
        unnamed.delete(segment);
    }
  }
  return project.files.filter((file) => !unnamed.has(lastSegmentOf(file)) || loadsOf(project, file).length === 0);
});

export function anyModule(world: World, at: Node): Cell {
  return cached(world.exports, undefined, () =>
    world.union([world.unknown(at), ...looseFiles(world.project).map((file) => exportsOf(world, file))], at),
  );
}

export function required(world: World, at: Node): Cell {
  if (world.isOpen) {
    const name = (at.kind === 'Call' && constantString(at.arguments[0])) || '';
    return STANDARD_LIBRARIES.has(name) ? world.library(name).cell : world.unknown(at);
  }
  const load = at.kind === 'Call' ? loadAt(world.project, at) : undefined;
  if (!load) return anyModule(world, at);
  const { name, candidates } = load;
  const relative = relativeTargetOf(world.project, load);
  if (relative) return exportsOf(world, relative);
  if (name === undefined) return requiredByComputedName(world, load);
  if (STANDARD_LIBRARIES.has(name)) return world.library(name).cell;
  // A function may require the module that it is in.
  const isOwn = candidates.length === 0 && load.isLazy && name === requireNameOf(world.project, at.file);
  if (isOwn && loadsOf(world.project, at.file).length > 0) return exportsOf(world, at.file);
  return moduleNamed(world, name, candidates, at);
}

function moduleNamed(world: World, name: string, files: readonly SourceFile[], at: Node): Cell {
  if (files.length === 1) return exportsOf(world, files[0] as SourceFile);
  return world.union(
    files.length > 0 ? files.map((file) => exportsOf(world, file)) : [world.unknown(at), world.registered(name)],
  );
}

function requiredByComputedName(world: World, { call, candidates, isProtected }: Load): Cell {
  const result = world.cell();
  eachConstantOf(world, call.arguments[Number(isProtected)], (name) => {
    if (name !== undefined && STANDARD_LIBRARIES.has(name)) world.library(name).cell.flowTo(result);
    else if (name !== undefined)
      moduleNamed(world, name, resolveModule(world.project, name, call.file), call).flowTo(result);
    else if (candidates.length === 0) anyModule(world, call).flowTo(result);
    else
      for (const cell of [world.unknown(call), ...candidates.map((file) => exportsOf(world, file))])
        cell.flowTo(result);
  });
  return result;
}

/** The functions that `loadfile` gives and `dofile` calls. */
export function chunksLoadedAt(world: World, at: Node): Cell {
  if (world.isOpen) return world.unknown(at);
  const load = at.kind === 'Call' ? loadAt(world.project, at) : undefined;
  const chunksOf = (files: readonly SourceFile[]): Cell =>
    world.union(files.map((file) => (file.problem ? world.unknown(at) : Cell.of(chunkOf(world, file)))));
  if (load && !isOpaque(load)) return load.candidates.length > 0 ? chunksOf(load.candidates) : world.unknown(at);
  const result = world.cell();
  eachConstantOf(world, load?.call.arguments[Number(load.isProtected)], (name) => {
    const files =
      name === undefined ? [] : resolveLoad(world.project, at.file, { loader: 'loadfile', name, parts: [name] });
    (files.length > 0 ? chunksOf(files) : world.union([world.unknown(at), world.builtin('any chunk')])).flowTo(result);
  });
  return result;
}

/** The cell behind `package.loaded[name]`, to read or to write. */
export function loadedModule(world: World, node: Member | Index): Cell | undefined {
  if (node.object.kind !== 'Name' && node.object.kind !== 'Member') return undefined;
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
  if (file && assignedValue(node)?.kind === 'Nil') return world.cell();
  if (file) return exportsOf(world, file);
  const cell = world.registered(name);
  (STANDARD_LIBRARIES.has(name) ? world.library(name).cell : world.unknown(node)).flowTo(cell);
  return cell;
}

/** The table of a dotted name, made as `module` makes it, and whatever else the code puts there. */
function namespace(world: World, call: Call, name: string): Cell {
  let parent: AbstractTable = world.globals;
  let cell = parent.cell;
  let path = '';
  for (const part of name.split('.')) {
    path += `.${part}`;
    const holders = cell;
    const table = cached(world.namespaces, path, () => world.table(call));
    holders.each((holder) => holder.kind === 'table' && store(world, holder, call, part, table.cell));
    cell = viewOf(world, parent, part, 'raw');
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
  const tables = world.cell();
  for (const name of names) namespace(world, call, name).each((item) => item.kind === 'table' && tables.add(item));
  tables.flowTo(exportsOf(world, call.file));
  tables.each((table) => {
    if (table.kind !== 'table') return;
    store(world, table, call, '_M', table.cell);
    for (const field of ['_NAME', '_PACKAGE']) store(world, table, call, field, STRING);
  });
  return tables;
}
