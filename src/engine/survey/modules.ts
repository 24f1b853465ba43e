/** What the analysis knows of one file. */
import { groupBy } from '../../util/collections';
import { environmentOf, moduleCallsIn } from '../../semantic/environments';
import { moduleShapeOf } from '../../semantic/module-shape';
import { bindingOf, globalsIn, isAssigned } from '../../semantic/scopes';
import { globalTablesIn, isNamedAfterFile } from '../../globals/global-tables';
import { loadsIn } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { moduleStateOf } from '../../effects/module-state';
import { libraryPatchesIn } from '../../pointsto/values/library-patches';
import { fromBytes } from '../../syntax/literals';
import type { Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { textOf } from '../../syntax/walk';
import type { Finding } from '../results';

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

function structureOf(file: SourceFile): Structure {
  if (moduleCallsIn(file).length > 0) return 'module-call';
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
function leakedGlobalsOf(project: Project, file: SourceFile): Named[] {
  const meant = new Set(['_ENV', ...project.settings.hostGlobals]);
  return [...globalsIn(file)].flatMap(([name, uses]) => {
    const write = meant.has(name) ? undefined : uses.find((use) => isAssigned(use) && !environmentOf(use));
    return write ? named(name, write) : [];
  });
}

function stateOf(project: Project, file: SourceFile): Named[] {
  const { changing } = moduleStateOf(project, file);
  return [...changing].flatMap(({ name, mentions: [first] }) => (first ? named(name, first) : []));
}

function colonMethodsOf(file: SourceFile): Named[] {
  const methods = file.nodes('FunctionStatement').filter(({ isMethod }) => isMethod);
  return methods.map(({ target }) => named(textOf(target).replace(/\s/g, ''), target));
}

/** What a file shows as the user has it. */
export interface Outline extends Omit<ModuleFacts, keyof Contents> {
  /** `isOwn`: the file returns it or is named after it. */
  readonly globalTables: readonly (Named & { readonly isOwn: boolean })[];
}

export function outlineOf(project: Project, file: SourceFile): Outline {
  const returned = moduleShapeOf(file)?.global;
  return {
    path: file.path,
    lines: file.text ? file.positionOf(file.text.length - 1).line : 0,
    structure: structureOf(file),
    requires: requirementsOf(project, file),
    leakedGlobals: leakedGlobalsOf(project, file).sort(byLine),
    colonMethods: colonMethodsOf(file),
    globalTables: [
      ...(returned === undefined ? [] : [{ ...named(returned, file.tree), isOwn: true }]),
      ...globalTablesIn(file).map(({ target }) => ({
        ...named(target.name, target),
        isOwn: isNamedAfterFile(file, target.name),
      })),
    ],
  };
}

/**
 * Keeps the global tables that are the file's own, or that it offers to other files.
 * @param findings The changes and skips of the preset `modules` in this file, which show the latter.
 */
export function withFindings(outline: Outline, findings: readonly Finding[]): Outline {
  const lines = new Set(findings.map(({ line }) => line));
  const globalTables = outline.globalTables.filter(({ isOwn, line }) => isOwn || lines.has(line));
  const isGlobalTable = globalTables.length > 0 && outline.structure !== 'module-call';
  return { ...outline, globalTables, structure: isGlobalTable ? 'global-table' : outline.structure };
}

/** What a file shows after the preset `modules`, where the members of a `module()` can be seen as state. */
export type Contents = Pick<ModuleFacts, 'state' | 'patches'>;

export function contentsOf(program: Project, file: SourceFile, isScript: boolean): Contents {
  return {
    state: isScript ? [] : stateOf(program, file).sort(byLine),
    patches: libraryPatchesIn(program, file).map(({ name, at }) => named(name, at)),
  };
}

export function describeModule(
  { globalTables, colonMethods, ...outline }: Outline,
  { state, patches }: Contents,
): ModuleFacts {
  const listedElsewhere = new Set([...globalTables, ...patches].map(({ name }) => name));
  const leakedGlobals = outline.leakedGlobals.filter(({ name }) => !listedElsewhere.has(name));
  return { ...outline, leakedGlobals, state, colonMethods, patches };
}
