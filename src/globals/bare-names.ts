/** Resolves the bare names in an environment that is a table with the globals behind it, as Lua would at run time. */
import { memoized, memoizedByKey } from '../util/memo';
import type { Expression, Name, Node } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { ancestorsOf, contains, enclosingFunction, statementOf } from '../syntax/walk';
import type { Cause } from '../semantic/answers';
import { adviceToAssume, isAssumed } from '../semantic/comments/assumptions';
import { hasSurelyRun, isAlwaysEvaluated, mayRepeat } from '../semantic/control-flow/paths';
import { mayRunBefore } from '../semantic/control-flow/reaching';
import { assignmentsToGlobal } from '../semantic/definitions';
import { type Environment, environmentOf, environmentsIn } from '../semantic/environments';
import { assignedValue } from '../semantic/expressions';
import { mayRunOtherCode, topLevelCallsIn } from '../semantic/load-time';
import { globalsIn } from '../semantic/scopes';
import { mayGiveNil } from '../semantic/type-tests';
import { dependenciesOf } from '../program/module-graph';
import type { Project } from '../program/project';
import type { Blocker } from './blockers';
import { filesAssigningField, globalTargetsIn } from './name-uses';

/** Code that may add members which no assignment spells out. */
export interface Opening extends Pick<Cause, 'at' | 'message'> {
  mayAdd(name: string, isKnownGlobal: boolean): boolean;
}

export interface EnvironmentTable {
  /** The assignments to each member: bare ones, and those through any other name of the table. */
  readonly writes: ReadonlyMap<string, readonly Expression[]>;
  /** Members that it has before its code runs. */
  readonly given: ReadonlySet<string>;
  readonly openings: readonly Opening[];
  /** Whether its file starts with an empty table. */
  readonly isFresh: boolean;
  isKnownGlobal(name: string): boolean;
}

/** `either`: a member at some moments and a global at others, so the lookup must stay as it is. */
export type Resolution =
  { readonly kind: 'member' | 'global' } | { readonly kind: 'either'; readonly blocker: Blocker };

const MEMBER: Resolution = { kind: 'member' };
const GLOBAL: Resolution = { kind: 'global' };

/** The bare names that are looked up in an environment, by their spelling. */
export const bareNamesByWord = memoized((environment: Environment): ReadonlyMap<string, readonly Name[]> => {
  const { file, start, end } = environment.region;
  const isAlone = environmentsIn(file).length === 1 && environmentOf(file.span(start)) === environment;
  const byWord = new Map<string, readonly Name[]>();
  for (const [word, names] of globalsIn(file)) {
    // In source order, the first and the last speak for all.
    const areInside = isAlone && start <= (names[0] as Name).start && (names.at(-1) as Name).end <= end;
    const own = areInside ? names : names.filter((name) => environmentOf(name) === environment);
    if (own.length > 0) byWord.set(word, own);
  }
  return byWord;
});

export function bareNamesCalled(environment: Environment, name: string): readonly Name[] {
  return bareNamesByWord(environment).get(name) ?? [];
}

export function bareWritesIn(environment: Environment): Name[] {
  return globalTargetsIn(environment.node.file).filter((target) => environmentOf(target) === environment);
}

const outermostFunction = (node: Node): Node | undefined =>
  [...ancestorsOf(node)].findLast(({ kind }) => kind === 'Function');

const runningCallsIn = memoized((file: SourceFile) => topLevelCallsIn(file).filter(mayRunOtherCode));

/** Whether a write has been made every time that a read runs. */
function precedes(write: Expression, read: Name): boolean {
  if (write.file !== read.file) return false;
  if (hasSurelyRun(write, read)) return true;
  const statement = statementOf(write);
  // The read is in a function made earlier: it is safe if nothing can call that function before the write.
  const reader = outermostFunction(read);
  if (!reader || reader === outermostFunction(write))
    return assignedValue(write)?.kind === 'Function' && contains(statement, read);
  return (
    !enclosingFunction(write) &&
    isAlwaysEvaluated(write) &&
    !runningCallsIn(read.file).some(({ end }) => reader.end <= end && end <= statement.end)
  );
}

/** Whether a write cannot have been made when a read at the top level runs. */
function follows(write: Expression, read: Name): boolean {
  if (enclosingFunction(read) || mayRepeat(read)) return false;
  if (write.file !== read.file)
    return !runningCallsIn(read.file).some(
      ({ end }) => end <= read.start && end > (environmentOf(read)?.region.start ?? 0),
    );
  const writer = outermostFunction(write);
  if (!writer) return !mayRunBefore(write, read);
  return !runningCallsIn(read.file).some(({ end }) => writer.end <= end && end <= read.start);
}

/** What a name means where nothing has assigned it. */
function resolveUnassigned(name: string, table: EnvironmentTable): Resolution {
  const opening = table.openings.find(
    (candidate) => candidate.mayAdd(name, table.isKnownGlobal(name)) && !isAssumed(candidate.at, 'no-members'),
  );
  if (!opening) return GLOBAL;
  const message = `${opening.message}, so '${name}' may be a member or a global`;
  return { kind: 'either', blocker: { at: opening.at, message, advice: adviceToAssume('no-members') } };
}

/** Makes a resolver for the names of one environment. Call it once the table has all its writes and openings. */
export function resolverFor(table: EnvironmentTable): (read: Name) => Resolution {
  const unassigned = memoizedByKey((name: string) => resolveUnassigned(name, table));
  const maySetNil = memoized((writes: readonly Expression[]) =>
    writes.some((write) => write.kind !== 'Call' && mayGiveNil(assignedValue(write))),
  );
  return (read) => {
    const { name } = read;
    if (table.given.has(name)) return MEMBER;
    const writes = table.writes.get(name);
    if (!writes?.[0]) return unassigned(name);
    if (isAssigned(read)) return MEMBER;
    if (table.isFresh && writes.every((write) => follows(write, read))) return unassigned(name);
    if (!table.isKnownGlobal(name)) return MEMBER;
    if (!maySetNil(writes) && writes.some((write) => precedes(write, read))) return MEMBER;
    const message = `sets the member '${name}', which is a global while it is nil`;
    return { kind: 'either', blocker: { at: writes[0], message, advice: 'rename the member or the global' } };
  };
}

function bareWritesBeside(use: Name): Name[] {
  const environment = environmentOf(use);
  return assignmentsToGlobal(use.file, use.name).filter((other) => environmentOf(other) === environment);
}

/** Whether a bare name is sure to find a value that was given to it in its own environment, and so no global. */
export function isOwnMember(use: Name): boolean {
  const writes = new Map([[use.name, bareWritesBeside(use)]]);
  const table = { writes, given: new Set<string>(), openings: [], isFresh: false, isKnownGlobal: () => true };
  return resolverFor(table)(use).kind === 'member';
}

/** For an environment whose table is not known. A member may be set as a field, by its file or by one that loads it. */
export function resolveRoughly(project: Project, use: Name): Resolution['kind'] {
  const { file, name } = use;
  const environment = environmentOf(use);
  if (environment?.kind !== 'module') return environment ? 'either' : 'global';
  const mayBeMember =
    bareWritesBeside(use).length > 0 ||
    filesAssigningField(project, name).some((other) => other === file || dependenciesOf(project, other).includes(file));
  return mayBeMember ? 'either' : 'global';
}
