/** Decides, for one colon call, whether it is known which table's function it reaches. */
import { unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { FunctionNode, MethodCall, Node } from '../../syntax/nodes';
import { findAll, ownerOf } from '../../syntax/walk';
import { pathOf } from '../../semantic/definitions';
import { definitionOf } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { firstParameterOf, type PointsTo, pointsToOf, type TableValue, type Value, writesTo } from '../solver';
import { documentedTypesAmong } from './documented-receivers';
import { ancestorsOfTable, hasFunction, hasMethodsIn, heirsIn, holdersByName, isAbsent } from './inheritance';
import { isStandardMethod, type Obstacle, otherValue, type Resolution, resolveMethod } from './receivers';
import { labelOf, onlyTable } from './table-names';

export interface Verdict {
  readonly call: MethodCall;
  /** The types that the call is reported under. */
  readonly holders: readonly TableValue[];
  readonly receivers: readonly TableValue[];
  /** Undefined if the call is proven to reach the one holder. */
  readonly obstacle?: Obstacle;
  /** The receiver is the type itself, as in `Account:new()`, so the method can be looked up just as it was. */
  readonly isOnType?: boolean;
  /** Where it is not proven: under what assumption it does. */
  readonly assumption?: string;
  /** A run reached that method there, and no other. */
  readonly isObserved?: boolean;
}

/** The functions that a run found for a call. Undefined stands for one that is not the project's. */
export type Reached = (call: MethodCall) => readonly (FunctionNode | undefined)[];

/** The code of a call that chooses among the methods of known types, which is what a colon is for. */
export const DISPATCH = 'dispatch';

/** The code of a call whose receiver is not known to be of any of the project's types. */
export const NAME_ONLY = 'name only';

/** Whether the function fails on a nil receiver, as the colon call does. */
const needsReceiver = memoized((definition: FunctionNode): boolean => {
  const uses = firstParameterOf(definition)?.references ?? [];
  const isTested = uses.some(
    ({ parent }) =>
      parent?.kind === 'Clause' || (parent && 'operator' in parent && /^(?:not|and|or|[=~]=)$/.test(parent.operator)),
  );
  return !isTested && uses.some(({ parent }) => ['Member', 'Index', 'MethodCall'].includes(parent?.kind ?? ''));
});

/** The functions that `pcall` and `xpcall` run, and those that these call themselves. */
const protectedFunctions = memoized((project: Project): ReadonlySet<Node> => {
  const pointsTo = pointsToOf(project);
  const functionsAt = (call: Node): Node[] =>
    pointsTo.calleesOf(call).flatMap((callee) => (callee.kind === 'function' ? callee.node : []));
  const direct = unique([...project.callsTo('pcall'), ...project.callsTo('xpcall')].flatMap(functionsAt));
  const calls = direct.flatMap((node) => [...findAll(node, 'Call'), ...findAll(node, 'MethodCall')]);
  return new Set([...direct, ...calls.flatMap(functionsAt)]);
});

/** Where the call fails for want of the method, the plain call might not. That matters if the error is caught. */
function hiddenErrorOf(project: Project, call: MethodCall, { holders, failures }: Resolution): Obstacle | undefined {
  const pointsTo = pointsToOf(project);
  const isCaught = protectedFunctions(project).has(ownerOf(call));
  const stranger = isCaught && failures.find((value) => !isAbsent(value));
  if (stranger) return otherValue(stranger);
  const mayBeNil = failures.some(isAbsent) || (isCaught && definitionOf(call.receiver).kind === 'Index');
  const isLenient = pointsTo
    .ownField(holders[0] as TableValue, call.method.name)
    .some((value) => value.kind === 'function' && value.node.kind === 'Function' && !needsReceiver(value.node));
  const reason = 'the receiver may be nil, and a plain call would not raise the error';
  return mayBeNil && isLenient && isCaught
    ? { code: 'may be nil', reason, advice: 'check the receiver first' }
    : undefined;
}

/** Whether the receiver is a name for one table with methods of its own, which can be written twice. */
function isOnType(pointsTo: PointsTo, { receiver }: MethodCall): boolean {
  let root = receiver;
  while (root.kind === 'Member' && onlyTable(pointsTo.valuesOf(root))) root = root.object;
  const kind = root.kind === 'Name' && (bindingOf(root)?.kind ?? 'global');
  const [table, other] = pointsTo.tablesOf(receiver);
  if (!table || other || (kind !== 'local' && kind !== 'global') || !pathOf(receiver)) return false;
  return pointsTo.isSingle(table) && hasMethodsIn(pointsTo)(table);
}

/** Where an `__index` function or a computed key supplies the method, the tables in which that function is defined. */
function holdersByCallee(pointsTo: PointsTo, call: MethodCall, { doubts }: Resolution): TableValue[] {
  const { name } = call.method;
  const isComputed = doubts.some(({ code }) => code === '__index function' || code === 'computed key');
  const callees = new Set<Value>(isComputed ? pointsTo.calleesOf(call) : []);
  return (holdersByName(pointsTo).get(name) ?? []).filter((table) =>
    pointsTo.ownField(table, name).some((value) => callees.has(value)),
  );
}

/** The tables with a method of that name that an unknown receiver could be an instance of. */
function candidatesFor(project: Project, call: MethodCall, doubts: readonly Obstacle[]): readonly TableValue[] {
  const pointsTo = pointsToOf(project);
  // What comes from outside is the project's own only if it was handed out, or if no call supplies it.
  const isUnsupplied = doubts.length === 0 || doubts.some((doubt) => doubt.isUnsupplied);
  const named = holdersByName(pointsTo).get(call.method.name) ?? [];
  const documented = documentedTypesAmong(project, call.receiver, named);
  return documented ?? named.filter((holder) => isUnsupplied || holder.escape);
}

/** For a receiver of which nothing is known. */
function matchByName(project: Project, call: MethodCall, { doubts }: Resolution): Verdict | undefined {
  const pointsTo = pointsToOf(project);
  const values = pointsTo.valuesOf(call.receiver);
  const isAllUnknown = values.every((value) => value.kind === 'unknown' || isAbsent(value));
  if (!isAllUnknown && !values.some(({ kind }) => kind === 'unknown')) return undefined;
  const holders = candidatesFor(project, call, doubts);
  const [holder, second] = holders;
  const isDocumented = documentedTypesAmong(project, call.receiver, holders) !== undefined;
  if (!holder || (isStandardMethod(call.method.name) && !isDocumented)) return undefined;
  const obstacle = { reason: 'no value reaches the receiver from code under the root', ...doubts[0], code: NAME_ONLY };
  const evidence = isDocumented ? ', as its comment says' : ": only the method's name matches";
  const assumption = `the receiver's type is ${labelOf(pointsTo, holder)}${evidence}`;
  return { call, holders, receivers: [], obstacle, ...(second || !isAllUnknown ? {} : { assumption }) };
}

/** Whether the code itself shows a way for the call to reach something else than the holder's method. */
function isContradicted(project: Project, call: MethodCall, holder: TableValue, doubts: readonly Obstacle[]): boolean {
  const pointsTo = pointsToOf(project);
  const { name } = call.method;
  if (doubts.some(({ code }) => ['other value', 'computed key', 'hidden override'].includes(code))) return true;
  if (doubts.every(({ code }) => code === 'public')) return false;
  const own = pointsTo.ownField(holder, name);
  const isRival = (table: TableValue): boolean => pointsTo.ownField(table, name).some((value) => !own.includes(value));
  // An `__index` function may give any function, so the holder's must be the only one of its name.
  const isComputed = doubts.some(({ code }) => code === '__index function');
  const mayRename = doubts.some(({ code, keepsName }) => code === '__index function' && !keepsName);
  if (mayRename && pointsTo.calleesOf(call).some((callee) => callee.kind !== 'unknown' && !own.includes(callee)))
    return true;
  const others = isComputed ? (holdersByName(pointsTo).get(name) ?? []) : candidatesFor(project, call, doubts);
  return others.some(isRival) || documentedTypesAmong(project, call.receiver, [holder])?.length === 0;
}

function judgeByCode(project: Project, call: MethodCall): Verdict | undefined {
  const pointsTo = pointsToOf(project);
  const { name } = call.method;
  const resolution = resolveMethod(project, call);
  const { receivers, doubts } = resolution;
  const holders = resolution.holders.length > 0 ? resolution.holders : holdersByCallee(pointsTo, call, resolution);
  const [holder, second] = holders;
  const [doubt] = doubts;
  if (!holder) return matchByName(project, call, resolution);
  if (holder.library || !holders.some((table) => hasFunction(pointsTo, table, name))) return undefined;
  const verdict = { call, holders, receivers, isOnType: resolution.holders.length > 0 && isOnType(pointsTo, call) };
  if (verdict.isOnType && !second) return verdict;
  if (second) return { ...verdict, obstacle: severalTypes(pointsTo, holders, name, doubt) };
  if (doubt) {
    const assumption = `the receiver's type is ${labelOf(pointsTo, holder)} and nothing overrides '${name}', though ${doubt.reason}`;
    return { ...verdict, obstacle: doubt, ...(isContradicted(project, call, holder, doubts) ? {} : { assumption }) };
  }
  const obstacle = hiddenErrorOf(project, call, resolution);
  return obstacle
    ? { ...verdict, obstacle, assumption: `the receiver always has the method, though ${obstacle.reason}` }
    : verdict;
}

function severalTypes(pointsTo: PointsTo, holders: readonly TableValue[], name: string, doubt?: Obstacle): Obstacle {
  const holder = holders[0] as TableValue;
  const isObject = (table: TableValue): boolean =>
    !heirsIn(pointsTo).has(table) && holders.some((other) => ancestorsOfTable(pointsTo, table).has(other));
  // The tables that one function makes are one type, and so is an object that overrides a method of its own class.
  const isChoice =
    !holders.some(isObject) &&
    !doubt &&
    unique(holders.map((table) => (pointsTo.isSingle(table) ? table : table.node))).length > 1;
  const reason = `which '${name}' it reaches depends on the receiver`;
  const at = writesTo(holder, name)[0]?.at;
  const cause = at && { at, message: `other types have a '${name}' too, and one call can reach several of them` };
  return { code: isChoice ? DISPATCH : 'several types', reason, advice: 'leave such calls their colon', cause };
}

/** What a run adds where the code leaves a call open. It can support an assumption or refute it, but proves nothing. */
function judgeByRun(
  project: Project,
  call: MethodCall,
  byCode: Verdict | undefined,
  seen: ReturnType<Reached>,
): Verdict | undefined {
  const pointsTo = pointsToOf(project);
  const { name } = call.method;
  const known = byCode?.obstacle?.code === NAME_ONLY ? [] : (byCode?.holders ?? []);
  const holdersOf = (node: FunctionNode | undefined): TableValue[] => {
    const has = (table: TableValue): boolean =>
      pointsTo.ownField(table, name).some((value) => value.kind === 'function' && value.node === node);
    return (known.some(has) ? known : (holdersByName(pointsTo).get(name) ?? [])).filter(has);
  };
  const holders = unique([...known, ...seen.flatMap(holdersOf)]);
  const [holder, second] = holders;
  if (!holder) return undefined;
  const verdict = { call, holders, receivers: byCode?.receivers ?? [] };
  if (seen.some((node) => holdersOf(node).length === 0))
    return { ...verdict, obstacle: { code: 'other value', reason: `a run reached another '${name}' there` } };
  if (second)
    return {
      ...verdict,
      obstacle: severalTypes(pointsTo, holders, name, seen.length > 1 ? undefined : byCode?.obstacle),
    };
  const obstacle = byCode?.obstacle ?? { code: NAME_ONLY, reason: 'the receiver is not known' };
  // One function of a closure stands for many, and a string is not ruled out by the calls that happened to run.
  if (obstacle.code === 'other value' || pointsTo.ownField(holder, name).length > 1) return { ...verdict, obstacle };
  const assumption = `it always reaches ${labelOf(pointsTo, holder)}'s '${name}', as it did in the observed run`;
  return { ...verdict, obstacle, assumption, isObserved: true };
}

const isSettled = (verdict: Verdict | undefined): boolean =>
  !!verdict && (!verdict.obstacle || verdict.obstacle.code === DISPATCH);

/** Whether a run could tell more about a call than the code does. */
export function isOpen(project: Project, call: MethodCall): boolean {
  const pointsTo = pointsToOf(project);
  const mayBeObject = pointsTo.valuesOf(call.receiver).some(({ kind }) => kind === 'table' || kind === 'unknown');
  return mayBeObject && holdersByName(pointsTo).has(call.method.name) && !isSettled(judgeByCode(project, call));
}

/** Undefined for a method of a string, a file or an object of the host. */
export function judge(project: Project, call: MethodCall, reached?: Reached): Verdict | undefined {
  if (!holdersByName(pointsToOf(project)).has(call.method.name)) return undefined;
  const byCode = judgeByCode(project, call);
  const seen = isSettled(byCode) ? [] : (reached?.(call) ?? []);
  return seen.length > 0 ? judgeByRun(project, call, byCode, seen) : byCode;
}
