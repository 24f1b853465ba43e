/** The tables of all modules as they are: how each is loaded, what it holds, and which code reaches it. */
import { groupBy } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { LIBRARY_FIELDS } from '../../stdlib/standard-globals';
import { assignedValue } from '../../semantic/expressions';
import { firstNameIn } from '../../semantic/qualified-names';
import type { Project } from '../../program/project';
import { type DefiningModule, givesNothing, returnsAfter } from '../callers/defining-module';
import { ModuleReferences } from '../callers/module-references';
import { type LegacyModule, legacyModulesOf, type ModulePart } from '../legacy-modules';
import { addChildAsMember, type FieldClash, fieldClashOf, findParents } from './nesting';
import {
  definingModuleOf,
  extendsOther,
  foreignOriginOf,
  handlesOf,
  isReturnedPart,
  type Origin,
  replacesEntry,
  tableOriginOf,
} from './origins';
import { isInRemovedCall } from './spellings';
import { TableFacts } from './table-facts';

/** Whether an assignment to a module's global may leave a table with members there, which `module()` then takes. */
function mayGiveFields(target: Node): boolean {
  let value = assignedValue(target);
  if (value?.kind === 'Binary' && value.operator === 'or') value = value.right;
  return value?.kind === 'Table' && value.fields.length > 0;
}

export class Tables {
  readonly modules: readonly LegacyModule[];
  readonly parents: ReadonlyMap<LegacyModule, LegacyModule>;
  readonly definingModules: ReadonlyMap<LegacyModule, DefiningModule>;
  readonly clashes = new Map<LegacyModule, FieldClash | undefined>();
  readonly references: ModuleReferences;
  private readonly partsByFile: ReadonlyMap<SourceFile, readonly ModulePart[]>;
  private readonly facts = new Map<LegacyModule, TableFacts>();

  constructor(private readonly project: Project) {
    this.modules = legacyModulesOf(project);
    this.parents = findParents(project, this.modules);
    this.partsByFile = groupBy(
      this.modules.flatMap(({ parts }) => parts),
      ({ file }) => file,
    );
    for (const [child, parent] of this.parents)
      this.clashes.set(child, fieldClashOf(project, this.ownFactsOf(parent), parent, child));
    const definingModules = new Map(this.modules.map((module) => [module, this.definingModuleFor(module)]));
    this.definingModules = definingModules;
    this.references = new ModuleReferences(
      project,
      [...definingModules].flatMap(([module, defining]) => (this.hasGlobalPath(module) ? defining : [])),
      ({ node }) => isInRemovedCall(node),
    );
    for (const [module, defining] of definingModules) this.facts.set(module, this.factsFor(module, defining));
    for (const [child, parent] of this.parents) addChildAsMember(this.factsOf(parent), parent, child);
    this.keepGlobalsReadThroughModules();
  }

  readonly isReturned = (part: ModulePart): boolean =>
    isReturnedPart(part, this.partsByFile.get(part.file) ?? []) && !replacesEntry(this.project, part);

  originOf(module: LegacyModule, part: ModulePart): Origin {
    return this.origins(module).get(part) as Origin;
  }

  private readonly origins = memoized(
    (module: LegacyModule) => new Map(module.parts.map((part) => [part, tableOriginOf(this.project, module, part)])),
  );

  factsOf(module: LegacyModule): TableFacts {
    return this.facts.get(module) as TableFacts;
  }

  /** From the module's own code alone. */
  private readonly ownFactsOf = memoized((module: LegacyModule) => new TableFacts(this.project, module, [], true));

  /** Whether its dotted name, read as code, gives its table and has to be rewritten. */
  private hasGlobalPath(module: LegacyModule): boolean {
    return (
      !LIBRARY_FIELDS.has(module.name) &&
      !extendsOther(this.project, module) &&
      (this.clashes.get(module)?.kind ?? 'same') === 'same'
    );
  }

  private definingModuleFor(module: LegacyModule): DefiningModule {
    const { project } = this;
    const [first] = module.parts;
    const returnsOther =
      replacesEntry(project, first) ||
      returnsAfter(first.calls[0].node).some(
        (node) => !givesNothing(node) && !this.ownFactsOf(module).ownReturns.has(node),
      );
    return definingModuleOf(project, module, this.isReturned(first), returnsOther);
  }

  private factsFor(module: LegacyModule, defining: DefiningModule): TableFacts {
    const { project } = this;
    const loaded = handlesOf(
      project,
      module,
      (part) => this.isReturned(part) && (part !== module.parts[0] || defining.isReturned || module.parts.length > 1),
    );
    const isFresh =
      module.parts.every((part) => this.originOf(module, part).kind === 'new') && module.parts.length === 1;
    const handles = [...loaded, ...this.references.of(defining).map(({ node }) => node)];
    const replacement = this.references.replacementOf(defining);
    const facts = new TableFacts(project, module, handles, isFresh && !replacement && !defining.unloading);
    const foreign = module.parts.map((part) => foreignOriginOf(project, module, part)).find(Boolean);
    if (foreign && !LIBRARY_FIELDS.has(module.name))
      facts.openings.push({ ...foreign, mayAdd: (_name, isKnownGlobal) => !isKnownGlobal });
    const made = [replacement?.at, this.clashes.get(module)?.at].find((at) => at && mayGiveFields(at as Node));
    if (made) facts.openings.push({ at: made, message: 'makes its table', mayAdd: (_name, isKnown) => !isKnown });
    return facts;
  }

  /** Under `package.seeall`, `a.b` finds the global of a module `b`. */
  private keepGlobalsReadThroughModules(): void {
    const byRoot = groupBy(this.definingModules.values(), ({ path }) => firstNameIn(path));
    for (const facts of this.facts.values()) {
      for (const use of facts.hasSeeall ? facts.uses : []) {
        if (use.kind !== 'field' || !byRoot.has(use.name) || !facts.findsGlobal(use)) continue;
        this.references.keep(byRoot.get(use.name) ?? [], {
          at: use.node,
          message: 'reads it through another module',
          advice: 'require it there',
        });
      }
    }
  }
}
