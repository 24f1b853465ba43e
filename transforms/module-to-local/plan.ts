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
import { type Resolution, resolveRoughly } from '../../src/globals/bare-names';
import type { Blocker } from '../../src/globals/blockers';
import type { ModuleReferences } from '../../src/globals/callers/module-references';
import type { ModulePart } from '../../src/globals/legacy-modules';
import { outsideParentBlockerOf } from '../../src/globals/modules/nesting';
import { isReturnedPart, type Origin, scopeOf } from '../../src/globals/modules/origins';
import { spellingsOf } from '../../src/globals/modules/spellings';
import { type ModuleTable, moduleTablesOf } from '../../src/globals/modules/tables';
import { obstaclesOf } from '../../src/globals/modules/obstacles';
import type { Context, Edit, Expression, Name, SourceFile, Span } from '../../src/refactor';
import { Callers } from '../../src/refactor/callers';
import { LocalNames } from '../../src/refactor/callers/local-names';
import { askedBlockerAt } from '../../src/refactor/callers/remarks';
import { type Attachment, planAttachment } from './attachment';
import { chooseTableName, membersIn } from './body';
import { idleHarnessOf } from './harness';

/** One part of a module, in a file that is converted. */
export interface PartConversion {
  readonly part: ModulePart;
  readonly origin: Origin;
  /** Its file, or its preload function, ends by returning the table. */
  readonly isReturned: boolean;
  /** The loader for whose sake it takes its environment for its table. */
  readonly harness: Blocker | undefined;
  /** The bare names that become fields. */
  readonly members: readonly Name[];
  /** The local that holds the table. */
  tableName: string;
  /** Lines for the end of its declaration that tie it to its parent or its children. */
  readonly attachment: string[];
  /** The other edits that do so. */
  readonly attachingEdits: Edit[];
}

/** A module of which at least one part is converted. */
export interface Conversion {
  readonly module: ModuleTable;
  readonly parts: readonly [PartConversion, ...PartConversion[]];
  /** Places, other than callers, that will ask for the module where nothing did before. */
  readonly newRequires: Expression[];
}

type PlanContext = Pick<Context, 'project' | 'canEdit' | 'isDeclined'>;

/** The place that stands for a file's change. */
export function anchorOf(file: SourceFile): Span {
  return (moduleCallsIn(file)[0] as ModuleCall).node;
}

function stillLegacy({ calls }: ModulePart, effect: string): Blocker {
  return { at: calls[0].node, message: `still calls module(), and ${effect}`, advice: 'convert that file too' };
}

export class Plan {
  readonly obstacles: ReadonlyMap<SourceFile, Blocker>;
  readonly conversions = new Map<ModuleTable, Conversion>();
  readonly attachments: Attachment[] = [];
  /** The modules whose global other code may make first. */
  readonly sharesGlobal = new Set<ModuleTable>();
  readonly references: ModuleReferences;
  readonly callers: Callers;
  private readonly tables: readonly ModuleTable[];
  private readonly names = new LocalNames();

  constructor(
    private readonly context: PlanContext,
    options: { readonly name: string | undefined; readonly globals: 'remove' | 'keep' },
  ) {
    const { project, canEdit } = context;
    ({ tables: this.tables, references: this.references } = moduleTablesOf(project));
    this.obstacles = obstaclesOf(project, this.tables);
    for (const module of this.tables) this.addConversion(module);

    const seesGlobals = (at: Span): boolean =>
      seesGlobalsNow(at) || (isModuleCall(environmentOf(at)) && this.isConverted(at.file));
    this.callers = new Callers({ project, canEdit, seesGlobals }, this.references, this.names);
    if (options.globals === 'keep')
      for (const { defining, parts } of this.tables)
        this.references.keep([defining], askedBlockerAt(parts[0].calls[0].node));
    this.planCallers();
    do {
      this.planGlobals();
      this.attachThroughKeptGlobals();
    } while (this.references.keepProbedNamespaces());
    this.callers.settle((module) => this.references.blockerOf(module) !== undefined);
    this.chooseNames(options.name);
  }

  private isConverted(file: SourceFile): boolean {
    const anchor = anchorOf(file);
    return !this.obstacles.has(file) && this.context.canEdit(anchor) && !this.context.isDeclined(anchor);
  }

  private addConversion(module: ModuleTable): void {
    const [first, ...others] = [...module.origins]
      .filter(([{ file }]) => this.isConverted(file))
      .map(([part, origin]): PartConversion => ({
        part,
        origin,
        isReturned: isReturnedPart(this.context.project, part),
        harness: idleHarnessOf(this.context.project, part, origin),
        members: membersIn(part, module.facts),
        tableName: '',
        attachment: [],
        attachingEdits: [],
      }));
    if (first) this.conversions.set(module, { module, parts: [first, ...others], newRequires: [] });
  }

  private planCallers(): void {
    const factsByCall = new Map(this.tables.flatMap(({ facts }) => facts.calls.map((call) => [call, facts] as const)));
    const resolve = (name: Name): Resolution['kind'] =>
      factsByCall.get(environmentOf(name) as ModuleCall)?.resolve(name).kind ??
      resolveRoughly(this.context.project, name);
    for (const { module, parts } of this.conversions.values()) {
      const staying = module.parts.find((part) => parts.every((converted) => converted.part !== part));
      if (!staying) this.callers.plan(module.defining, resolve);
      else this.share(module, stillLegacy(staying, 'opens it'));
    }
  }

  private share(module: ModuleTable, blocker: Blocker | undefined): void {
    if (!blocker || !this.conversions.has(module)) return;
    this.references.keep([module.defining], blocker);
    this.sharesGlobal.add(module);
  }

  /** A module that keeps its global, or keeps `module()`, finds the modules above it through theirs. Children come first. */
  private planGlobals(): void {
    this.attachments.length = 0;
    for (const module of this.tables.toSorted((a, b) => b.name.length - a.name.length)) {
      const conversion = this.conversions.get(module);
      const { parent, clash, defining } = module;
      if (conversion) {
        this.share(module, this.references.replacementOf(defining) ?? defining.unloading);
        const advice = 'leave the field to its module';
        if (clash?.kind === 'makes') this.share(module, { at: clash.at, message: 'sets that field too', advice });
        const fixed = [...module.addedAt].find((statement) => !this.context.canEdit(statement));
        if (fixed)
          this.references.keep([defining], {
            at: fixed,
            message: 'uses it and is not to be edited',
            advice: 'add that file to the paths',
          });
        const attachment = clash || this.references.blockerOf(defining) ? undefined : this.attachmentOf(conversion);
        if (attachment && 'by' in attachment) this.attachments.push(attachment);
        else if (attachment) this.references.keep([defining], attachment);
      }
      const stays = stillLegacy(module.parts[0], 'adds itself to it');
      if (parent) this.share(parent, conversion ? this.references.blockerOf(defining) : stays);
    }
  }

  /** Where the parent keeps its global anyway, that is the plainest way to it. */
  private attachThroughKeptGlobals(): void {
    for (const attachment of this.attachments.splice(0)) {
      const blocker =
        attachment.by === 'last' ? this.references.blockerOf(attachment.parent.module.defining) : undefined;
      if (blocker) this.references.keep([attachment.child.module.defining], blocker);
      else this.attachments.push(attachment);
      this.share(attachment.parent.module, blocker);
    }
  }

  private attachmentOf(child: Conversion): Attachment | Blocker | undefined {
    const { project, canEdit } = this.context;
    const { name, parts, parent } = child.module;
    if (name.includes('.') && LIBRARY_FIELDS.has(firstNameIn(name)))
      return {
        at: parts[0].calls[0].node,
        message: 'adds it to a standard library',
        advice: 'give the module another name',
      };
    if (!parent) return outsideParentBlockerOf(project, child.module);
    const above = this.conversions.get(parent);
    if (!above) return stillLegacy(parent.parts[0], 'finds it there');
    return planAttachment(project, above, child, canEdit, this.callers);
  }

  private chooseNames(preferred: string | undefined): void {
    const conversions = [...this.conversions.values()];
    for (const { part, members } of conversions.flatMap(({ parts }) => parts))
      for (const name of [...members, ...spellingsOf(part).names]) this.names.release(name);
    const attachments = groupBy(this.attachments, ({ parent }) => parent);
    for (const conversion of conversions) {
      const loads = (attachments.get(conversion) ?? []).flatMap(
        (each) => (each.by === 'parent' && each.loading?.statement) || [],
      );
      for (const converted of conversion.parts) {
        const scope = scopeOf(converted.part);
        const uses = [...this.callers.ownUses(conversion.module.defining), ...loads].filter((node) =>
          contains(scope, node),
        );
        converted.tableName = chooseTableName(converted, this.names, [...converted.members, ...uses], preferred);
      }
    }
  }
}
