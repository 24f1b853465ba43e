/** Resolves the bare names in an environment that is a table with the globals behind it, as Lua would at run time. */
import type { Expression, Name, Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains, enclosingFunction, isInLoop, statementOf } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { type Environment, environmentOf } from '../semantic/environments';
import { assignedValue, fieldName, mayBeNil } from '../semantic/expressions';
import { globalsIn, isAssigned } from '../semantic/scopes';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import { mayRunOtherCode, topLevelCallsIn } from '../program/load-order';
import { loadsOf } from '../program/module-graph';
import type { Project } from '../program/project';

/** Code that may add members which no assignment spells out. */
export interface Opening {
  readonly at: Span;
  /** Completes "… because FILE:LINE ". */
  readonly reason: string;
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
  { readonly kind: 'member' | 'global' } | { readonly kind: 'either'; readonly at: Span; readonly reason: string };

const MEMBER: Resolution = { kind: 'member' };
const GLOBAL: Resolution = { kind: 'global' };

const bareNamesByEnvironment = memoized((file: SourceFile) =>
  groupBy([...globalsIn(file).values()].flat(), environmentOf),
);

export function bareNamesIn(environment: Environment): readonly Name[] {
  return bareNamesByEnvironment(environment.node.file).get(environment) ?? [];
}

function outermostFunction(node: Node): Node | undefined {
  let outermost: Node | undefined;
  for (let next = enclosingFunction(node); next; next = enclosingFunction(next)) outermost = next;
  return outermost;
}

const runningCallsIn = memoized((file: SourceFile) => topLevelCallsIn(file).filter(mayRunOtherCode));

/** Whether a write has been made every time that a read runs. */
function precedes(write: Expression, read: Name): boolean {
  const statement = statementOf(write);
  let block = statement.parent;
  while (block?.parent?.kind === 'Do') block = block.parent.parent;
  if (!block || !contains(block, read)) return false;
  if (statement.end <= read.start) return true;
  // The read is in a function made earlier: it is safe if nothing can call that function before the write.
  const reader = outermostFunction(read);
  if (!reader || reader === outermostFunction(write))
    return assignedValue(write)?.kind === 'Function' && contains(statement, read);
  return (
    !enclosingFunction(write) && !runningCallsIn(read.file).some(({ end }) => reader.end <= end && end <= statement.end)
  );
}

/** Whether a write cannot have been made when a read at the top level runs. */
function follows(write: Expression, read: Name): boolean {
  if (enclosingFunction(read) || isInLoop(read)) return false;
  if (write.file !== read.file)
    return !runningCallsIn(read.file).some(
      ({ end }) => end <= read.start && end > (environmentOf(read)?.region.start ?? 0),
    );
  const writer = outermostFunction(write);
  if (!writer) return statementOf(write).end > read.start;
  return !runningCallsIn(read.file).some(({ end }) => writer.end <= end && end <= read.start);
}

export function resolveBareName(name: Name, table: EnvironmentTable): Resolution {
  if (isAssigned(name) || table.given.has(name.name)) return MEMBER;
  const writes = table.writes.get(name.name) ?? [];
  const [firstWrite] = writes;
  const isEverRemoved = writes.some((write) => write.kind !== 'Call' && assignedValue(write)?.kind === 'Nil');
  const isSetFirst = !isEverRemoved && writes.some((write) => precedes(write, name));
  if (isSetFirst && !writes.some((write) => write.kind !== 'Call' && mayBeNil(assignedValue(write)))) return MEMBER;
  const isKnownGlobal = (): boolean => STANDARD_GLOBALS.has(name.name) || table.isKnownGlobal(name.name);
  if (!firstWrite || (table.isFresh && writes.every((write) => follows(write, name)))) {
    const opening = table.openings.find((candidate) => candidate.mayAdd(name.name, isKnownGlobal()));
    return opening
      ? { kind: 'either', at: opening.at, reason: `${opening.reason}, so '${name.name}' may be a member or a global` }
      : GLOBAL;
  }
  if (!isKnownGlobal()) return MEMBER;
  const when = isSetFirst ? 'while it is nil' : 'until then';
  return { kind: 'either', at: firstWrite, reason: `sets the member '${name.name}', which is a global ${when}` };
}

function bareWritesBeside(use: Name): Name[] {
  const environment = environmentOf(use);
  return (globalsIn(use.file).get(use.name) ?? []).filter(
    (other) => isAssigned(other) && environmentOf(other) === environment,
  );
}

/** Whether a bare name is sure to find a value that was given to it in its own environment, and so no global. */
export function isOwnMember(use: Name): boolean {
  const writes = new Map([[use.name, bareWritesBeside(use)]]);
  const table = { writes, given: new Set<string>(), openings: [], isFresh: false, isKnownGlobal: () => true };
  return resolveBareName(use, table).kind === 'member';
}

const assignedFieldsIn = memoized(
  (file: SourceFile) => new Set([...file.nodes('Member'), ...file.nodes('Index')].filter(isAssigned).map(fieldName)),
);

/** For an environment whose table is not known. A member may be set as a field, by its file or by one that loads it. */
export function resolveRoughly(project: Project, use: Name): Resolution['kind'] {
  const { file, name } = use;
  const environment = environmentOf(use);
  if (environment?.kind !== 'module') return environment ? 'either' : 'global';
  const isSetBare = bareWritesBeside(use).length > 0;
  const setsField = (other: SourceFile): boolean => other.text.includes(name) && assignedFieldsIn(other).has(name);
  return isSetBare || setsField(file) || loadsOf(project, file).some(({ call }) => setsField(call.file))
    ? 'either'
    : 'global';
}
