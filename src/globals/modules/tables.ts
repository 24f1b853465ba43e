/** The tables of all modules as they are: how each is loaded, what it holds, and which code reaches it. */
import { groupBy } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Expression, Node, Statement } from '../../syntax/nodes';
import { LIBRARY_FIELDS } from '../../stdlib/standard-globals';
import { assignedValue } from '../../semantic/expressions';
import { firstNameIn } from '../../semantic/qualified-names';
import { fieldChain, isDereferenced } from '../../semantic/value-uses';
import { LoadOrder } from '../../program/load-order';
import { loadsIn } from '../../program/module-graph';
import type { Project } from '../../program/project';
import type { DefiningModule } from '../callers/defining-module';
import { ModuleReferences } from '../callers/module-references';
import { type LegacyModule, legacyModulesOf, type ModulePart } from '../legacy-modules';
import {
  addChildAsMember,
  ancestorNames,
  type FieldClash,
  fieldClashOf,
  fieldsBetween,
  findParents,
  handlesThrough,
} from './nesting';
import { definingModuleOf, extendsOther, foreignOriginOf, handlesOf, type Origin, tableOriginOf } from './origins';
import { isInRemovedCall } from './spellings';
import { TableFacts } from './table-facts';
import { findOffers, loadingByParent } from './offers';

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

/**
 * `module("a.b.c")` finds or makes `a` and `a.b` through the globals. So a module keeps its global for a child from
 * outside the root, and with its children if code may reach them through it before it has loaded.
 */
function keepGlobalsBetweenModules(
  project: Project,
  tables: readonly ModuleTable[],
  references: ModuleReferences,
): void {
  const byName = groupBy(tables, ({ name }) => name);
  for (const { name = '', candidates, call } of project.files.flatMap((file) => loadsIn(project, file))) {
    for (const above of candidates.length === 0 && !byName.has(name) ? ancestorNames(name) : []) {
      const [field] = fieldsBetween(above, name);
      const namesakes = byName.get(above) ?? [];
      if (namesakes.some(({ facts }) => facts.writes.has(field) || facts.given.has(field))) continue;
      const finders = namesakes.filter(({ facts }) => handlesThrough(facts, [field]).length > 0);
      references.replace(
        finders.map(({ defining }) => defining),
        { at: call, message: `loads a library that may add itself to '${above}'`, advice: 'use what require gives' },
      );
    }
  }
  for (const { parent: middle, name, defining, parts } of tables) {
    if (!middle?.parent || loadingByParent(project, middle)) continue;
    const order = new LoadOrder(project, middle.defining.source);
    if (order.isLoadedAt(parts[0].file.span(parts[0].file.text.length))) continue;
    const at = handlesThrough(middle.parent.facts, fieldsBetween(middle.parent.name, middle.name)).find(
      (read) => !order.isLoadedAt(read) && mayDoWithout(middle, read),
    );
    const message = `may reach '${middle.name}' before it has loaded, as '${name}' makes that table too`;
    if (at) references.keep([defining], { at, message, advice: 'require it there' });
  }
}

/** Whether code could go on if it found a module's table without the members that the module assigns. */
function mayDoWithout({ facts }: ModuleTable, read: Expression): boolean {
  const [member] = fieldChain(read);
  return !member || !facts.writes.has(member.name) || !isDereferenced(member.node);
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
  keepGlobalsBetweenModules(project, tables, references);
  findOffers(project, tables, references);
  return { tables, references };
}
