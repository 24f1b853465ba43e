/** Decides, for one colon call, whether it is known which table's function it reaches. */
import { unique } from '../../util/collections';
import { memoized, memoizedByKey } from '../../util/memo';
import type { FunctionNode, MethodCall, Node } from '../../syntax/nodes';
import { findAll, ownerOf } from '../../syntax/walk';
import { pathOf } from '../../semantic/definitions';
import { definitionOf, fieldName, targetOf } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { firstParameterOf, type PointsTo, pointsToOf, type TableValue, type Value, writesTo } from '../solver';
import { documentedTypesAmong } from './documented-receivers';
import {
  ancestorsOfTable,
  hasFunction,
  hasMethodsIn,
  heirsIn,
  holdersByName,
  isAbsent,
  hasDefinitions,
} from './inheritance';
import { isStandardMethod, type Obstacle, otherValue, type Resolution, resolveMethod } from './receivers';
import { homeOf, labelOf, onlyTable } from './table-names';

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
const DISPATCH = 'dispatch';

export const isDispatch = ({ obstacle }: Verdict): boolean => obstacle?.code === DISPATCH;

/** Whether the call reaches a method that is made under a computed key, and so has no definition to convert. */
export const isGenerated = ({ obstacle }: Verdict): boolean => obstacle?.code === 'generated';

/** Whether the colon is the right way to write a call, however much is known of it. It holds no type back. */
export function needsColon(verdict: Verdict | undefined): boolean {
  return [DISPATCH, 'facade'].includes(verdict?.obstacle?.code ?? '');
}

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
function isOnType(pointsTo: PointsTo, { receiver }: MethodCall, holders: readonly TableValue[]): boolean {
  let root = receiver;
  while (root.kind === 'Member' && onlyTable(pointsTo.valuesOf(root))) root = root.object;
  const kind = root.kind === 'Name' && (bindingOf(root)?.kind ?? 'global');
  const [table, other] = pointsTo.tablesOf(receiver);
  if (!table || other || (kind !== 'local' && kind !== 'global') || !pathOf(receiver)) return false;
  // An object that only keeps a callback is no type.
  const isType = hasDefinitions(table) || heirsIn(pointsTo).has(table) || holders.includes(table);
  return isType && pointsTo.isSingle(table) && hasMethodsIn(pointsTo)(table);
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

/** Whether a table has a method under a name that the code spells out, or a copy of one. */
function hasNamedMethod(pointsTo: PointsTo, table: TableValue, name: string): boolean {
  return pointsTo.ownField(table, name).some((value) => namedMethodsIn(pointsTo)(name).has(value));
}

function isNamed(value: Value): boolean {
  const target = value.kind === 'function' && value.node.kind === 'Function' ? targetOf(value.node) : undefined;
  return value.kind === 'function' && (target?.kind !== 'Index' || fieldName(target) !== undefined);
}

/** For a name, the functions that the code stores under it without a computed key. */
export const namedMethodsIn = memoized((pointsTo: PointsTo) =>
  memoizedByKey((name: string): ReadonlySet<Value> => {
    const named = (holdersByName(pointsTo).get(name) ?? []).filter((table) => writesTo(table, name).length > 0);
    return new Set(named.flatMap((table) => pointsTo.ownField(table, name)).filter(isNamed));
  }),
);

function withAncestors(pointsTo: PointsTo, tables: readonly TableValue[]): TableValue[] {
  return unique(tables.flatMap((table) => [table, ...ancestorsOfTable(pointsTo, table)]));
}

/** A method that only computed keys store has no definition that could take the receiver. */
function generated(pointsTo: PointsTo, call: MethodCall, tables: readonly TableValue[]): Verdict | undefined {
  const typesOf = (some: readonly TableValue[]): TableValue[] =>
    withAncestors(pointsTo, some).filter((table) => !table.library && hasDefinitions(table));
  const holders = [pointsTo.tablesOf(call.receiver), tables].map(typesOf).find(({ length }) => length > 0);
  const at = tables.flatMap((table) => writesTo(table, undefined)).find((write) => write.at.kind === 'Index')?.at;
  const obstacle = {
    code: 'generated',
    reason: 'that method is made under a computed key',
    cause: at && { at, message: 'this makes methods under computed keys, which have no definition to convert' },
  };
  return holders && { call, holders, receivers: [], obstacle };
}

/** A module that passes calls on to a type hides that type on purpose. */
function facadeOf(pointsTo: PointsTo, { receiver }: MethodCall, { doubts }: Resolution): Obstacle | undefined {
  const [table, other] = pointsTo.tablesOf(receiver);
  const home = table && !other && homeOf(pointsTo, table);
  const lookup = doubts.find(({ code }) => code === '__index function');
  if (!home || !lookup || onlyTable(pointsTo.exportsOf(home)) !== table) return undefined;
  const reason = 'the module passes it on, and its users need not know to what';
  return { code: 'facade', reason, advice: 'leave such calls their colon', cause: lookup.cause };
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
  if ((second ?? doubt) && !holders.some((table) => hasNamedMethod(pointsTo, table, name)))
    return generated(pointsTo, call, holders);
  const facade = resolution.holders.length === 0 && facadeOf(pointsTo, call, resolution);
  if (facade) return { call, holders, receivers, obstacle: facade };
  const verdict = {
    call,
    holders,
    receivers,
    isOnType: resolution.holders.length > 0 && isOnType(pointsTo, call, holders),
  };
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
  // Whatever else may get to the call, it chooses if the types share a base.
  const isFamily = [holder, ...ancestorsOfTable(pointsTo, holder)].some((base) =>
    holders.some((other) => other !== holder && (other === base || ancestorsOfTable(pointsTo, other).has(base))),
  );
  const isDistinct = (table: TableValue): boolean => pointsTo.isSingle(table) && writesTo(table, name).length > 0;
  const isChoice =
    !holders.some(isObject) &&
    (!doubt || (isFamily && holders.filter(isDistinct).length > 1)) &&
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
  const isDefiner = (table: TableValue): boolean => writesTo(table, name).length > 0;
  const byName = byCode?.obstacle?.code === NAME_ONLY;
  const known = byName ? [] : (byCode?.holders ?? []).filter((table) => hasNamedMethod(pointsTo, table, name));
  const holdersOf = (node: FunctionNode | undefined): TableValue[] => {
    const has = (table: TableValue): boolean =>
      pointsTo.ownField(table, name).some((value) => value.kind === 'function' && value.node === node);
    return (known.some(has) ? known : (holdersByName(pointsTo).get(name) ?? [])).filter(has);
  };
  const reached = unique(seen.flatMap(holdersOf));
  if (reached.length > 0 && !reached.some((table) => hasNamedMethod(pointsTo, table, name)))
    return generated(pointsTo, call, reached);
  // A copy of a method stands for the table that it is defined in.
  const all = unique([...known, ...reached]);
  const isCopy = (table: TableValue): boolean =>
    !isDefiner(table) &&
    pointsTo
      .ownField(table, name)
      .filter((value) => namedMethodsIn(pointsTo)(name).has(value))
      .every((value) => all.some((other) => isDefiner(other) && pointsTo.ownField(other, name).includes(value)));
  const holders = all.filter((table) => !isCopy(table));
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

const isSettled = (verdict: Verdict | undefined): boolean => !!verdict && (!verdict.obstacle || needsColon(verdict));

/** Whether a run could tell more about a call than the code does. */
export function isOpen(project: Project, call: MethodCall): boolean {
  const pointsTo = pointsToOf(project);
  const mayBeObject = pointsTo.valuesOf(call.receiver).some(({ kind }) => kind === 'table' || kind === 'unknown');
  return mayBeObject && holdersByName(pointsTo).has(call.method.name) && !isSettled(judgeByCode(project, call));
}

/** Undefined for a method of a string, a file or an object of the host. */
export function judge(project: Project, call: MethodCall, reached?: Reached): Verdict | undefined {
  const pointsTo = pointsToOf(project);
  if (!holdersByName(pointsTo).has(call.method.name)) {
    const tables = withAncestors(pointsTo, pointsTo.tablesOf(call.receiver));
    const makers = tables.filter((table) => pointsTo.unnamedFields(table).some(({ kind }) => kind === 'function'));
    return makers.length > 0 && !isStandardMethod(call.method.name) ? generated(pointsTo, call, makers) : undefined;
  }
  const byCode = judgeByCode(project, call);
  const seen = isSettled(byCode) ? [] : (reached?.(call) ?? []);
  return seen.length > 0 ? judgeByRun(project, call, byCode, seen) : byCode;
}
