/** A parent that loads its children offers them as fields: `require "kit"` is enough for `kit.text.shout`. */
import type { Expression, Member, Statement } from '../../syntax/nodes';
import { contains, enclosingFunction, statementOf } from '../../syntax/walk';
import type { SourceFile } from '../../syntax/source-file';
import { isAssigned } from '../../syntax/resolver';
import { hasSurelyRun } from '../../semantic/control-flow/paths';
import { isCertainLoad, isLoadOf, LoadOrder } from '../../program/load-order';
import { type Load, loadsIn, mayLeadTo } from '../../program/module-graph';
import type { Project } from '../../program/project';
import type { ModuleReferences } from '../callers/module-references';
import { fieldsBetween } from './nesting';
import { scopeOf } from './origins';
import type { ModuleTable } from './tables';

export interface Loading {
  /** In the parent's file. Once it has run, the child is loaded. */
  readonly statement: Statement;
  /** The `require` of the child; undefined where it comes along with another module. */
  readonly load: Load | undefined;
}

/** How a module is loaded each time that its parent is. */
export function loadingByParent(project: Project, child: ModuleTable): Loading | undefined {
  const { parent, defining } = child;
  if (!parent || enclosingFunction(parent.parts[0].calls[0].node)) return undefined;
  const [{ file }] = parent.parts;
  const load = loadsIn(project, file).find((each) => isCertainLoad(each) && isLoadOf(each, defining.source));
  const statement = load
    ? statementOf(load.call)
    : new LoadOrder(project, defining.source).statementLoadingBefore(file.span(file.text.length));
  return statement && { statement, load };
}

/** A `require` whose result is dropped. */
export function isBare({ statement, load }: Loading): boolean {
  return statement.kind === 'CallStatement' && statement.call === load?.call;
}

/** Whether callers that reach it by its global can be given its table. */
function givesTable({ defining, origins, clash }: ModuleTable): boolean {
  const isOwnTable = [...origins.values()].every(({ kind }) => kind !== 'library' && kind !== 'required');
  return defining.isReturned && isOwnTable && (clash?.kind ?? 'same') === 'same';
}

type Loadings = ReadonlyMap<ModuleTable, Loading>;

/** The modules above one, nearest first, from which its path leads down to it when a reference runs. */
function ancestorsOffering(project: Project, child: ModuleTable, at: Expression, loadings: Loadings): ModuleTable[] {
  const { parent, clash } = child;
  const loading = loadings.get(child);
  if (!parent || !loading || !givesTable(parent)) return [];
  const [above] = parent.parts;
  if (above.file === at.file)
    return !clash && contains(scopeOf(above), at) && hasSurelyRun(loading.statement, at) ? [parent] : [];
  // While the parent is loading, it may lack the field.
  if (mayLeadTo(project, above.file, at.file)) return [];
  return [parent, ...ancestorsOffering(project, parent, at, loadings)];
}

/** The module that a reference starts from: the highest that its file loads, else the highest that is loaded by then. */
function startOf(project: Project, child: ModuleTable, at: Expression, loadings: Loadings): ModuleTable {
  const path = [child, ...ancestorsOffering(project, child, at, loadings)];
  if (path.length === 1) return child;
  const loads = loadsIn(project, at.file).filter(({ call, isProtected }) => !isProtected && hasSurelyRun(call, at));
  const isAtHand = ({ defining, parts }: ModuleTable): boolean =>
    parts[0].file === at.file || loads.some((load) => isLoadOf(load, defining.source));
  const isLoaded = ({ defining }: ModuleTable): boolean => new LoadOrder(project, defining.source).isLoadedAt(at);
  return path.findLast(isAtHand) ?? path.findLast(isLoaded) ?? child;
}

/** `require "kit"` and then `require "kit.extra"`, in a caller of a parent that does not load that child itself. */
function loadingByCaller(project: Project, { parent, defining }: ModuleTable, file: SourceFile): Statement | undefined {
  if (
    !parent ||
    mayLeadTo(project, parent.parts[0].file, file) ||
    mayLeadTo(project, defining.scopes[0]?.file ?? file, file)
  )
    return undefined;
  const loads = loadsIn(project, file).filter(isCertainLoad);
  const [above, own] = [parent.defining, defining].map(({ source }) => loads.find((load) => isLoadOf(load, source)));
  const statement = own?.call.parent;
  return above && statement?.kind === 'CallStatement' && above.call.end < statement.start ? statement : undefined;
}

/**
 * Gives each offered module the statement by which its parent loads it. References that go through such a parent
 * become references to it, so that they keep their spelling.
 */
export function findOffers(project: Project, tables: readonly ModuleTable[], references: ModuleReferences): void {
  const loadings = new Map<ModuleTable, Loading>();
  for (const child of tables) {
    const loading = (child.clash?.kind ?? 'same') === 'same' ? loadingByParent(project, child) : undefined;
    if (loading) loadings.set(child, loading);
  }
  const umbrellas = new Set([...loadings].flatMap(([{ parent }, loading]) => (isBare(loading) ? [parent] : [])));
  for (const [child, { statement, load }] of [...loadings].sort(([a], [b]) => a.name.length - b.name.length)) {
    if (load && (umbrellas.has(child.parent) || child.parent?.offeredAt)) child.offeredAt = statement;
  }
  for (const child of tables) {
    const { parent, clash, name } = child;
    if (!parent || !umbrellas.has(parent) || loadings.has(child) || clash) continue;
    if (!givesTable(parent) || !givesTable(child) || fieldsBetween(parent.name, name).length > 1) continue;
    references.redirect(child.defining, (node) => {
      const statement = loadingByCaller(project, child, node.file);
      if (!statement || !hasSurelyRun(statement, node) || isAssigned(node)) return undefined;
      child.addedAt.add(statement);
      return { module: parent.defining, node: (node as Member).object };
    });
  }
  for (const child of loadings.keys()) {
    references.redirect(child.defining, (node) => {
      const start = startOf(project, child, node, loadings);
      if (start === child) return undefined;
      for (let each = child; each !== start; each = each.parent as ModuleTable)
        each.offeredAt ??= loadings.get(each)?.statement;
      const shorter = fieldsBetween(start.name, child.name).reduce((path) => (path as Member).object, node);
      return { module: start.defining, node: shorter };
    });
  }
}
