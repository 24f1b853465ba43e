/** Decides what belongs to an instance: the state, and all that depends on it or must stay in order with it. */
import { groupBy, unique } from '../../src/util/collections';
import { pathOf } from '../../src/semantic/definitions';
import { callOf } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { memoized } from '../../src/util/memo';
import { loadsIn } from '../../src/program/module-graph';
import { accessesTo } from '../../src/globals/library-uses';
import { fileOfPlace, footprintOf, OUTSIDE, type Place, runAmong } from '../../src/effects/footprints';
import {
  holdsFreshValue,
  isAssignedElsewhere,
  type Mention,
  readsIn,
  type Variable,
} from '../../src/effects/module-state';
import type { MemberUse } from '../../src/effects/module-uses';
import { mutationsThrough } from '../../src/effects/mutations';
import { isExamined } from '../../src/effects/reflection';
import { enclosingFunction, type Node, type SourceFile, type Statement } from '../../src/refactor';
import type { Activation } from '../../src/semantic/control-flow/activations';
import { ancestorsOf, contains } from '../../src/syntax/walk';
import { classMethodIn } from './objects';
import { declares, isAlias, isInBlock, type Part, type Parts } from './parts';
import type { Module } from './plan';

const isCalled = (mention: Mention): boolean => mention.kind === 'MethodCall' || callOf(mention) !== undefined;

const isVariable = (place: Place | Variable): place is Variable => typeof place === 'object' && 'mentions' in place;

/** A function that the file defines further down cannot run yet. */
function existsAt({ node }: Part, owner: Activation): boolean {
  return owner.file !== node.file || owner.start < node.end;
}

/** The `function M.mt:__call()` that end a file belong to the module's metatable, not to an instance. */
function closingMetamethodsOf({ file, shape }: Module): Statement[] {
  const paths = shape.metatables.map((metatable) => pathOf(metatable)?.join());
  const definesMetamethod = (statement: Statement): boolean =>
    statement.kind === 'FunctionStatement' &&
    statement.target.kind === 'Member' &&
    paths.includes(pathOf(statement.target.object)?.join());
  const statements = file.tree.body.statements.slice(0, -1);
  return statements.slice(statements.findLastIndex((statement) => !definesMetamethod(statement)) + 1);
}

/** It marks the parts that move or are pinned. */
export class Partition {
  /** The variables that an instance has: its data and its functions. */
  readonly owned = new Set<Variable>();
  /** Those of them that are members of the module, by name. */
  readonly members: ReadonlyMap<string, Variable>;
  /** The parts that move into the constructor, in source order. */
  readonly setUp: readonly Part[];
  /** The statements of which nothing is left, with the blocks that hold no other. */
  readonly gone: ReadonlySet<Node>;
  /** Data, though they may hold a function. */
  readonly #madePerInstance = new Set<Variable>();
  readonly #handsModuleOn: ReadonlySet<Part>;
  readonly #mentionsByFunction: ReadonlyMap<Node | undefined, readonly [Mention, Variable][]>;
  readonly #firstLoads = new Map<SourceFile, number>();
  readonly #pending: Part[] = [];

  constructor(
    private readonly module: Module,
    private readonly parts: Parts,
    readonly kept: ReadonlySet<Variable>,
    standsIn: boolean,
    closures: Iterable<Variable>,
  ) {
    const { project, file, shape, uses, variables, changing, style } = module;
    const ofTheFile = [...uses.own.whole, ...file.nodes('Vararg')].filter((use) => !enclosingFunction(use));
    const handed = [shape.table, shape.returned, ...ofTheFile, ...closingMetamethodsOf(module)];
    this.#handsModuleOn = new Set(handed.map((node) => parts.at(node)));
    const mentions = variables.flatMap((variable) =>
      variable.mentions.map((mention): [Mention, Variable] => [mention, variable]),
    );
    this.#mentionsByFunction = groupBy(mentions, ([mention]) => enclosingFunction(mention));
    for (const { target, isLazy, call } of loadsIn(project, file).toReversed()) {
      if (target && !isLazy) this.#firstLoads.set(target, call.end);
    }
    for (const [variable, definition] of parts.functions) {
      if (style === 'closure' || isExamined(project, definition.function)) this.#madePerInstance.add(variable);
    }
    for (const variable of closures) this.#madePerInstance.add(variable);
    for (const variable of changing) this.own(variable);
    // What other code assigns to a member lands in the instance, so the module has to read it there.
    if (standsIn) for (const member of variables.filter(isAssignedElsewhere)) this.own(member);
    this.#pending.push(...parts.all.filter(({ wholeUses }) => wholeUses.length > 0));
    do this.settle();
    while (this.keepOrder());
    this.members = new Map([...this.owned].filter(({ binding }) => !binding).map((member) => [member.name, member]));
    this.setUp = parts.all.filter(({ isMoved }) => isMoved);
    const around = ({ node }: Part): Node[] => [node, ...ancestorsOf(node)];
    const staying = new Set(parts.all.filter(({ isMoved }) => !isMoved).flatMap(around));
    this.gone = new Set(
      this.setUp.flatMap(around).filter((node) => !staying.has(node) && node.parent?.kind === 'Block'),
    );
  }

  /** Whether a variable is a function that is defined once and takes the instance, not data that each instance has. */
  takesInstance(variable: Variable): boolean {
    return this.owned.has(variable) && this.isShared(variable);
  }

  /** The members that take the instance. */
  get methods(): Variable[] {
    return [...this.members.values()].filter((member) => this.isShared(member));
  }

  /** Whether a part moves, or defines a function that takes the instance. */
  readonly isStateful = ({ isMoved, definition, method }: Part): boolean =>
    isMoved === true || method !== undefined || (definition !== undefined && this.owned.has(definition.variable));

  /** Whether calling the module uses its state. */
  get isCallStateful(): boolean {
    const { call } = this.parts;
    return !!call && (call.wholeUses.length > 0 || [...call.mentions.values()].some((used) => this.owned.has(used)));
  }

  ownedAmong(uses: readonly MemberUse[]): MemberUse[] {
    return uses.filter(({ name }) => this.members.has(name));
  }

  /** Whether a part, as the module loads, may run one of these functions or files. */
  mayRun(part: Part, owners: ReadonlySet<Activation>): boolean {
    const run = runAmong(this.module.project, this.codeOf(part), this.settledAt(part), owners);
    return run.some((owner) => existsAt(part, owner));
  }

  private codeOf({ node, roots }: Part): readonly Node[] {
    const { table, metatables } = this.module.shape;
    return contains(node, table) && node.kind !== 'Return' ? metatables : roots;
  }

  private settledAt({ node }: Part): (file: SourceFile) => boolean {
    return (file) => file === node.file || (this.#firstLoads.get(file) ?? Infinity) <= node.start;
  }

  /** What a part does as the module loads. The module's own variables stand beside the places outside. */
  readonly effectsOf = memoized((part: Part) => {
    const { project, file } = this.module;
    const { runs, calls, ...places } = footprintOf(project, this.codeOf(part), this.settledAt(part));
    const isElsewhere = (place: Place): boolean => fileOfPlace(place) !== file;
    const reads = new Set<Place | Variable>([...places.reads].filter(isElsewhere));
    const writes = new Set<Place | Variable>([...places.writes].filter(isElsewhere));
    for (const [mention, variable] of part.mentions) {
      if (!enclosingFunction(mention)) (this.writesAt(mention, variable) ? writes : reads).add(variable);
    }
    for (const owner of runs) {
      if (owner.file !== file || !existsAt(part, owner)) continue;
      for (const { variable, isWrite } of this.accessesBy(owner)) {
        // A function is the same whenever it is taken, once it is defined.
        const definedAt = this.parts.functions.get(variable)?.at.start ?? Infinity;
        if (isWrite || definedAt >= part.node.end) (isWrite ? writes : reads).add(variable);
      }
    }
    return { reads, writes, calls };
  });

  /** Whether the set-up would give another result, or be seen to happen, at another time. */
  get isTimeSensitive(): boolean {
    const mayChange = (place: Place | Variable): boolean =>
      !isVariable(place) ||
      (!this.owned.has(place) &&
        (this.kept.has(place) || place.assignments.some(({ file }) => file !== this.module.file)));
    return this.setUp.map(this.effectsOf).some(({ reads, writes }) => [...reads, ...writes].some(mayChange));
  }

  /** The first part of the set-up that changes something besides the instance. */
  get firstOutsideEffect(): Part | undefined {
    const isOutside = (place: Place | Variable): boolean => place !== OUTSIDE && !isVariable(place);
    return this.setUp.find((part) => [...this.effectsOf(part).writes].some(isOutside));
  }

  /** What a function's own body does with the module's variables, other than to call a function. */
  private readonly accessesBy = memoized((owner: Activation) =>
    (this.#mentionsByFunction.get(owner) ?? [])
      .map(([mention, variable]) => ({ mention, variable, isWrite: this.writesAt(mention, variable) }))
      .filter(({ mention, variable, isWrite }) => isWrite || !this.parts.functions.has(variable) || !isCalled(mention)),
  );

  private writesAt(mention: Mention, variable: Variable): boolean {
    if (declares(mention, variable) || isAssigned(mention)) return true;
    return readsIn([mention]).some((read) => mutationsThrough(this.module.project, read).length > 0);
  }

  private isShared(variable: Variable): boolean {
    return this.parts.functions.has(variable) && !this.#madePerInstance.has(variable);
  }

  private own(variable: Variable): void {
    if (this.owned.has(variable) || this.kept.has(variable)) return;
    this.owned.add(variable);
    for (const part of unique(variable.mentions.map((mention) => this.parts.at(mention)))) this.#pending.push(part);
  }

  private makePerInstance(variable: Variable): void {
    if (this.isShared(variable)) this.owned.delete(variable);
    this.#madePerInstance.add(variable);
    this.own(variable);
  }

  private settle(): void {
    for (let part = this.#pending.pop(); part; part = this.#pending.pop()) {
      if (part === this.parts.call) continue;
      const defined = part.definition?.variable;
      const unshared = [...part.mentions].filter(([, variable]) => !this.isShared(variable));
      if ((!defined || defined.binding) && this.reachThroughObjects(part)) continue;
      if (!defined || !this.isShared(defined)) {
        const uses = unshared.length + part.wholeUses.length + part.objects.length;
        // The forward declaration of a function that takes the instance stays.
        if (uses > 0 || ![...part.mentions].every((entry) => declares(...entry))) this.move(part);
      } else if (isAlias(part) && unshared.length > 0) this.makePerInstance(defined);
      else this.own(defined);
    }
  }

  /** Whether a part is a method that can stay where it is. What makes its objects then needs the instance. */
  private reachThroughObjects(part: Part): boolean {
    const isClassOwned = [...part.mentions].some(([use, used]) => !enclosingFunction(use) && this.owned.has(used));
    part.method = isClassOwned ? undefined : (part.method ?? classMethodIn(this.module, this.parts, part));
    for (const table of part.method?.objects ?? []) {
      const maker = this.parts.at(table);
      if (maker.objects.includes(table)) continue;
      maker.objects.push(table);
      this.#pending.push(maker);
    }
    return part.method !== undefined;
  }

  private move(part: Part): void {
    if (this.#handsModuleOn.has(part)) part.isPinned = true;
    if (part.isMoved || part.isPinned) return;
    part.isMoved = true;
    for (const [mention, variable] of part.mentions) {
      if (declares(mention, variable) || isAssigned(mention) || isInBlock(variable)) this.makePerInstance(variable);
    }
    for (const place of [...this.effectsOf(part).writes].filter(isVariable)) {
      const isAssignedLater = place.assignments.some((at) => at.file === part.node.file && enclosingFunction(at));
      if (isAssignedLater || holdsFreshValue(this.module.project, place)) this.own(place);
    }
  }

  /** Whether a part loads a file which uses this module in turn, as in a cycle of requires. */
  private comesBackFromOutside(part: Part): boolean {
    if (accessesTo(this.module.file, 'package.loaded').length === 0) return false;
    const loaders = this.module.uses.callers.flatMap(({ load }) => (load.isLazy ? [] : load.call.file.tree));
    return this.mayRun(part, new Set(loaders));
  }

  /** The set-up will run after the rest. Moves each part that it may not overtake, and says whether there was one. */
  private keepOrder(): boolean {
    const [reads, writes] = [new Set<Place | Variable>(), new Set<Place | Variable>()];
    const mayNotOvertake = (part: Part): boolean => {
      const own = this.effectsOf(part);
      const touched = [...own.writes, ...own.reads, ...own.calls];
      return [...own.writes].some((place) => reads.has(place)) || touched.some((place) => writes.has(place));
    };
    let hasChanged = false;
    for (const part of this.parts.all) {
      if (!part.isMoved && !part.isPinned && reads.size + writes.size > 0 && mayNotOvertake(part)) {
        if (this.comesBackFromOutside(part)) part.isPinned = true;
        else if (!part.definition || reads.has(part.definition.variable)) this.move(part);
        hasChanged ||= Boolean(part.isMoved ?? part.isPinned);
      }
      if (!part.isMoved) continue;
      for (const place of this.effectsOf(part).reads) reads.add(place);
      for (const place of this.effectsOf(part).writes) writes.add(place);
    }
    return hasChanged;
  }
}
