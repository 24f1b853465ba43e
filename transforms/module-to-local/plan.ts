/** Plans all modules together: whether a global can go depends on the other modules, and on which of them stay. */
import {
  environmentOf,
  isModuleCall,
  type ModuleCall,
  moduleCallsIn,
  seesGlobalsNow,
} from '../../src/semantic/environments';
import { firstNameIn } from '../../src/semantic/qualified-names';
import { type Resolution, resolveRoughly } from '../../src/globals/bare-names';
import type { LegacyModule } from '../../src/globals/legacy-modules';
import { LIBRARY_FIELDS } from '../../src/stdlib/standard-globals';
import type { Context, Name, Skip, SourceFile, Span } from '../../src/refactor';
import { contains } from '../../src/syntax/walk';
import { Callers } from '../../src/refactor/callers';
import { LocalNames } from '../../src/refactor/callers/local-names';
import type { Need, Provider } from '../../src/refactor/callers/provider';
import { type Reaches } from '../../src/refactor/callers/reaches';
import { chooseTableName, membersIn } from './body';
import type { Conversion, PartConversion } from './conversion';
import { tableOriginOf, reloadNeedOf, scopeOf } from './loading';
import { type Attachment, outsideParentNeedOf, planAttachment } from './nesting';
import { obstacleIn, obstacleInUses } from './obstacles';
import { spellingsOf } from './spellings';
import { Tables } from './tables';

type PlanContext = Pick<Context, 'project' | 'canEdit' | 'isDeclined'>;

/** The place that stands for a file's change. */
export function anchorOf(file: SourceFile): Span {
  return (moduleCallsIn(file)[0] as ModuleCall).node;
}

export class Plan {
  readonly skips = new Map<SourceFile, Skip>();
  readonly conversions = new Map<LegacyModule, Conversion>();
  readonly attachments: Attachment[] = [];
  /** The modules whose global other code may make first. */
  readonly sharesGlobal = new Set<LegacyModule>();
  readonly reaches: Reaches;
  readonly callers: Callers;
  private readonly tables: Tables;
  private readonly names = new LocalNames();

  constructor(
    private readonly context: PlanContext,
    preferredName: string | undefined,
  ) {
    const { project, canEdit } = context;
    this.tables = new Tables(project);
    this.reaches = this.tables.reaches;
    this.findObstacles();
    for (const [module, provider] of this.tables.providers) this.addConversion(module, provider);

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

  private findObstacles(): void {
    const { project } = this.context;
    const partOf = new Map(
      this.tables.modules
        .flatMap(({ parts }) => parts)
        .flatMap((part) => part.calls.map((call) => [call, part] as const)),
    );
    const record = (obstacle: Skip | undefined): unknown =>
      obstacle && !this.skips.has(obstacle.at.file) && this.skips.set(obstacle.at.file, obstacle);
    for (const file of project.files) if (moduleCallsIn(file).length > 0) record(obstacleIn(project, file, partOf));
    for (const module of this.tables.modules)
      for (const part of module.parts) record(obstacleInUses(project, part, this.tables.factsOf(module)));
  }

  private addConversion(module: LegacyModule, provider: Provider): void {
    const [first, ...others] = module.parts
      .filter(({ file }) => this.isConverted(file))
      .map((part): PartConversion => ({
        part,
        origin: tableOriginOf(this.context.project, module, part),
        isReturned: this.tables.isReturned(part),
        tableName: '',
        attachment: [],
      }));
    if (first)
      this.conversions.set(module, {
        module,
        provider,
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
    for (const module of this.tables.modules.toSorted((a, b) => b.name.length - a.name.length)) {
      const conversion = this.conversions.get(module);
      const parent = this.tables.parents.get(module);
      if (conversion) {
        const clash = this.tables.clashes.get(module);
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
    if (name.includes('.') && LIBRARY_FIELDS.has(firstNameIn(name)))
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
