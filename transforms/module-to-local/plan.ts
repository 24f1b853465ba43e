/** Plans all modules together: whether a global can go depends on the other modules, and on which of them stay. */
import { groupBy } from '../../src/util/collections';
import { contains } from '../../src/syntax/walk';
import { LIBRARY_FIELDS } from '../../src/stdlib/standard-globals';
import {
  environmentOf,
  isModuleCall,
  type ModuleCall,
  moduleCallsIn,
  seesGlobalsNow,
} from '../../src/semantic/environments';
import { firstNameIn } from '../../src/semantic/qualified-names';
import { framesIn, MAX_UPVALUES } from '../../src/semantic/scopes';
import { type Resolution, resolveRoughly } from '../../src/globals/bare-names';
import type { Blocker } from '../../src/globals/blockers';
import type { DefiningModule } from '../../src/globals/callers/defining-module';
import type { ModuleReferences } from '../../src/globals/callers/module-references';
import type { LegacyModule, ModulePart } from '../../src/globals/legacy-modules';
import { outsideParentBlockerOf } from '../../src/globals/modules/nesting';
import { obstacleIn, obstacleInUses } from '../../src/globals/modules/obstacles';
import { scopeOf } from '../../src/globals/modules/origins';
import { spellingsOf } from '../../src/globals/modules/spellings';
import type { TableFacts } from '../../src/globals/modules/table-facts';
import { Tables } from '../../src/globals/modules/tables';
import type { Context, Name, Project, SourceFile, Span } from '../../src/refactor';
import { Callers } from '../../src/refactor/callers';
import { LocalNames } from '../../src/refactor/callers/local-names';
import { type Attachment, planAttachment } from './attachment';
import { chooseTableName, membersIn } from './body';
import type { Conversion, PartConversion } from './conversion';

type PlanContext = Pick<Context, 'project' | 'canEdit' | 'isDeclined'>;

/** The place that stands for a file's change. */
export function anchorOf(file: SourceFile): Span {
  return (moduleCallsIn(file)[0] as ModuleCall).node;
}

function stillLegacy({ calls }: ModulePart, effect: string): Blocker {
  return { at: calls[0].node, message: `still calls module(), and ${effect}`, advice: 'convert that file too' };
}

/** Validation would find it too, but every other module would then be planned again. */
function obstacleInLimits(
  { settings: { targets } }: Project,
  part: ModulePart,
  facts: TableFacts,
): Blocker | undefined {
  if (targets.length > 0 && !targets.includes('5.1') && !targets.includes('jit')) return undefined;
  const needsTable = (owner: Span): boolean =>
    contains(scopeOf(part), owner) && membersIn(part, facts).some((name) => contains(owner, name));
  const [at] =
    [...framesIn(part.file)].find(([owner, { upvalues }]) => upvalues.size === MAX_UPVALUES && needsTable(owner)) ?? [];
  const message = `has Lua's ${MAX_UPVALUES} upvalues already, and would need one for the table`;
  return at && { at, message, advice: 'split that function first' };
}

export class Plan {
  readonly obstacles = new Map<SourceFile, Blocker>();
  readonly conversions = new Map<LegacyModule, Conversion>();
  readonly attachments: Attachment[] = [];
  /** The modules whose global other code may make first. */
  readonly sharesGlobal = new Set<LegacyModule>();
  readonly references: ModuleReferences;
  readonly callers: Callers;
  private readonly tables: Tables;
  private readonly names = new LocalNames();

  constructor(
    private readonly context: PlanContext,
    preferredName: string | undefined,
  ) {
    const { project, canEdit } = context;
    this.tables = new Tables(project);
    this.references = this.tables.references;
    this.findObstacles();
    for (const [module, defining] of this.tables.definingModules) this.addConversion(module, defining);

    const seesGlobals = (at: Span): boolean =>
      seesGlobalsNow(at) || (isModuleCall(environmentOf(at)) && this.isConverted(at.file));
    this.callers = new Callers({ project, canEdit, seesGlobals }, this.references, this.names);
    this.planCallers();
    this.planGlobals();
    this.attachThroughKeptGlobals();
    this.chooseNames(preferredName);
  }

  private isConverted(file: SourceFile): boolean {
    const anchor = anchorOf(file);
    return !this.obstacles.has(file) && this.context.canEdit(anchor) && !this.context.isDeclined(anchor);
  }

  private findObstacles(): void {
    const { project } = this.context;
    const parts = this.tables.modules.flatMap((module) => module.parts);
    const partOf = new Map(parts.flatMap((part) => part.calls.map((call) => [call, part] as const)));
    const record = (file: SourceFile, obstacle: Blocker | undefined): unknown =>
      obstacle && !this.obstacles.has(file) && this.obstacles.set(file, obstacle);
    for (const file of project.files)
      if (moduleCallsIn(file).length > 0) record(file, obstacleIn(project, file, partOf));
    for (const module of this.tables.modules)
      for (const part of module.parts) {
        const facts = this.tables.factsOf(module);
        record(part.file, obstacleInUses(project, part, facts) ?? obstacleInLimits(project, part, facts));
      }
  }

  private addConversion(module: LegacyModule, defining: DefiningModule): void {
    const [first, ...others] = module.parts
      .filter(({ file }) => this.isConverted(file))
      .map((part): PartConversion => ({
        part,
        origin: this.tables.originOf(module, part),
        isReturned: this.tables.isReturned(part),
        members: membersIn(part, this.tables.factsOf(module)),
        tableName: '',
        attachment: [],
      }));
    if (first)
      this.conversions.set(module, {
        module,
        defining,
        parts: [first, ...others],
        facts: this.tables.factsOf(module),
        newRequires: [],
      });
  }

  private planCallers(): void {
    const factsByCall = new Map(
      this.tables.modules.flatMap((module) =>
        module.parts.flatMap(({ calls }) => calls.map((call) => [call, this.tables.factsOf(module)] as const)),
      ),
    );
    const resolve = (name: Name): Resolution['kind'] =>
      factsByCall.get(environmentOf(name) as ModuleCall)?.resolve(name).kind ??
      resolveRoughly(this.context.project, name);
    for (const { module, defining, parts } of this.conversions.values()) {
      const staying = module.parts.find((part) => parts.every((converted) => converted.part !== part));
      if (!staying) this.callers.plan(defining, resolve);
      else this.share(module, stillLegacy(staying, 'opens it'));
    }
  }

  private share(module: LegacyModule, blocker: Blocker | undefined): void {
    const conversion = this.conversions.get(module);
    if (!conversion || !blocker) return;
    this.references.keep([conversion.defining], blocker);
    this.sharesGlobal.add(module);
  }

  /** A module that keeps its global, or keeps `module()`, finds the modules above it through theirs. Children come first. */
  private planGlobals(): void {
    for (const module of this.tables.modules.toSorted((a, b) => b.name.length - a.name.length)) {
      const conversion = this.conversions.get(module);
      const parent = this.tables.parents.get(module);
      if (conversion) {
        const clash = this.tables.clashes.get(module);
        this.share(module, this.references.replacementOf(conversion.defining) ?? conversion.defining.unloading);
        const advice = 'leave the field to its module';
        if (clash?.kind === 'makes') this.share(module, { at: clash.at, message: 'sets that field too', advice });
        const attachment =
          clash || this.references.blockerOf(conversion.defining) ? undefined : this.attachmentOf(conversion, parent);
        if (attachment && 'by' in attachment) this.attachments.push(attachment);
        else if (attachment) this.references.keep([conversion.defining], attachment);
      }
      const stays = stillLegacy(module.parts[0], 'adds itself to it');
      if (parent) this.share(parent, conversion ? this.references.blockerOf(conversion.defining) : stays);
    }
  }

  /** Where the parent keeps its global anyway, that is the plainest way to it. */
  private attachThroughKeptGlobals(): void {
    for (const attachment of this.attachments.splice(0)) {
      const blocker = attachment.by === 'last' ? this.references.blockerOf(attachment.parent.defining) : undefined;
      if (blocker) this.references.keep([attachment.child.defining], blocker);
      else this.attachments.push(attachment);
      this.share(attachment.parent.module, blocker);
    }
  }

  private attachmentOf(child: Conversion, parent: LegacyModule | undefined): Attachment | Blocker | undefined {
    const { project, canEdit } = this.context;
    const { name, parts } = child.module;
    if (name.includes('.') && LIBRARY_FIELDS.has(firstNameIn(name)))
      return {
        at: parts[0].calls[0].node,
        message: 'adds it to a standard library',
        advice: 'give the module another name',
      };
    if (!parent) return outsideParentBlockerOf(project, child.module);
    const above = this.conversions.get(parent);
    if (!above) return stillLegacy(parent.parts[0], 'finds it there');
    return planAttachment(project, above, child, canEdit, this.references.sourcesFor);
  }

  private chooseNames(preferred: string | undefined): void {
    const conversions = [...this.conversions.values()];
    for (const { part, members } of conversions.flatMap(({ parts }) => parts))
      for (const name of [...members, ...spellingsOf(part).names]) this.names.release(name);
    const attachments = groupBy(this.attachments, ({ parent }) => parent);
    for (const conversion of conversions) {
      const loads = (attachments.get(conversion) ?? []).flatMap((each) => (each.by === 'parent' && each.load) || []);
      for (const converted of conversion.parts) {
        const scope = scopeOf(converted.part);
        const uses = [...this.callers.ownUses(conversion.defining), ...loads].filter((node) => contains(scope, node));
        converted.tableName = chooseTableName(converted, this.names, [...converted.members, ...uses], preferred);
      }
    }
  }
}
