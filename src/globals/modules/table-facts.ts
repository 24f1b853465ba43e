/** What a module's table holds and who looks at it: the grounds for resolving its bare names. */
import { addTo } from '../../util/collections';
import { memoized, memoizedByKey } from '../../util/memo';
import type { Expression, Name, Statement } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import { contains, enclosingFunction, ownerOf, statementOf } from '../../syntax/walk';
import { hasEffect } from '../../stdlib/library';
import { LIBRARY_FIELDS, STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import { adviceToAssume, isAssumed } from '../../semantic/comments/assumptions';
import type { ModuleCall } from '../../semantic/environments';
import { kindOfMetatable, type MetatableKind } from '../../semantic/metatable-kinds';
import { callsIn, firstNameIn } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import { isDereferenced, isExistenceTest, isProbed } from '../../semantic/value-uses';
import { isOpaque, loadsIn, loadsOf, mayLeadTo, requiresNamed } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { fitsShape, type StringShape, stringShapesOf } from '../../pointsto/solver';
import { isIteration, usesOfValues, type ValueUse } from '../../pointsto/value-uses';
import {
  bareNamesByWord,
  bareNamesCalled,
  bareWritesIn,
  type EnvironmentTable,
  type Opening,
  type Resolution,
  resolverFor,
} from '../bare-names';
import type { Blocker } from '../blockers';
import { type LegacyModule, moduleCallMaking } from '../legacy-modules';
import { isInRemovedCall, spellingsOf, switchAliasesOf } from './spellings';
import { filesReadingField } from '../name-uses';
import {
  collectWrites,
  filesDefining,
  isEscape,
  isHandedToFunction,
  maySetMetatable,
  openingByEscape,
  openingByFunction,
} from '../openings';
import { isKnownGlobal } from '../references';
import { inOneProgram } from '../same-state';
import { hostedFunctionAround } from '../isolated-functions';
import { sandboxAround } from '../sandboxes';
import { mayGuardGlobals } from '../global-table-uses';
import { programOf } from '../../program/programs';

export const SPECIAL_FIELDS = ['_M', '_NAME', '_PACKAGE'] as const;

/** Without one, only the host can get at a module that nothing loads by name. */
const hasOpaqueLoad = memoized((program: Project) =>
  program.files.some((file) => loadsIn(program, file).some(isOpaque)),
);

export class TableFacts implements EnvironmentTable {
  readonly writes = new Map<string, Expression[]>();
  readonly given: Set<string>;
  readonly openings: Opening[];
  /** Everything that is done with the table, in any file, but for returning it from its own. */
  readonly uses: readonly ValueUse[];
  /** The `return`s at the level of the call that give the table. */
  readonly ownReturns: ReadonlySet<unknown>;
  /** `package.seeall(_M)` as a statement. */
  readonly seeallStatements: readonly Statement[];
  readonly hasSeeall: boolean;
  readonly calls: readonly ModuleCall[];
  private readonly options: readonly Expression[];
  /** Up to Lua 5.1, a library from outside the root sets the global of its name. */
  private readonly libraries: ReadonlySet<string>;
  private undecided: Blocker | undefined;
  private readonly metatables: readonly { kind: MetatableKind; at: Expression }[];
  private readonly resolveThroughGlobals = resolverFor(this);

  /** @param handles The expressions outside its own code that give the table. */
  constructor(
    private readonly project: Project,
    private readonly module: LegacyModule,
    handles: readonly Expression[],
    readonly isFresh: boolean,
  ) {
    const { parts } = module;
    const calls = (this.calls = parts.flatMap((part) => part.calls));
    const aliasReads = calls
      .flatMap(switchAliasesOf)
      .flatMap((alias) => bindingOf(alias)?.references.filter((name) => !isAssigned(name)) ?? []);
    const uses = usesOfValues([
      ...parts.flatMap((part) => spellingsOf(part).names.filter((name) => !isAssigned(name))),
      ...aliasReads,
      ...handles,
    ]);
    const needless = parts.flatMap((part) => spellingsOf(part).needless);
    const isNeedless = ({ value }: ValueUse): boolean => needless.some((statement) => contains(statement, value));
    const isOwnReturn = ({ kind, node }: ValueUse): boolean =>
      kind === 'returned' && calls.some((call) => ownerOf(call.node) === ownerOf(node));
    const isSeeall = (use: ValueUse): boolean =>
      use.kind === 'argument' &&
      use.callee === 'package.seeall' &&
      use.node.parent?.kind === 'CallStatement' &&
      parts.some(({ file }) => file === use.node.file);
    this.uses = uses.filter((use) => !isOwnReturn(use) && !isSeeall(use) && !isNeedless(use));
    this.ownReturns = new Set(uses.filter(isOwnReturn).map(({ node }) => node));
    this.seeallStatements = uses.filter(isSeeall).map(({ node }) => statementOf(node));
    this.hasSeeall = calls.some(({ seesAll }) => seesAll) || this.seeallStatements.length > 0;

    const options = (this.options = calls.flatMap((call) => call.options));
    this.metatables = [
      ...options
        .filter((option) => !this.hasSeeall && maySetMetatable(project, option))
        .map((at) => ({ kind: 'other' as const, at })),
      ...this.uses.flatMap((use) =>
        use.kind === 'argument' && use.callee === 'setmetatable' && use.position === 0
          ? { kind: kindOfMetatable(use.node.arguments[1]), at: use.node }
          : [],
      ),
    ];
    this.given = new Set([...SPECIAL_FIELDS, ...(LIBRARY_FIELDS.get(module.name) ?? [])]);
    for (const name of calls.flatMap(bareWritesIn))
      if (!hostedFunctionAround(project, name)) addTo(this.writes, name.name, name);
    this.openings = [
      ...options.map((option) => openingByFunction(project, option, option)),
      ...collectWrites(project, this.uses, this.writes),
    ];
    const [{ file }] = parts;
    const at = parts[0].calls[0].node;
    const outside = loadsIn(project, file).filter((load) => load.loader === 'require' && load.candidates.length === 0);
    this.libraries = new Set(outside.map(({ name }) => firstNameIn(name ?? '')));
    if (loadsOf(project, file).length === 0 && hasOpaqueLoad(programOf(project, file)))
      this.openings.push({ ...openingByEscape(project, at), message: 'is loaded by code that is not known' });
  }

  readonly isKnownGlobal = memoizedByKey((name: string): boolean => {
    const { project } = this;
    const [{ file }] = this.module.parts;
    return (
      this.libraries.has(name) ||
      requiresNamed(project, name).some(
        (load) => load.candidates.length === 0 && inOneProgram(project, file, load.call.file),
      ) ||
      isKnownGlobal(project, file, name) ||
      moduleCallMaking(project, file, name) !== undefined
    );
  });

  /** Ask only once every member is in `writes`. */
  resolve(name: Name): Resolution {
    if (hostedFunctionAround(this.project, name)) return { kind: 'global' };
    if (this.metatables.length === 0)
      return this.hasSeeall ? this.resolveThroughGlobals(name) : { kind: this.staysBare(name) ? 'global' : 'member' };
    const isInForce = ({ at }: { at: Expression }): boolean =>
      at.file !== name.file || at.end <= name.start || enclosingFunction(name) !== undefined;
    const metatables = this.metatables.filter(isInForce);
    const custom = metatables.find(({ kind }) => kind === 'other');
    if (custom && !isAssigned(name) && !this.writes.has(name.name) && !this.given.has(name.name)) {
      if (this.mustBeGlobal(name)) return { kind: 'global' };
      const message = 'may give the table a metatable through which bare names are found';
      return { kind: 'either', blocker: { at: custom.at, message, advice: 'write _G. before the globals' } };
    }
    return this.hasSeeall || metatables.some(({ kind }) => kind === 'showsGlobals')
      ? this.resolveThroughGlobals(name)
      : { kind: 'member' };
  }

  /** Whether a bare name finds nothing, unless a host gives its function another environment. */
  private isAlwaysNil({ name }: Name): boolean {
    if (this.hasSeeall || this.metatables.length > 0 || this.writes.has(name) || this.given.has(name)) return false;
    return !this.openings.some((opening) => opening.mayAdd(name, false));
  }

  /** Where the code can do with nil or catches the error, it must not come to find a global, or to trip a guard such as strict.lua. */
  private staysBare(name: Name): boolean {
    if (!this.isAlwaysNil(name)) return false;
    if (isDereferenced(name) && !isProbed(name)) return true;
    return !this.isKnownGlobal(name.name) && !mayGuardGlobals(this.project, name.file);
  }

  /** The first read of each name that can only be nil: a latent bug, or a name that a host provides. */
  nilNamesAfter(call: ModuleCall): Name[] {
    const spelled = new Set(this.module.parts.flatMap((part) => spellingsOf(part).names));
    const isNil = (name: Name): boolean =>
      this.isAlwaysNil(name) && !spelled.has(name) && !isInRemovedCall(name) && !sandboxAround(this.project, name);
    return this.hasSeeall ? [] : [...bareNamesByWord(call).values()].flatMap((names) => names.find(isNil) ?? []);
  }

  /** The first test of each name that nothing assigns. In a public module it may be an option that users set. */
  possibleOptionsAfter(call: ModuleCall): Name[] {
    const isOption = (name: Name): boolean =>
      isExistenceTest(name) &&
      !this.isKnownGlobal(name.name) &&
      !this.writes.has(name.name) &&
      !hostedFunctionAround(this.project, name) &&
      this.resolve(name).kind === 'global';
    const isOpen = this.hasSeeall && this.project.isPublic(call.node.file);
    return isOpen ? [...bareNamesByWord(call).values()].flatMap((names) => names.find(isOption) ?? []) : [];
  }

  /** The bare names after a call that are not sure to be globals. */
  readonly possibleMembersAfter = memoized((call: ModuleCall): readonly Name[] => {
    const members: Name[] = [];
    for (const [word, names] of bareNamesByWord(call)) {
      // What nothing assigns means the same wherever it stands.
      const isUniform =
        this.hasSeeall &&
        this.metatables.length === 0 &&
        !this.writes.has(word) &&
        !hostedFunctionAround(this.project, names[0] as Name);
      if (isUniform && this.resolve(names[0] as Name).kind === 'global') continue;
      for (const name of names) {
        const resolution = this.resolve(name);
        if (resolution.kind !== 'global') members.push(name);
        if (resolution.kind === 'either' && !isInRemovedCall(name)) this.undecided ??= resolution.blocker;
      }
    }
    return members;
  });

  /** Why some bare name may be a member or a global. */
  undecidedName(): Blocker | undefined {
    for (const call of this.calls) this.possibleMembersAfter(call);
    return this.undecided;
  }

  /** An option function's metatable that has no such name gives the global, or the code fails there. */
  private mustBeGlobal(name: Name): boolean {
    return (
      this.metatables.every(({ at }) => this.options.includes(at) && filesDefining(this.project, at).length > 0) &&
      isDereferenced(name) &&
      this.isKnownGlobal(name.name) &&
      !this.openings.some((opening) => opening.mayAdd(name.name, true))
    );
  }

  /** Why `package.seeall` has to be kept. */
  seeallBlocker(): Blocker | undefined {
    if (!this.hasSeeall) return undefined;
    if (this.undecidedName()) return this.undecided;
    for (const use of this.uses) {
      const message = this.readsThrough(use);
      if (message !== undefined && !isAssumed(use.node, 'no-globals'))
        return { at: use.node, message, advice: `use _G there; ${adviceToAssume('no-globals')}` };
    }
    return undefined;
  }

  private readsThrough(use: ValueUse): string | undefined {
    if (use.kind === 'argument') {
      if (use.callee === 'getmetatable') return "asks for a module's metatable";
      // The next part's package.seeall adds to it, and its functions are passed the table.
      if (use.callee === 'setmetatable' && use.position === 0 && this.calls.length > 1)
        return 'gives a metatable to a module that is opened again';
      const [source] =
        isHandedToFunction(use) && use.node.kind === 'Call' ? filesDefining(this.project, use.node.callee) : [];
      if (source && callsIn(source, 'setfenv').length > 0)
        return 'passes a module to code that may make it an environment';
      return use.position > 0 && hasEffect(use.callee, 'environment', 'loads')
        ? 'uses a module as an environment'
        : undefined;
    }
    if ((use.kind !== 'field' && use.kind !== 'computed') || use.isWrite || use.isRaw) return undefined;
    if (use.kind === 'computed') {
      const fits = (shape: StringShape): boolean =>
        shape.gap
          ? [...STANDARD_GLOBALS].some((name) => fitsShape(name, shape))
          : this.mayFindGlobal(shape.prefix, use.node);
      return stringShapesOf(use.key).some(fits)
        ? 'reads a module by a computed name, which may find a global'
        : undefined;
    }
    return this.findsGlobal(use) ? `reads the global '${use.name}' through it` : undefined;
  }

  /** Whether reading a field gives a global, if those show through. */
  findsGlobal({ name, node, isWrite, isRaw }: ValueUse & { kind: 'field' }): boolean {
    return !isWrite && !isRaw && this.mayFindGlobal(name, node);
  }

  private mayFindGlobal(name: string, node: Expression): boolean {
    if (this.given.has(name) || !this.isKnownGlobal(name)) return false;
    const writes = this.writes.get(name) ?? [];
    const setter = this.module.parts.find(({ file }) => writes.some((write) => write.file === file))?.file;
    if (!setter) return true;
    // A file that the module loads may run before the member is set.
    return setter !== node.file && !enclosingFunction(node) && mayLeadTo(this.project, setter, node.file);
  }

  /** The fields that `module()` set and that something may read. */
  specialFields(): (typeof SPECIAL_FIELDS)[number][] {
    const { project, module, calls, options } = this;
    const [{ file }] = module.parts;
    if (this.uses.some(isIteration) || options.some((option) => filesDefining(project, option).length === 0))
      return [...SPECIAL_FIELDS];
    // The functions of a metatable are passed the table.
    const isPassedOn =
      options.length > 0 || this.uses.some(isEscape) || this.metatables.some(({ kind }) => kind === 'other');
    const isOutOfSight = isPassedOn || project.isPublic(file) || loadsOf(project, file).length === 0;
    return SPECIAL_FIELDS.filter((field) => {
      const bare = calls.flatMap((call) => bareNamesCalled(call, field));
      if (bare.some((name) => !isAssigned(name)) && (field !== '_M' || bare.some(isAssigned))) return true;
      if (this.uses.some((use) => use.kind === 'field' && use.name === field && !use.isWrite)) return true;
      return isOutOfSight && filesReadingField(project, field).some((other) => inOneProgram(project, file, other));
    });
  }
}
