/** Decides what belongs to an instance: the state, and all that depends on it or must stay in order with it. */
import { groupBy } from '../../src/util/collections';
import { pathOf } from '../../src/semantic/definitions';
import { callOf } from '../../src/semantic/expressions';
import type { ModuleShape } from '../../src/semantic/module-shape';
import { isAssigned } from '../../src/semantic/scopes';
import { memoized } from '../../src/util/memo';
import { loadsIn } from '../../src/program/module-graph';
import { accessesTo } from '../../src/globals/library-uses';
import { fileOfPlace, footprintOf, OUTSIDE, type Place, runAmong } from '../../src/effects/footprints';
import { holdsFreshValue, type Mention, readsIn, type Variable } from '../../src/effects/module-state';
import { mutationsThrough } from '../../src/effects/mutations';
import { isExamined } from '../../src/effects/reflection';
import { enclosingFunction, type Node, type Project, type SourceFile, type Statement } from '../../src/refactor';
import type { Activation } from '../../src/semantic/control-flow/activations';
import { contains, isTopLevel, statementOf } from '../../src/syntax/walk';
import { type Part, Parts, type StatefulModule } from './parts';

/** What a part does as the module loads. Its own variables stand beside the places outside. */
export interface Effects {
  readonly reads: ReadonlySet<Place | Variable>;
  readonly writes: ReadonlySet<Place | Variable>;
  readonly calls: ReadonlySet<Place>;
}

function intersects<Item>(few: ReadonlySet<Item>, many: ReadonlySet<Item>): boolean {
  return [...few].some((item) => many.has(item));
}

const isCalled = (mention: Mention): boolean => mention.kind === 'MethodCall' || callOf(mention) !== undefined;

export function declares(mention: Mention, { binding }: Variable): boolean {
  return mention.kind === 'Field' || mention === binding?.declaration;
}

export class Partition {
  readonly parts: Parts;
  /** The variables that an instance has: its data and its functions. */
  readonly owned = new Set<Variable>();
  /** The set-up, which moves into the constructor. */
  readonly moved = new Set<Part>();
  /** Parts that use state but also the module itself or the file's `...`, and so cannot move. */
  readonly pinned = new Set<Part>();
  readonly #registersEarly: boolean;
  readonly #madePerInstance = new Set<Variable>();
  readonly #examined: ReadonlySet<Variable>;
  readonly #handsModuleOn: ReadonlySet<Part>;
  readonly #mentionsByFunction: ReadonlyMap<Node | undefined, readonly [Mention, Variable][]>;
  readonly #effects = new Map<Part, Effects>();
  readonly #firstLoads = new Map<SourceFile, number>();
  readonly #pending: Part[] = [];

  constructor(
    private readonly project: Project,
    private readonly module: StatefulModule,
    readonly kept: ReadonlySet<Variable>,
    private readonly isClosure: boolean,
  ) {
    const { shape, uses, changes } = module;
    const parts = (this.parts = new Parts(module, !isClosure));
    const ofTheFile = [...uses.own.whole, ...shape.file.nodes('Vararg')].filter((use) => !enclosingFunction(use));
    const handed = [shape.table, shape.returned, ...ofTheFile, ...closingMetamethodsOf(shape)];
    this.#handsModuleOn = new Set(handed.map((node) => parts.at(node)));
    this.#registersEarly = accessesTo(shape.file, 'package.loaded').length > 0;
    this.#examined = new Set(
      [...parts.functions].flatMap(([variable, definition]) =>
        isExamined(project, definition.function) ? variable : [],
      ),
    );
    const mentions = parts.all.flatMap((part) => [...part.mentions]);
    this.#mentionsByFunction = groupBy(mentions, ([mention]) => enclosingFunction(mention));
    for (const { target, isLazy, call } of loadsIn(project, shape.file).toReversed()) {
      if (target && !isLazy) this.#firstLoads.set(target, call.end);
    }
    for (const variable of changes.keys()) this.own(variable);
    do this.settle();
    while (this.keepOrder());
  }

  /** Whether a variable is a function that is defined once and takes the instance, not data that each instance has. */
  takesInstance(variable: Variable): boolean {
    return this.owned.has(variable) && this.isShared(variable);
  }

  /** Whether a part moves, or defines a function that takes the instance. */
  isStateful(part: Part): boolean {
    return this.moved.has(part) || (part.defines !== undefined && this.owned.has(part.defines));
  }

  /** Whether a part, as the module loads, may run one of these functions or files. */
  mayRun(part: Part, owners: ReadonlySet<Activation>): boolean {
    return runAmong(this.project, this.codeOf(part), this.settledAt(part), owners).some((owner) =>
      existsAt(part, owner),
    );
  }

  private codeOf({ node, roots }: Part): readonly Node[] {
    const { table, metatables } = this.module.shape;
    return contains(node, table) && node.kind !== 'Return' ? metatables : roots;
  }

  private settledAt({ node }: Part): (file: SourceFile) => boolean {
    return (file) => file === node.file || (this.#firstLoads.get(file) ?? Infinity) <= node.start;
  }

  effectsOf(part: Part): Effects {
    const known = this.#effects.get(part);
    if (known) return known;
    const { file } = this.module.shape;
    const { runs, calls, ...places } = footprintOf(this.project, this.codeOf(part), this.settledAt(part));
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
    this.#effects.set(part, { reads, writes, calls });
    return { reads, writes, calls };
  }

  /** Whether the set-up would give another result, or be seen to happen, at another time. */
  get isTimeSensitive(): boolean {
    const mayChange = (place: Place | Variable): boolean =>
      !isVariable(place) ||
      (!this.owned.has(place) &&
        (this.kept.has(place) || place.assignments.some(({ file }) => file !== this.module.shape.file)));
    return [...this.moved]
      .map((part) => this.effectsOf(part))
      .some(({ reads, writes }) => [...reads, ...writes].some(mayChange));
  }

  /** The first part of the set-up that changes something besides the instance. */
  get firstOutsideEffect(): Part | undefined {
    const isOutside = (place: Place | Variable): boolean => place !== OUTSIDE && !isVariable(place);
    return this.parts.all.find((part) => this.moved.has(part) && [...this.effectsOf(part).writes].some(isOutside));
  }

  /** What a function's own body does with the module's variables, other than to call a function. */
  private readonly accessesBy = memoized((owner: Activation) =>
    (this.#mentionsByFunction.get(owner) ?? [])
      .map(([mention, variable]) => ({ mention, variable, isWrite: this.writesAt(mention, variable) }))
      .filter(({ mention, variable, isWrite }) => isWrite || !this.parts.functions.has(variable) || !isCalled(mention)),
  );

  private writesAt(mention: Mention, variable: Variable): boolean {
    if (declares(mention, variable) || isAssigned(mention)) return true;
    return readsIn([mention]).some((read) => mutationsThrough(this.project, read).length > 0);
  }

  private isShared(variable: Variable): boolean {
    const needsClosure = this.isClosure || this.#madePerInstance.has(variable) || this.#examined.has(variable);
    return !needsClosure && this.parts.functions.has(variable);
  }

  private own(variable: Variable): void {
    if (this.owned.has(variable) || this.kept.has(variable)) return;
    this.owned.add(variable);
    for (const part of this.parts.mentioning(variable)) this.#pending.push(part);
  }

  /** Makes a variable data, though it may hold a function. */
  private makePerInstance(variable: Variable): void {
    if (this.#madePerInstance.has(variable)) return;
    this.#madePerInstance.add(variable);
    this.owned.delete(variable);
    this.own(variable);
  }

  private settle(): void {
    for (let part = this.#pending.pop(); part; part = this.#pending.pop()) {
      const { defines, mentions } = part;
      const variables = [...mentions.values()];
      if (defines && this.isShared(defines)) {
        const isAlias = this.parts.functions.get(defines)?.original !== defines;
        if (isAlias && !variables.every((variable) => this.isShared(variable))) this.makePerInstance(defines);
        else this.own(defines);
      } else if (![...mentions].every(([mention, variable]) => this.isForwardDeclaration(mention, variable))) {
        this.move(part);
      }
    }
  }

  private isForwardDeclaration(mention: Mention, variable: Variable): boolean {
    return declares(mention, variable) && this.isShared(variable);
  }

  private move(part: Part): void {
    if (this.moved.has(part) || this.pinned.has(part)) return;
    if (this.#handsModuleOn.has(part)) return void this.pinned.add(part);
    this.moved.add(part);
    for (const [mention, variable] of part.mentions) {
      const isOutOfReach = isInBlock(variable.binding?.declaration);
      if (declares(mention, variable) || isAssigned(mention) || isOutOfReach) this.makePerInstance(variable);
    }
    for (const place of this.effectsOf(part).writes) {
      if (!isVariable(place)) continue;
      const isAssignedLater = place.assignments.some((at) => at.file === part.node.file && enclosingFunction(at));
      if (isAssignedLater || holdsFreshValue(this.project, place)) this.own(place);
    }
  }

  /** Whether a part that stays so far loads a file which uses this module in turn, as in a cycle of requires. */
  private comesBackFromOutside(part: Part): boolean {
    if (this.moved.has(part) || !this.#registersEarly) return false;
    const loaders = this.module.uses.callers.flatMap(({ load }) => (load.isLazy ? [] : load.call.file.tree));
    return this.mayRun(part, new Set(loaders));
  }

  /** The set-up will run after the rest. Moves each part that it may not overtake, and says whether there was one. */
  private keepOrder(): boolean {
    const [reads, writes] = [new Set<Place | Variable>(), new Set<Place | Variable>()];
    const count = this.moved.size + this.pinned.size;
    let isAfterSetUp = false;
    for (const part of this.parts.all) {
      if (!isAfterSetUp && !this.moved.has(part)) continue;
      isAfterSetUp = true;
      const effects = this.effectsOf(part);
      const touched = [effects.writes, effects.reads, effects.calls];
      if (intersects(effects.writes, reads) || touched.some((places) => intersects(places, writes))) {
        const isAliasOrFunction = part.defines !== undefined && !reads.has(part.defines);
        if (this.comesBackFromOutside(part)) this.pinned.add(part);
        else if (!isAliasOrFunction) this.move(part);
      }
      if (!this.moved.has(part)) continue;
      for (const place of effects.reads) reads.add(place);
      for (const place of effects.writes) writes.add(place);
    }
    return this.moved.size + this.pinned.size > count;
  }
}

/** The `function M.mt:__call()` that end a file belong to the module's metatable, not to an instance. */
function closingMetamethodsOf({ file, metatables }: ModuleShape): Statement[] {
  const paths = metatables.map((metatable) => pathOf(metatable)?.join());
  const definesMetamethod = (statement: Statement): boolean =>
    statement.kind === 'FunctionStatement' &&
    statement.target.kind === 'Member' &&
    paths.includes(pathOf(statement.target.object)?.join());
  const statements = file.tree.body.statements.slice(0, -1);
  return statements.slice(statements.findLastIndex((statement) => !definesMetamethod(statement)) + 1);
}

/** A function that the file defines further down cannot run yet. */
function existsAt({ node }: Part, owner: Activation): boolean {
  return owner.file !== node.file || owner.start < node.end;
}

function isVariable(place: Place | Variable): place is Variable {
  return typeof place === 'object' && 'mentions' in place;
}

/** Whether a declaration is in a block, where the constructor cannot see it. */
export function isInBlock(declaration: Node | undefined): boolean {
  return declaration !== undefined && !isTopLevel(statementOf(declaration));
}
