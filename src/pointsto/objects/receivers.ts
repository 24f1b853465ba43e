/** Which table's method a colon call reaches. */
import { reachable, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Expression, MethodCall, Node, Span } from '../../syntax/nodes';
import { where } from '../../syntax/source-file';
import { FILE_METHODS, STRING_METHODS } from '../../stdlib/standard-globals';
import type { Cause } from '../../semantic/answers';
import { isAlwaysEvaluated, returnsOf, runsOncePerLoad } from '../../semantic/control-flow/paths';
import { definitionOf } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import {
  causeOf,
  type Escape,
  isOfUncalled,
  parametersOf,
  type PointsTo,
  pointsToOf,
  type TableValue,
  type Unknown,
  type Value,
  writesTo,
} from '../solver';
import { hiddenOverrideOf, keyTestOf } from './hidden-overrides';
import { ancestorsOfTable, isAbsent, isStoredByKey, isTable, parentsOf } from './inheritance';

/** Why a colon call may do something else than call the method of the one table that was found. */
export interface Obstacle {
  /** What the benchmark counts by. */
  readonly code: string;
  readonly reason: string;
  /** By default, to rewrite the call by hand. */
  readonly advice?: string | undefined;
  /** The place that it stems from, if that is not the call. */
  readonly cause?: Cause | undefined;
  /** The receiver is an argument of a function that nothing calls. */
  readonly isUnsupplied?: boolean;
  /** The `__index` function only looks the same name up elsewhere. */
  readonly keepsName?: boolean;
}

export function otherValue(value: Value): Obstacle {
  const what = value.kind === 'table' && value.node ? `the table made at ${where(value.node)}` : `a ${value.kind}`;
  return { code: 'other value', reason: `the receiver may also be ${what}` };
}

function unknownReceiver(source: Escape | Unknown): Obstacle {
  const cause = causeOf(source);
  const reason = `the receiver is not known, as at ${where(cause.at)} ${cause.message}`;
  return { code: 'unknown receiver', reason, cause, isUnsupplied: 'origin' in source && isOfUncalled(source) };
}

function computedKey(at: Span): Obstacle {
  const reason = `the computed key at ${where(at)} could override the method`;
  return { code: 'computed key', reason, cause: { at, message: 'this computed key could override a method' } };
}

const BY_WEIGHT = ['other value', 'public', 'unknown receiver', 'computed key', '__index function', 'hidden override'];

export interface Resolution {
  /** The first tables with a field of that name, on the ways from the receivers along `__index`. */
  readonly holders: readonly TableValue[];
  readonly receivers: readonly TableValue[];
  /** The receivers on which the call raises an error: nil, or a value that has no such method. */
  readonly failures: readonly Value[];
  /** Weightiest first. With none and one holder, the call is proven. */
  readonly doubts: readonly Obstacle[];
}

export function isStandardMethod(name: string): boolean {
  return STRING_METHODS.has(name) || FILE_METHODS.has(name);
}

function hasStandardMethod(pointsTo: PointsTo, { kind }: Value, name: string): boolean {
  if (kind !== 'string') return kind === 'file' && FILE_METHODS.has(name);
  const library = pointsTo.library('string');
  const added = [pointsTo.ownField(library, name), pointsTo.computedFields(library)];
  const hasOtherIndex = pointsTo.ownField(pointsTo.library('string metatable'), '__index').length > 0;
  return STRING_METHODS.has(name) || hasOtherIndex || added.some(({ length }) => length > 0);
}

function mayBeCalled(pointsTo: PointsTo, value: Value): boolean {
  return isTable(value)
    ? pointsTo.metatablesSetOn(value).some((table) => !isTable(table) || pointsTo.ownField(table, '__call').length > 0)
    : ['function', 'builtin', 'unknown'].includes(value.kind);
}

/** An assignment with a computed key that could store under this name. */
function computedWriteTo(pointsTo: PointsTo, table: TableValue, name: string): Span | undefined {
  return computedWritesIn(pointsTo)(table).find((at) => keyTestsIn(pointsTo)(at)?.(name) ?? true);
}

const keyTestsIn = memoized((pointsTo: PointsTo) => memoized((at: Node) => keyTestOf(pointsTo, at)));

/** Beside `unknown`, an escaped table may or may not be listed. So such writes are all left to `hiddenOverrideOf`. */
function isStray(pointsTo: PointsTo, table: TableValue, at: Node): boolean {
  const object = at.kind === 'Index' ? at.object : at.kind === 'Call' ? at.arguments[0] : undefined;
  return table.escape !== undefined && !!object && pointsTo.valuesOf(object).some(({ kind }) => kind === 'unknown');
}

const computedWritesIn = memoized((pointsTo: PointsTo) =>
  memoized((table: TableValue): Node[] => {
    const isOfItem = (at: Node): boolean =>
      at.kind === 'Field'
        ? !at.key || at.key.kind === 'Number'
        : at.kind === 'Call' && qualifiedName(at.callee)?.startsWith('table.') === true;
    return writesTo(table, undefined)
      .map(({ at }) => at)
      .filter((at) => !isOfItem(at) && !isStray(pointsTo, table, at))
      .sort((a, b) => Number(a.kind === 'Field') - Number(b.kind === 'Field'));
  }),
);

/** Whether all that an `__index` function returns is `other[key]`. */
function forwardsKey(index: Value): boolean {
  if (index.kind !== 'function' || index.node.kind !== 'Function') return false;
  const key = parametersOf(index.node)[1];
  const isKey = (one: Expression): boolean => one.kind === 'Name' && bindingOf(one) === key;
  return (
    key?.writes.length === 0 &&
    returnsOf(index.node).every(({ values: [value] }) => {
      const result = value && definitionOf(value);
      return !result || result.kind === 'Nil' || (result.kind === 'Index' && isKey(result.index));
    })
  );
}

/** What could make the search for a field, which the table lacks, go elsewhere than to its known parents. */
function doubtAbout(pointsTo: PointsTo, table: TableValue, name: string): Obstacle | undefined {
  const computed =
    pointsTo.unnamedFields(table).some((value) => mayBeCalled(pointsTo, value)) &&
    computedWriteTo(pointsTo, table, name);
  if (computed) return computedKey(computed);
  if (table.library) return otherValue(table);
  const at = table.metatableWrites[0];
  for (const metatable of at ? pointsTo.metatablesSetOn(table) : []) {
    if (metatable.kind === 'unknown') return unknownReceiver(metatable);
    if (!isTable(metatable)) continue;
    const indexes = pointsTo.ownField(metatable, '__index');
    const overwrite = pointsTo.unnamedFields(metatable).length > 0 && computedWriteTo(pointsTo, metatable, '__index');
    if (overwrite) return computedKey(overwrite);
    if (indexes.every((index) => isTable(index) || isAbsent(index))) continue;
    const cause = { at: at as Span, message: 'this metatable looks methods up with a function' };
    return {
      code: '__index function',
      keepsName: indexes.every((index) => isTable(index) || isAbsent(index) || forwardsKey(index)),
      reason: `the metatable set at ${where(cause.at)} looks methods up with a function`,
      cause,
    };
  }
  return undefined;
}

function unseenOverride(project: Project, holder: TableValue, name: string, escape: Escape): Obstacle | undefined {
  if (escape.cause === 'public') {
    const cause = causeOf(escape);
    const reason = `it is public through ${where(cause.at)}, so other code could override the method`;
    return { code: 'public', reason, advice: cause.advice, cause };
  }
  const at = hiddenOverrideOf(project, holder, name, escape.at);
  if (!at) return undefined;
  const reason = `the receiver is passed to code that luashift cannot see at ${where(escape.at)}, and could get the method named at ${where(at)}`;
  const cause = { at, message: 'code that luashift cannot see could make this override a method' };
  return { code: 'hidden override', reason, cause };
}

type Search = Pick<Resolution, 'holders' | 'doubts'>;

/** Follows `__index` from one table, to the first tables that have the field. */
function search(project: Project, receiver: TableValue, name: string): Search {
  const pointsTo = pointsToOf(project);
  const holders: TableValue[] = [];
  const doubts: Obstacle[] = [];
  reachable([receiver], (table) => {
    const own = pointsTo.ownField(table, name).filter((value) => mayBeCalled(pointsTo, value));
    // A computed key that is known to be this name may or may not override what the table inherits.
    if (own.length > 0 && isStoredByKey(pointsTo, table, name) && parentsOf(pointsTo, table).length > 0) {
      doubts.push(computedKey(computedWriteTo(pointsTo, table, name) ?? table.node ?? (table.writes[0]?.at as Span)));
    } else if (own.length > 0) {
      holders.push(table);
      return [];
    }
    const doubt = doubtAbout(pointsTo, table, name);
    if (doubt) doubts.push(doubt);
    return parentsOf(pointsTo, table);
  });
  const [holder] = holders;
  const { exposure, node } = receiver;
  // The host may fill the table of a `module` call, and any that it can reach.
  if (!holder && (exposure || node?.kind === 'Call'))
    doubts.push(unknownReceiver(exposure ?? { kind: 'unknown', origin: node as Span }));
  const override = holder && exposure && unseenOverride(project, holder, name, exposure);
  return { holders, doubts: override ? [...doubts, override] : doubts };
}

const searchesFrom = memoized<TableValue, Map<string, Search>>(() => new Map());

/** Where the holders have copies of one function, the table in which it is defined. */
function definerAmong(pointsTo: PointsTo, holders: readonly TableValue[], name: string): TableValue | undefined {
  const [shared, other] = unique(holders.flatMap((holder) => pointsTo.ownField(holder, name)));
  if (shared?.kind !== 'function' || other) return undefined;
  const { parent } = shared.node;
  if (parent?.kind !== 'FunctionStatement' || parent.target.kind !== 'Member') return undefined;
  if (!runsOncePerLoad(parent) || !isAlwaysEvaluated(parent)) return undefined;
  const [definer, second] = pointsTo.valuesOf(parent.target.object);
  if (!definer || second || !isTable(definer) || pointsTo.ownField(definer, name).length !== 1) return undefined;
  // A copy may be made for only some names or tables; the search then goes on, and must end at the same function.
  const isSame = (table: TableValue): boolean =>
    !doubtAbout(pointsTo, table, name) && pointsTo.ownField(table, name).every((value) => value === shared);
  const isSure = holders.every(
    (holder) => holder === definer || [holder, ...ancestorsOfTable(pointsTo, holder)].every(isSame),
  );
  return isSure && parent.target.key.name === name && pointsTo.isSingle(definer) && isSame(definer)
    ? definer
    : undefined;
}

export function resolveMethod(project: Project, call: MethodCall): Resolution {
  const pointsTo = pointsToOf(project);
  const { name } = call.method;
  const values = pointsTo.valuesOf(call.receiver);
  const holders = new Set<TableValue>();
  const receivers: TableValue[] = [];
  const failures: Value[] = [];
  const doubts: Obstacle[] = [];
  for (const value of values) {
    if (isTable(value)) {
      const searches = searchesFrom(value);
      const found = searches.get(name) ?? search(project, value, name);
      searches.set(name, found);
      for (const holder of found.holders) holders.add(holder);
      doubts.push(...found.doubts);
      (found.holders.length + found.doubts.length > 0 ? receivers : failures).push(value);
    } else if (value.kind === 'unknown') {
      doubts.push(unknownReceiver(value));
    } else if (hasStandardMethod(pointsTo, value, name)) {
      doubts.push(otherValue(value));
    } else {
      failures.push(value);
    }
  }
  const definer = definerAmong(pointsTo, [...holders], name);
  doubts.sort((a, b) => BY_WEIGHT.indexOf(a.code) - BY_WEIGHT.indexOf(b.code));
  return { holders: definer ? [definer] : [...holders], receivers, failures, doubts };
}
