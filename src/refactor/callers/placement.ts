/** Decides how each reference in a file gets its table, without loading anything that was not loaded then before. */
import { memoized } from '../../util/memo';
import type { Expression, Span, Statement } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import { type SourceFile, where } from '../../syntax/source-file';
import { contains, enclosingFunction, findAll, ownerOf, statementOf } from '../../syntax/walk';
import { adviceToAssume } from '../../semantic/comments/assumptions';
import { suppressionsIn } from '../../semantic/comments/suppressions';
import { isAlwaysEvaluated } from '../../semantic/control-flow/paths';
import { mayRunOtherCode } from '../../semantic/load-time';
import { firstNameIn } from '../../semantic/qualified-names';
import { lookup } from '../../semantic/scopes';
import { isDereferenced, isProbed } from '../../semantic/value-uses';
import { isOfferedByHost } from '../../program/hosts';
import { isLoadOf, LoadOrder } from '../../program/load-order';
import { loadedReadsOf, loadedWritesOf } from '../../program/loaded-table';
import { type Load, loadsIn, loadsOf, mayLeadTo, requireNameOf } from '../../program/module-graph';
import { isFoundFromStart, isLoadedWith } from '../../program/shared-state';
import type { Blocker } from '../../globals/blockers';
import { type DefiningModule, fileOf, isAssignedItself } from '../../globals/callers/defining-module';
import type { ModuleReferences } from '../../globals/callers/module-references';
import { mayBeSandboxed, sandboxReplacing } from '../../globals/sandboxes';
import { loadsQuietly } from '../../effects/quiet-loads';
import { plainAliasOf } from './local-names';
import type { Room } from '../room';
import type { Context } from '../transform';

/** A local that is to be declared. `load` turns a statement that loads the module into the declaration. */
export interface NewLocal {
  readonly kind: 'new';
  readonly path: string;
  readonly position: 'load' | 'after' | 'before' | 'top';
  readonly statement: Statement;
  readonly scope: Span;
  readonly uses: Expression[];
}

export type Placement =
  | NewLocal
  /** The table's own local, or one that the file has already. */
  | { readonly kind: 'own' }
  | { readonly kind: 'existing'; readonly name: string }
  /** `require("x")` in the place of the global; or, where the module may be missing, `package.loaded["x"]`. */
  | { readonly kind: 'inline' | 'ifLoaded' }
  | ({ readonly kind: 'stays' } & Blocker);

export interface Surroundings extends Pick<Context, 'project' | 'canEdit'> {
  /** Whether a bare `require` at a place is the standard one. */
  seesGlobals(at: Span): boolean;
}

const PROBES = 'tests whether it is there';

function stays(at: Span, message: string, advice = 'require the module there'): Placement {
  return { kind: 'stays', at, message, advice };
}

function restOfBlock(statement: Statement, start: number): Span {
  return statement.file.span(start, statement.parent?.end);
}

/** Whether the reference's statement fails unless the module is loaded when it starts. */
function needsItFirst(node: Expression): boolean {
  const statement = statementOf(node);
  if (!needsTable(node) || !isAlwaysEvaluated(node, statement)) return false;
  const calls = [...findAll(statement, 'Call'), ...findAll(statement, 'MethodCall')];
  // In an assignment the values may be evaluated before the targets.
  const reachedAt =
    statement.kind === 'Assignment' && statement.targets.some((target) => contains(target, node))
      ? statement.end
      : node.start;
  return !calls.some(
    (call) =>
      call.end <= reachedAt && !contains(call, node) && ownerOf(call) === ownerOf(node) && mayRunOtherCode(call),
  );
}

/** Whether the code fails there unless the module is loaded. */
export function needsTable(node: Expression): boolean {
  return isDereferenced(node) && !isProbed(node);
}

/** Whether the code fails unless the table has a certain member, so that an empty namespace would not do. */
export function needsMember({ parent }: Expression): boolean {
  return parent?.kind === 'Member' && needsTable(parent);
}

export class Placer {
  /** Some file now requires the module at its top, where it may not have been loaded yet. */
  loadsEarlier = false;
  private readonly order: LoadOrder;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly room: Room,
    private readonly module: DefiningModule,
    private readonly references: ModuleReferences,
    private readonly isEverProbed: boolean,
  ) {
    this.order = new LoadOrder(surroundings.project, module.source, module.scopes[0]?.start);
  }

  /** For the references of one file, in source order. */
  place(file: SourceFile, nodes: readonly Expression[]): Map<Expression, Placement> {
    const placements = new Map<Expression, Placement>();
    const locals: NewLocal[] = [];
    const { isReturned, source, onlyName } = this.module;
    const loads = loadsIn(this.surroundings.project, file).filter(
      (load) => isReturned && !load.isProtected && isLoadOf(load, source) && load.name === (onlyName ?? load.name),
    );
    for (const node of nodes) {
      const placement = this.placeOne(node, loads, locals);
      if (placement.kind === 'new' && placement.uses.push(node) === 1) locals.push(placement);
      placements.set(node, placement);
    }
    for (const { position, uses } of locals) {
      const only = uses[0] as Expression;
      // A local that would serve one use, right where it stands, is not worth its line.
      if (uses.length > 1 || position === 'load' || statementOf(only).kind === 'FunctionStatement') continue;
      if (plainAliasOf(only) ?? (position === 'before' && enclosingFunction(only)))
        placements.set(only, { kind: 'inline' });
    }
    // What a test of the global guards goes by the global too.
    const probe = [...placements.values()].find((each) => each.kind === 'stays' && each.message === PROBES);
    for (const [node, each] of placements)
      if (probe && (each.kind === 'inline' || (each.kind === 'new' && each.position === 'before')))
        placements.set(node, probe);
    this.takeRoom(placements);
    return placements;
  }

  private takeRoom(placements: ReadonlyMap<Expression, Placement>): void {
    for (const [node, placement] of placements) {
      if (placement.kind === 'existing') this.room.addUse(node, this.module);
      if (placement.kind !== 'new') continue;
      const owner = ownerOf(placement.statement);
      if (placement.uses[0] === node) this.room.addLocal(owner);
      this.room.addUse(node, this.module, owner);
    }
  }

  private placeOne(node: Expression, loads: readonly Load[], locals: readonly NewLocal[]): Placement {
    const { project, canEdit } = this.surroundings;
    const statement = statementOf(node);
    if (!canEdit(node)) {
      const advice = suppressionsIn(node.file).length > 0 ? 'remove the ignore comment' : 'add that file to the paths';
      return stays(node, 'uses it and is not to be edited', advice);
    }
    const sandbox = sandboxReplacing(project, node.file, firstNameIn(this.module.path));
    if (sandbox) return stays(sandbox, 'may give a file another value for it', adviceToAssume('usual-globals'));
    if (isAssigned(node) && isAssignedItself(project, node, this.module)) {
      return this.newLocal('load', statement, statement.start) ?? stays(node, 'sets it', 'make that variable a local');
    }
    const { scopes, localName, mayLackGlobal } = this.module;
    if (mayLackGlobal && !needsTable(node)) return stays(node, PROBES, 'test package.loaded there');
    if (scopes.some((scope) => contains(scope, node))) {
      const isHidden = localName !== undefined && lookup(localName, node) !== undefined;
      return isHidden ? stays(node, 'uses it where a local hides its name', 'rename that local') : { kind: 'own' };
    }
    const hasRoom = this.room.allowsUse(node, this.module);
    const existing = loads.find(
      ({ binding }) => binding?.writes.length === 0 && lookup(binding.name, node) === binding,
    )?.binding;
    if (existing && hasRoom) return { kind: 'existing', name: existing.name };
    if (hasRoom) {
      const bare = loads
        .map(({ call }) => call.parent)
        .find((parent) => parent?.kind === 'CallStatement' && contains(restOfBlock(parent, parent.end), node));
      const local =
        locals.findLast(({ scope }) => contains(scope, node)) ??
        (bare && this.newLocal('load', bare as Statement, bare.end));
      if (local) return local;
    }
    return this.placeNewRequire(node, loads, hasRoom);
  }

  private placeNewRequire(node: Expression, loads: readonly Load[], hasRoom: boolean): Placement {
    const { project, seesGlobals } = this.surroundings;
    const { file } = node;
    const statement = statementOf(node);
    const source = fileOf(this.module);
    const name = this.module.requireName(file);
    if (name === undefined) return stays(node, 'uses it, and no require gives its table');
    if (this.module.unloading) return { kind: 'stays', ...this.module.unloading };
    // A namesake that registers itself belongs to another program.
    const stub =
      source &&
      loadedWritesOf(project, source, name).find(
        (entry) => entry.file !== source && requireNameOf(project, entry.file) !== name,
      );
    if (stub) return stays(node, `uses it, and require may give what ${where(stub)} puts in its place`);
    if (!seesGlobals(node) || (loads.length === 0 && mayBeSandboxed(project, file)))
      return stays(node, 'uses it from an environment of its own');
    if (loads.length === 0 && source && !isLoadedWith(project, source, file) && !isOfferedByHost(project, source, file))
      return stays(node, 'uses it, and nothing shows who loads the module for that file');

    if (this.module.source === file && !enclosingFunction(node)) return stays(node, 'looks for it before it is made');

    const loading = this.order.statementLoadingBefore(node);
    const [first] = file.tree.body.statements;
    const isLoaded = loading !== undefined || (source !== file && this.order.isLoadedBeforeFile(file));
    // Modules below it make its global too.
    const mayExistAnyway =
      this.module.hasOtherMakers === true || (!needsMember(node) && this.references.childrenOf(this.module).length > 0);
    if (!isLoaded && mayExistAnyway) return stays(node, 'may use it before it has loaded');
    if (hasRoom && first) {
      const mayLoadAtTop = !loading && (isLoaded || (loads.length === 0 && this.isHarmlessAtTop(file)));
      const local = loading
        ? this.newLocal('after', loading, loading.end)
        : mayLoadAtTop && this.newLocal('top', first, first.start);
      if (local && seesGlobals(file.span(local.scope.start))) {
        this.loadsEarlier ||= !isLoaded;
        return local;
      }
    }
    const before =
      (needsItFirst(node) || statement.kind === 'FunctionStatement') &&
      this.newLocal('before', statement, statement.start);
    if (before && (hasRoom || statement.kind === 'FunctionStatement')) return before;
    if (statement.kind === 'FunctionStatement')
      return stays(node, 'adds a function to it where no local can be declared');
    if (needsTable(node)) return { kind: 'inline' };
    return this.mayBeMarked(file) ? stays(node, PROBES, 'test package.loaded there') : { kind: 'ifLoaded' };
  }

  /** Lua 5.1 puts a mark in `package.loaded` while a module loads, and leaves it there if loading fails. */
  private mayBeMarked(asker: SourceFile): boolean {
    const { project } = this.surroundings;
    const { source, scopes } = this.module;
    if (typeof source === 'string' || loadsQuietly(project, source, asker)) return false;
    const earlier = loadsIn(project, source).filter(({ call }) => call.start < (scopes[0]?.start ?? 0));
    return (
      loadsOf(project, source).some(({ isProtected, isLazy }) => isProtected || isLazy) ||
      earlier.some(({ candidates }) => candidates.some((file) => mayLeadTo(project, file, asker)))
    );
  }

  private readonly isHarmlessAtTop = memoized((file: SourceFile): boolean => {
    const { project } = this.surroundings;
    const { source, isReturned } = this.module;
    if (typeof source === 'string' || !isReturned || this.isEverProbed || source === file) return false;
    const isOnlyRequired = loadsOf(project, source).every(({ loader }) => loader === 'require');
    const isWatched = loadedReadsOf(project, source, this.module.requireName(file) ?? '').length > 0;
    return (
      isOnlyRequired &&
      !isWatched &&
      isFoundFromStart(project, source, file) &&
      loadsQuietly(project, source, file, this.references.sourcesFor)
    );
  });

  private newLocal(position: NewLocal['position'], statement: Statement, start: number): NewLocal | undefined {
    if (!this.room.allowsLocalAt(statement) || (position === 'load' && !this.surroundings.canEdit(statement)))
      return undefined;
    return { kind: 'new', path: this.module.path, position, statement, scope: restOfBlock(statement, start), uses: [] };
  }
}
