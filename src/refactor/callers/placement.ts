/** Decides how each reach in a file gets its table, without loading anything that was not loaded then before. */
import { reachable } from '../../util/collections';
import { directivesIn } from '../../semantic/comments/suppressions';
import { isAssigned } from '../../semantic/scopes';
import { isDereferenced, isProbed } from '../../semantic/value-uses';
import { loadsQuietly } from '../../globals/quiet-loads';
import { isAlwaysEvaluated, isLoadOf, LoadOrder, mayRunOtherCode } from '../../program/load-order';
import { loadedReadsOf, loadedWritesOf } from '../../program/loaded-table';
import { dependenciesOf, requireNameOf } from '../../program/module-graph';
import { isLoadedWith } from '../../program/programs';
import { isFoundFromStart } from '../../program/search-path';
import {
  type Context,
  enclosingFunction,
  type Expression,
  findAll,
  type Load,
  loadsIn,
  loadsOf,
  type Project,
  type SourceFile,
  lookup,
  type Span,
  type Statement,
  statementOf,
  where,
} from '../index';
import type { Room } from '../room';
import { contains, ownerOf } from '../../syntax/walk';
import { plainAliasOf } from './local-names';
import type { Need, Provider, Reach } from './provider';
import { fileOf, isAssignedItself, type Reaches } from './reaches';

/** A local that is to be declared. `load` turns a statement that loads the module into the declaration. */
export interface NewLocal {
  readonly kind: 'new';
  readonly position: 'load' | 'after' | 'before' | 'top';
  readonly statement: Statement;
  readonly scope: Span;
  readonly reaches: Reach[];
}

export type Placement =
  | NewLocal
  /** The table's own local, or one that the file has already. */
  | { readonly kind: 'own' }
  | { readonly kind: 'existing'; readonly name: string }
  /** `require("x")` in the place of the global; or, where the module may be missing, `package.loaded["x"]`. */
  | { readonly kind: 'inline' | 'ifLoaded' }
  | ({ readonly kind: 'stays' } & Need);

export interface Surroundings extends Pick<Context, 'project' | 'canEdit'> {
  /** Whether a bare `require` at a place is the standard one. */
  seesGlobals(at: Span): boolean;
}

const PROBES = 'tests whether it is there';

function restOfBlock(statement: Statement, start: number): Span {
  return statement.file.span(start, statement.parent?.end);
}

/** Whether the reach's statement fails unless the module is loaded when it starts. */
function needsItFirst({ node }: Reach): boolean {
  const statement = statementOf(node);
  if (!isDereferenced(node) || isProbed(node) || !isAlwaysEvaluated(node)) return false;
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

/** Whether the code fails unless the table has a certain member, so that an empty namespace would not do. */
export function needsMember({ parent }: Expression): boolean {
  return parent?.kind === 'Member' && isDereferenced(parent) && !isProbed(parent);
}

/** Whether the code that compiles a file may run it where there is no `require`. */
function mayBeSandboxed(project: Project, file: SourceFile): boolean {
  return loadsOf(project, file).some(
    ({ loader, call }) => loader === 'loadfile' && (call.arguments.length > 2 || call.file.text.includes('setfenv')),
  );
}

export class Placer {
  private readonly order: LoadOrder;
  private readonly isEverProbed: boolean;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly room: Room,
    private readonly provider: Provider,
    reaches: readonly Reach[],
    private readonly sourcesFor: Reaches['sourcesFor'],
    /** Modules below it make its global too, so that can exist before it has loaded. */
    private readonly isNamespace: boolean,
  ) {
    this.order = new LoadOrder(surroundings.project, provider.source, provider.scopes[0]?.start);
    this.isEverProbed = reaches.some(({ node }) => !isDereferenced(node) || isProbed(node));
  }

  /** For the reaches of one file, in source order. */
  place(reaches: readonly Reach[]): Map<Reach, Placement> {
    const placements = new Map<Reach, Placement>();
    const locals: NewLocal[] = [];
    const { isReturned, source, onlyName } = this.provider;
    const loads = loadsIn(this.surroundings.project, (reaches[0] as Reach).node.file).filter(
      (load) => isReturned && !load.isProtected && isLoadOf(load, source) && load.name === (onlyName ?? load.name),
    );
    for (const reach of reaches) {
      const placement = this.placeOne(reach, loads, locals);
      if (placement.kind === 'new' && placement.reaches.push(reach) === 1) locals.push(placement);
      placements.set(reach, placement);
    }
    for (const {
      position,
      reaches: [only, ...others],
    } of locals) {
      // A local that would serve one use, right where it stands, is not worth its line.
      if (!only || others.length > 0 || position === 'load' || statementOf(only.node).kind === 'FunctionStatement')
        continue;
      if (plainAliasOf(only.node) ?? (position === 'before' && enclosingFunction(only.node)))
        placements.set(only, { kind: 'inline' });
    }
    // What a test of the global guards goes by the global too.
    const probe = [...placements.values()].find((each) => each.kind === 'stays' && each.reason === PROBES);
    for (const [reach, each] of placements)
      if (probe && (each.kind === 'inline' || (each.kind === 'new' && each.position === 'before')))
        placements.set(reach, probe);
    this.takeRoom(placements);
    return placements;
  }

  private takeRoom(placements: ReadonlyMap<Reach, Placement>): void {
    for (const [reach, placement] of placements) {
      if (placement.kind === 'existing') this.room.addUse(reach.node, this.provider);
      if (placement.kind !== 'new') continue;
      const owner = ownerOf(placement.statement);
      if (placement.reaches[0] === reach) this.room.addLocal(owner);
      this.room.addUse(reach.node, this.provider, owner);
    }
  }

  private placeOne(reach: Reach, loads: readonly Load[], locals: readonly NewLocal[]): Placement {
    const { project, canEdit } = this.surroundings;
    const { node } = reach;
    const statement = statementOf(node);
    if (!canEdit(node))
      return {
        kind: 'stays',
        at: node,
        reason: 'uses it and is not to be edited',
        advice: directivesIn(node.file).length > 0 ? 'remove the ignore comment' : 'add that file to the paths',
      };
    if (isAssigned(node) && isAssignedItself(project, node, this.provider)) {
      return this.newLocal('load', statement, statement.start) ?? { kind: 'stays', at: node, reason: 'sets it' };
    }
    const { scopes, localName, mayLackGlobal } = this.provider;
    if (mayLackGlobal && (!isDereferenced(node) || isProbed(node))) return { kind: 'stays', at: node, reason: PROBES };
    if (scopes.some((scope) => contains(scope, node))) {
      const isHidden = localName !== undefined && lookup(localName, node) !== undefined;
      return isHidden ? { kind: 'stays', at: node, reason: 'uses it where a local hides its name' } : { kind: 'own' };
    }
    const hasRoom = this.room.allowsUse(node, this.provider);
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
    return this.placeNewRequire(reach, loads, hasRoom);
  }

  private placeNewRequire(reach: Reach, loads: readonly Load[], hasRoom: boolean): Placement {
    const { project, seesGlobals } = this.surroundings;
    const { node } = reach;
    const { file } = node;
    const statement = statementOf(node);
    const source = fileOf(this.provider);
    const stays = (reason: string): Placement => ({
      kind: 'stays',
      at: node,
      reason,
      advice: 'require the module there',
    });
    const name = this.provider.requireName(file);
    if (name === undefined) return stays('uses it, and no require gives its table');
    // A namesake that registers itself belongs to another program.
    const stub =
      source &&
      loadedWritesOf(project, source, name).find(
        (entry) => entry.file !== source && requireNameOf(project, entry.file) !== name,
      );
    if (stub) return stays(`uses it, and require may give what ${where(stub)} puts in its place`);
    if (!seesGlobals(node) || (loads.length === 0 && mayBeSandboxed(project, file)))
      return stays('uses it from an environment of its own');
    if (loads.length === 0 && source && !isLoadedWith(project, source, file))
      return stays('uses it, and nothing shows who loads the module for that file');

    if (this.provider.source === file && !enclosingFunction(node)) return stays('looks for it before it is made');

    const loading = this.order.statementLoadingBefore(node);
    const [first] = file.tree.body.statements;
    const isLoaded = loading !== undefined || (source !== file && this.order.isLoadedBeforeFile(file));
    const mayExistAnyway = this.provider.hasOtherMakers === true || (this.isNamespace && !needsMember(node));
    if (!isLoaded && mayExistAnyway) return stays('may use it before it has loaded');
    if (hasRoom && first) {
      const mayLoadAtTop = !loading && (isLoaded || (loads.length === 0 && this.isHarmlessAtTop(reach)));
      const local = loading
        ? this.newLocal('after', loading, loading.end)
        : mayLoadAtTop && this.newLocal('top', first, first.start);
      if (local && seesGlobals(file.span(local.scope.start))) return local;
    }
    const before =
      (needsItFirst(reach) || statement.kind === 'FunctionStatement') &&
      this.newLocal('before', statement, statement.start);
    if (before && (hasRoom || statement.kind === 'FunctionStatement')) return before;
    if (statement.kind === 'FunctionStatement') return stays('adds a function to it where no local can be declared');
    if (isDereferenced(node) && !isProbed(node)) return { kind: 'inline' };
    return this.mayBeMarked(file) ? stays(PROBES) : { kind: 'ifLoaded' };
  }

  /** Lua 5.1 puts a mark in `package.loaded` while a module loads, and leaves it there if loading fails. */
  private mayBeMarked(asker: SourceFile): boolean {
    const { project } = this.surroundings;
    const {
      source,
      scopes: [scope],
    } = this.provider;
    if (typeof source === 'string' || loadsQuietly(project, source, asker)) return false;
    const earlier = loadsIn(project, source).flatMap(({ call, candidates }) =>
      call.start < (scope?.start ?? 0) ? candidates : [],
    );
    return (
      loadsOf(project, source).some(({ isProtected, isLazy }) => isProtected || isLazy) ||
      reachable(earlier, (file) => dependenciesOf(project, file)).has(asker)
    );
  }

  private isHarmlessAtTop({ node: { file } }: Reach): boolean {
    const { project } = this.surroundings;
    const { source, isReturned } = this.provider;
    if (typeof source === 'string' || !isReturned || this.isEverProbed || source === file) return false;
    const isOnlyRequired = loadsOf(project, source).every(({ loader }) => loader === 'require');
    const isWatched = loadedReadsOf(project, source, this.provider.requireName(file) ?? '').length > 0;
    return (
      isOnlyRequired &&
      !isWatched &&
      isFoundFromStart(project, source, file) &&
      loadsQuietly(project, source, file, this.sourcesFor)
    );
  }

  private newLocal(position: NewLocal['position'], statement: Statement, start: number): NewLocal | undefined {
    if (!this.room.allowsLocalAt(statement) || (position === 'load' && !this.surroundings.canEdit(statement)))
      return undefined;
    return { kind: 'new', position, statement, scope: restOfBlock(statement, start), reaches: [] };
  }
}
