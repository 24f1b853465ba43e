/** What the analysis knows of one file. */
import { groupBy } from '../../analysis/collections';
import { environmentOf, moduleCallsIn } from '../../analysis/environments';
import { loadsIn } from '../../analysis/module-graph';
import { moduleShapeOf } from '../../analysis/module-shape';
import { moduleStateOf } from '../../analysis/module-state';
import type { Project } from '../../analysis/project';
import { bindingOf, globalsIn, isAssigned } from '../../analysis/scopes';
import { fromBytes } from '../../syntax/literals';
import type { Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { textOf } from '../../syntax/walk';

export type Structure = 'module-call' | 'global-table' | 'local-table' | 'other-value' | 'script';

export interface Named {
  readonly name: string;
  readonly line: number;
}

export interface Requirement {
  readonly path: string;
  /** It is loaded only inside functions. */
  readonly lazy: boolean;
}

export interface ModuleFacts {
  readonly path: string;
  readonly lines: number;
  readonly structure: Structure;
  readonly requires: readonly Requirement[];
  readonly leakedGlobals: readonly Named[];
  readonly state: readonly Named[];
  readonly colonMethods: readonly Named[];
  readonly patches: readonly Named[];
}

function named(name: string, { file, start }: Span): Named {
  return { name: fromBytes(name), line: file.positionOf(start).line };
}

const byLine = (a: Named, b: Named): number => a.line - b.line;

function globalTablesOf(file: SourceFile): string[] {
  return [moduleShapeOf(file)?.global ?? []].flat();
}

function structureOf(file: SourceFile, globalTables: readonly string[]): Structure {
  if (moduleCallsIn(file).length > 0) return 'module-call';
  if (globalTables.length > 0) return 'global-table';
  if (moduleShapeOf(file)) return 'local-table';
  const last = file.tree.body.statements.at(-1);
  const [value] = last?.kind === 'Return' ? last.values : [];
  if (!value) return 'script';
  // A table that comes from a call, as in `local List = class()`, shows by the fields that the file gives it.
  const uses = (value.kind === 'Name' && bindingOf(value)?.references) || [];
  return uses.some(({ parent }) => parent?.kind === 'Member' && isAssigned(parent)) ? 'local-table' : 'other-value';
}

function requirementsOf(project: Project, file: SourceFile): Requirement[] {
  return [...groupBy(loadsIn(project, file), ({ target }) => target)].flatMap(([target, loads]) =>
    target && target !== file ? { path: target.path, lazy: loads.every(({ isLazy }) => isLazy) } : [],
  );
}

/** Globals that are assigned by their bare name. `_G.name = value` is taken to be meant. */
function leakedGlobalsOf(project: Project, file: SourceFile, globalTables: readonly string[]): Named[] {
  const meant = new Set(['_ENV', ...globalTables, ...project.settings.hostGlobals]);
  return [...globalsIn(file)].flatMap(([name, uses]) => {
    const write = meant.has(name) ? undefined : uses.find((use) => isAssigned(use) && !environmentOf(use));
    return write ? named(name, write) : [];
  });
}

function stateOf(project: Project, path: string): Named[] {
  const { changes } = moduleStateOf(project, project.file(path) as SourceFile);
  return [...changes.keys()].flatMap(({ name, mentions: [first] }) => (first ? named(name, first) : []));
}

function colonMethodsOf(file: SourceFile): Named[] {
  const methods = file.nodes('FunctionStatement').filter(({ isMethod }) => isMethod);
  return methods.map(({ target }) => named(textOf(target).replace(/\s/g, ''), target));
}

/** @param migrated The project after the preset `modules`, where the members of a `module()` can be seen as state. */
export function describeModule(project: Project, migrated: Project, file: SourceFile): ModuleFacts {
  const globalTables = globalTablesOf(file);
  const structure = structureOf(file, globalTables);
  return {
    path: file.path,
    lines: file.text ? file.positionOf(file.text.length - 1).line : 0,
    structure,
    requires: requirementsOf(project, file),
    leakedGlobals: leakedGlobalsOf(project, file, globalTables).sort(byLine),
    state: structure === 'script' ? [] : stateOf(migrated, file.path).sort(byLine),
    colonMethods: colonMethodsOf(file),
    patches: [],
  };
}
