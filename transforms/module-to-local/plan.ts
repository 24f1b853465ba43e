/** Plans all modules together: whether a global can go depends on the other modules, and on which of them stay. */
import { groupBy } from '../../src/analysis/collections';
import { environmentOf, isModuleCall, type ModuleCall, moduleCallsIn } from '../../src/analysis/environments';
import { assignedValue } from '../../src/analysis/expressions';
import { type LegacyModule, legacyModulesOf, type ModulePart } from '../../src/analysis/legacy-modules';
import { memoized } from '../../src/analysis/memo';
import { LIBRARY_FIELDS } from '../../src/analysis/standard-globals';
import type { Context, Name, Node, Skip, SourceFile, Span } from '../../src/authoring';
import { contains } from '../../src/syntax/walk';
import { Callers, resolveRoughly } from '../callers';
import { LocalNames } from '../callers/local-names';
import { seesGlobalsNow } from '../callers/placement';
import type { Need, Provider } from '../callers/provider';
import { Reaches, rootOf } from '../callers/reaches';
import { givesNothing, returnsAfter } from '../callers/returns';
import { chooseTableName, membersIn } from './body';
import type { Conversion, PartConversion } from './conversion';
import {
  extendsOther,
  foreignOriginOf,
  handlesOf,
  isReturnedPart,
  originOf,
  providerOf,
  reloadNeedOf,
  replacesEntry,
  scopeOf,
} from './loading';
import {
  addChildAsMember,
  type Attachment,
  type FieldClash,
  fieldClashOf,
  findParents,
  outsideParentNeedOf,
  planAttachment,
} from './nesting';
import { obstacleIn, obstacleInUses } from './obstacles';
import { isInRemovedCall, spellingsOf } from './spellings';
import { TableFacts } from './table-facts';

type PlanContext = Pick<Context, 'project' | 'canEdit' | 'isDeclined'>;

/** The place that stands for a file's change. */
export function anchorOf(file: SourceFile): Span {
  return (moduleCallsIn(file)[0] as ModuleCall).node;
}

/** Whether an assignment to a module's global may leave a table with members there, which `module()` then takes. */
function mayGiveFields(target: Node): boolean {
  let value = assignedValue(target);
  if (value?.kind === 'Binary' && value.operator === 'or') value = value.right;
  return value?.kind === 'Table' && value.fields.length > 0;
}

export class Plan {
  readonly skips = new Map<SourceFile, Skip>();
  readonly conversions = new Map<LegacyModule, Conversion>();
  readonly attachments: Attachment[] = [];
  /** The modules whose global other code may make first. */
  readonly sharesGlobal = new Set<LegacyModule>();
  readonly reaches: Reaches;
  readonly callers: Callers;
  private readonly modules: readonly LegacyModule[];
  private readonly parents: ReadonlyMap<LegacyModule, LegacyModule>;
  private readonly partsByFile: ReadonlyMap<SourceFile, readonly ModulePart[]>;
  private readonly facts = new Map<LegacyModule, TableFacts>();
  private readonly clashes = new Map<LegacyModule, FieldClash | undefined>();
  private readonly names = new LocalNames();

  constructor(
    private readonly context: PlanContext,
    preferredName: string | undefined,
  ) {
    const { project, canEdit } = context;
    this.modules = legacyModulesOf(project);
    this.parents = findParents(project, this.modules);
    this.partsByFile = groupBy(
      this.modules.flatMap(({ parts }) => parts),
      ({ file }) => file,
    );
    for (const [child, parent] of this.parents)
      this.clashes.set(child, fieldClashOf(project, this.ownFactsOf(parent), parent, child));
    const providers = new Map(this.modules.map((module) => [module, this.providerFor(module)]));
    this.reaches = new Reaches(
      project,
      [...providers].flatMap(([module, provider]) => (this.hasGlobalPath(module) ? provider : [])),
      ({ node }) => isInRemovedCall(node),
    );
    for (const [module, provider] of providers) this.facts.set(module, this.factsFor(module, provider));
    for (const [child, parent] of this.parents) addChildAsMember(this.factsOf(parent), parent, child);
    this.keepGlobalsReadThroughModules(providers);
    this.findObstacles();
    for (const [module, provider] of providers) this.addConversion(module, provider);

    const seesGlobals = (at: Span): boolean =>
      seesGlobalsNow(at) || (isModuleCall(environmentOf(at)) && this.isConverted(at.file));
    this.callers = new Callers({ project, canEdit, seesGlobals }, this.reaches, this.names);
    this.planCallers();
    this.planGlobals();
    this.attachThroughKeptGlobals();
    this.chooseNames(preferredName);
  }

  private isConverted(file: SourceFile): boolean {
    const anchor = anchorOf(file);
    return !this.skips.has(file) && this.context.canEdit(anchor) && !this.context.isDeclined(anchor);
  }

  private readonly isReturned = (part: ModulePart): boolean =>
    isReturnedPart(part, this.partsByFile.get(part.file) ?? []) && !replacesEntry(this.context.project, part);

  private factsOf(module: LegacyModule): TableFacts {
    return this.facts.get(module) as TableFacts;
  }

  /** From the module's own code alone. */
  private readonly ownFactsOf = memoized(
    (module: LegacyModule) => new TableFacts(this.context.project, module, [], true),
  );

  /** Whether its dotted name, read as code, gives its table and has to be rewritten. */
  private hasGlobalPath(module: LegacyModule): boolean {
    return (
      !LIBRARY_FIELDS.has(module.name) &&
      !extendsOther(this.context.project, module) &&
      (this.clashes.get(module)?.kind ?? 'same') === 'same'
    );
  }

  private providerFor(module: LegacyModule): Provider {
    const { project } = this.context;
    const [first] = module.parts;
    const { ownReturns } = this.ownFactsOf(module);
    const returnsOther =
      replacesEntry(project, first) ||
      returnsAfter(first.calls[0].node).some((node) => !givesNothing(node) && !ownReturns.has(node));
    return providerOf(project, module, this.isReturned(first), returnsOther);
  }

  private factsFor(module: LegacyModule, provider: Provider): TableFacts {
    const { project } = this.context;
    const loaded = handlesOf(
      project,
      module,
      (part) => this.isReturned(part) && (part !== module.parts[0] || provider.isReturned || module.parts.length > 1),
    );
    const isFresh =
      module.parts.every((part) => originOf(project, module, part).kind === 'new') && module.parts.length === 1;
    const handles = [...loaded, ...this.reaches.of(provider).map(({ node }) => node)];
    const replacement = this.reaches.replacementOf(provider);
    const facts = new TableFacts(project, module, handles, isFresh && !replacement && !reloadNeedOf(project, module));
    const foreign = module.parts.map((part) => foreignOriginOf(project, module, part)).find(Boolean);
    if (foreign && !LIBRARY_FIELDS.has(module.name))
      facts.openings.push({ ...foreign, mayAdd: (_name, isKnownGlobal) => !isKnownGlobal });
    const made = [replacement?.at, this.clashes.get(module)?.at].find((at) => at && mayGiveFields(at as Node));
    if (made) facts.openings.push({ at: made, reason: 'makes its table', mayAdd: (_name, isKnown) => !isKnown });
    return facts;
  }

  /** Under `package.seeall`, `a.b` finds the global of a module `b`. */
  private keepGlobalsReadThroughModules(providers: ReadonlyMap<LegacyModule, Provider>): void {
    const byRoot = groupBy(providers.values(), ({ path }) => rootOf(path));
    for (const facts of this.facts.values()) {
      for (const use of facts.hasSeeall ? facts.uses : []) {
        if (use.kind !== 'field' || !byRoot.has(use.name) || !facts.findsGlobal(use)) continue;
        this.reaches.keep(byRoot.get(use.name) ?? [], { at: use.node, reason: 'reads it through another module' });
      }
    }
  }

  private findObstacles(): void {
    const { project } = this.context;
    const partOf = new Map(
      [...this.partsByFile.values()].flat().flatMap((part) => part.calls.map((call) => [call, part] as const)),
    );
    const record = (obstacle: Skip | undefined): unknown =>
      obstacle && !this.skips.has(obstacle.at.file) && this.skips.set(obstacle.at.file, obstacle);
    for (const file of project.files) if (moduleCallsIn(file).length > 0) record(obstacleIn(project, file, partOf));
    for (const module of this.modules)
      for (const part of module.parts) record(obstacleInUses(project, part, this.factsOf(module)));
  }

  private addConversion(module: LegacyModule, provider: Provider): void {
    const [first, ...others] = module.parts
      .filter(({ file }) => this.isConverted(file))
      .map((part): PartConversion => ({
        part,
        origin: originOf(this.context.project, module, part),
        isReturned: this.isReturned(part),
        tableName: '',
        attachment: [],
      }));
    if (first)
      this.conversions.set(module, {
        module,
        provider,
        parts: [first, ...others],
        facts: this.factsOf(module),
        newRequires: [],
      });
  }

  private planCallers(): void {
    const factsByCall = new Map(
      this.modules.flatMap((module) =>
        module.parts.flatMap(({ calls }) => calls.map((call) => [call, this.factsOf(module)] as const)),
      ),
    );
    const resolve = (name: Name): ReturnType<typeof resolveRoughly> =>
      factsByCall.get(environmentOf(name) as ModuleCall)?.resolve(name).kind ?? resolveRoughly(name);
    for (const { module, provider, parts } of this.conversions.values()) {
      const staying = module.parts.find((part) => parts.every((converted) => converted.part !== part));
      if (!staying) this.callers.plan(provider, resolve);
      else this.share(module, { at: staying.calls[0].node, reason: 'still opens it with module()' });
    }
  }

  private share(module: LegacyModule, need: Need | undefined): void {
    const conversion = this.conversions.get(module);
    if (!conversion || !need) return;
    this.reaches.keep([conversion.provider], need);
    this.sharesGlobal.add(module);
  }

  /** A module that keeps its global, or keeps `module()`, finds the modules above it through theirs. Children come first. */
  private planGlobals(): void {
    for (const module of this.modules.toSorted((a, b) => b.name.length - a.name.length)) {
      const conversion = this.conversions.get(module);
      const parent = this.parents.get(module);
      if (conversion) {
        const clash = this.clashes.get(module);
        this.share(
          module,
          this.reaches.replacementOf(conversion.provider) ?? reloadNeedOf(this.context.project, module),
        );
        this.share(module, clash?.kind === 'makes' ? { at: clash.at, reason: 'sets that field too' } : undefined);
        const attachment =
          clash || this.reaches.needOf(conversion.provider) ? undefined : this.attachmentOf(conversion, parent);
        if (attachment && 'by' in attachment) this.attachments.push(attachment);
        else if (attachment) this.reaches.keep([conversion.provider], attachment);
      }
      const stays = { at: module.parts[0].calls[0].node, reason: 'still calls module(), and adds itself to it' };
      if (parent) this.share(parent, conversion ? this.reaches.needOf(conversion.provider) : stays);
    }
  }

  /** Where the parent keeps its global anyway, that is the plainest way to it. */
  private attachThroughKeptGlobals(): void {
    for (const attachment of this.attachments.splice(0)) {
      const need = attachment.by === 'last' ? this.reaches.needOf(attachment.parent.provider) : undefined;
      if (need) this.reaches.keep([attachment.child.provider], need);
      else this.attachments.push(attachment);
      this.share(attachment.parent.module, need);
    }
  }

  private attachmentOf(child: Conversion, parent: LegacyModule | undefined): Attachment | Need | undefined {
    const { project, canEdit } = this.context;
    const { name, parts } = child.module;
    if (name.includes('.') && LIBRARY_FIELDS.has(rootOf(name)))
      return { at: parts[0].calls[0].node, reason: 'adds it to a standard library' };
    if (!parent) return outsideParentNeedOf(project, child.module);
    const above = this.conversions.get(parent);
    if (!above) return { at: parent.parts[0].calls[0].node, reason: 'still calls module(), and finds it there' };
    return planAttachment(project, above, child, canEdit, this.reaches.sourcesFor);
  }

  private chooseNames(preferred: string | undefined): void {
    const all = [...this.conversions.values()].flatMap((conversion) =>
      conversion.parts.map((converted) => ({
        conversion,
        converted,
        members: membersIn(converted.part, conversion.facts),
      })),
    );
    for (const { converted, members } of all)
      for (const name of [...members, ...spellingsOf(converted.part).names]) this.names.release(name);
    for (const { conversion, converted, members } of all) {
      const scope = scopeOf(converted.part);
      const loads = this.attachments.flatMap(
        (attachment) => (attachment.parent === conversion && attachment.by === 'parent' && attachment.load) || [],
      );
      const uses = [...this.callers.ownUses(conversion.provider), ...loads].filter((node) => contains(scope, node));
      converted.tableName = chooseTableName(converted, this.names, [...members, ...uses], preferred);
    }
  }
}
