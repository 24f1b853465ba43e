/** The tables of all modules as they are: how each is loaded, what it holds, and which code reaches it. */
import { groupBy } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Node, Statement } from '../../syntax/nodes';
import { LIBRARY_FIELDS } from '../../stdlib/standard-globals';
import { assignedValue } from '../../semantic/expressions';
import { firstNameIn } from '../../semantic/qualified-names';
import type { Project } from '../../program/project';
import type { DefiningModule } from '../callers/defining-module';
import { ModuleReferences } from '../callers/module-references';
import { type LegacyModule, legacyModulesOf, type ModulePart } from '../legacy-modules';
import { addChildAsMember, type FieldClash, fieldClashOf, fieldsBetween, findParents, handlesThrough } from './nesting';
import { definingModuleOf, extendsOther, foreignOriginOf, handlesOf, type Origin, tableOriginOf } from './origins';
import { isInRemovedCall } from './spellings';
import { TableFacts } from './table-facts';
import { findOffers } from './offers';

/** Whether an assignment to a module's global may leave a table with members there, which `module()` then takes. */
function mayGiveFields(target: Node): boolean {
  let value = assignedValue(target);
  if (value?.kind === 'Binary' && value.operator === 'or') value = value.right;
  return value?.kind === 'Table' && value.fields.length > 0;
}

export interface ModuleTable extends LegacyModule {
  readonly defining: DefiningModule;
  readonly facts: TableFacts;
  readonly origins: ReadonlyMap<ModulePart, Origin>;
  /** The nearest module above it, and what that does to the field of its name. */
  readonly parent: ModuleTable | undefined;
  readonly clash: FieldClash | undefined;
  /** Where its parent loads it in order to offer it as a field. */
  offeredAt?: Node | undefined;
  /** The `require`s by which callers add it to a parent that offers other children. */
  readonly addedAt: Set<Statement>;
}

function tableOf(
  project: Project,
  module: LegacyModule,
  defining: DefiningModule,
  references: ModuleReferences,
  { parent, clash }: Pick<ModuleTable, 'parent' | 'clash'>,
): ModuleTable {
  const origins = new Map(module.parts.map((part) => [part, tableOriginOf(project, module, part)]));
  const replacement = references.replacementOf(defining);
  const isNew = origins.size === 1 && origins.get(module.parts[0])?.kind === 'new';
  const handles = [...handlesOf(project, module, defining), ...references.of(defining).map(({ node }) => node)];
  if (parent && clash?.kind !== 'replaces')
    handles.push(...handlesThrough(parent.facts, fieldsBetween(parent.name, module.name)));
  const facts = new TableFacts(project, module, handles, isNew && !replacement && !defining.unloading);
  const mayAdd = (_name: string, isKnownGlobal: boolean): boolean => !isKnownGlobal;
  const foreign = module.parts.map((part) => foreignOriginOf(project, module, part)).find(Boolean);
  if (foreign && !LIBRARY_FIELDS.has(module.name)) facts.openings.push({ ...foreign, mayAdd });
  const made = [replacement?.at, clash?.at].find((at) => at && mayGiveFields(at as Node));
  if (made) facts.openings.push({ at: made, message: 'makes its table', mayAdd });
  return { ...module, defining, facts, origins, parent, clash, addedAt: new Set() };
}

/** Under `package.seeall`, `a.b` finds the global of a module `b`. */
function keepGlobalsReadThroughModules(tables: readonly ModuleTable[], references: ModuleReferences): void {
  const byRoot = groupBy(
    tables.map(({ defining }) => defining),
    ({ path }) => firstNameIn(path),
  );
  for (const { facts } of tables) {
    for (const use of facts.hasSeeall ? facts.uses : []) {
      if (use.kind !== 'field' || !byRoot.has(use.name) || !facts.findsGlobal(use)) continue;
      const blocker = { at: use.node, message: 'reads it through another module', advice: 'require it there' };
      references.keep(byRoot.get(use.name) ?? [], blocker);
    }
  }
}

export function moduleTablesOf(project: Project): { tables: ModuleTable[]; references: ModuleReferences } {
  const modules = legacyModulesOf(project);
  const parents = findParents(project, modules);
  const ownFactsOf = memoized((module: LegacyModule) => new TableFacts(project, module, [], true));
  const clashes = new Map(
    [...parents].map(([child, parent]) => [child, fieldClashOf(project, ownFactsOf(parent), parent, child)]),
  );
  const definingOf = memoized((module: LegacyModule) =>
    definingModuleOf(project, module, (node) => ownFactsOf(module).ownReturns.has(node)),
  );
  // Its dotted name, read as code, gives its table and has to be rewritten.
  const hasGlobalPath = (module: LegacyModule): boolean =>
    !LIBRARY_FIELDS.has(module.name) &&
    !extendsOther(project, module) &&
    (clashes.get(module)?.kind ?? 'same') === 'same';
  const reached = modules.filter(hasGlobalPath).map(definingOf);
  const references = new ModuleReferences(project, reached, ({ node }) => isInRemovedCall(node));
  const table = memoized((module: LegacyModule): ModuleTable => {
    const above = parents.get(module);
    return tableOf(project, module, definingOf(module), references, {
      parent: above && table(above),
      clash: clashes.get(module),
    });
  });
  const tables = modules.map(table);
  for (const [child, parent] of parents) addChildAsMember(table(parent).facts, parent, child);
  keepGlobalsReadThroughModules(tables, references);
  findOffers(project, tables, references);
  return { tables, references };
}
