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
import { hasFunction, hasMethodsIn, holdersByName, isAbsent } from './inheritance';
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
function isOnType(pointsTo: PointsTo, { receiver }: MethodCall): boolean {
  let root = receiver;
  while (root.kind === 'Member' && onlyTable(pointsTo.valuesOf(root))) root = root.object;
  const kind = root.kind === 'Name' && (bindingOf(root)?.kind ?? 'global');
  const [table, other] = pointsTo.tablesOf(receiver);
  if (!table || other || (kind !== 'local' && kind !== 'global') || !pathOf(receiver)) return false;
  return pointsTo.isSingle(table) && hasMethodsIn(pointsTo)(table);
}

/** Where an `__index` function or a computed key supplies the method, the tables in which that function is defined. */
function matchByCallee(pointsTo: PointsTo, call: MethodCall, { receivers, doubts }: Resolution): Verdict | undefined {
  const { name } = call.method;
  const obstacle = doubts.find(({ code }) => code === '__index function' || code === 'computed key');
  if (!obstacle) return undefined;
  const callees = new Set<Value>(pointsTo.calleesOf(call));
  const named = holdersByName(pointsTo).get(name) ?? [];
  const holders = named.filter((table) => pointsTo.ownField(table, name).some((value) => callees.has(value)));
  const [holder] = holders;
  if (!holder) return undefined;
  const assumption = `it reaches ${labelOf(pointsTo, holder)}'s '${name}', though ${obstacle.reason}`;
  return { call, holders, receivers, obstacle, ...(named.length === 1 ? { assumption } : {}) };
}

/** With nothing known of the receiver, the tables that have a method of that name and that it could be an instance of. */
function matchByName(pointsTo: PointsTo, call: MethodCall, { doubts }: Resolution): Verdict | undefined {
  const { name } = call.method;
  const [doubt] = doubts;
  const values = pointsTo.valuesOf(call.receiver);
  const isOpen = values.every((value) => value.kind === 'unknown' || isAbsent(value));
  if (isStandardMethod(name) || (!isOpen && !values.some(({ kind }) => kind === 'unknown'))) return undefined;
  // What comes from outside is the project's own only if it was handed out, or if no call supplies it.
  const isUnsupplied = !doubt || doubt.isUnsupplied === true;
  const holders = (holdersByName(pointsTo).get(name) ?? []).filter((holder) => isUnsupplied || holder.escape);
  const [holder, second] = holders;
  if (!holder) return undefined;
  const obstacle = { reason: 'no value reaches the receiver from code under the root', ...doubt, code: NAME_ONLY };
  const assumption = `the receiver's type is ${labelOf(pointsTo, holder)}: only the method's name matches`;
  return { call, holders, receivers: [], obstacle, ...(second || !isOpen ? {} : { assumption }) };
}

/** Undefined for a method of a string, a file or an object of the host. */
export function judge(project: Project, call: MethodCall): Verdict | undefined {
  const pointsTo = pointsToOf(project);
  const { name } = call.method;
  if (!holdersByName(pointsTo).has(name)) return undefined;
  const resolution = resolveMethod(project, call);
  const { holders, receivers, doubts } = resolution;
  const [holder, second] = holders;
  if (!holder) return matchByCallee(pointsTo, call, resolution) ?? matchByName(pointsTo, call, resolution);
  if (holder.library || !holders.some((table) => hasFunction(pointsTo, table, name))) return undefined;
  const verdict = { call, holders, receivers, isOnType: isOnType(pointsTo, call) };
  if (verdict.isOnType && !second) return verdict;
  if (second) {
    const reason = `which '${name}' it reaches depends on the receiver`;
    const at = writesTo(holder, name)[0]?.at;
    const cause = at && { at, message: `other types have a '${name}' too, and one call can reach several of them` };
    return { ...verdict, obstacle: { code: 'several types', reason, advice: 'leave such calls their colon', cause } };
  }
  const [doubt] = doubts;
  if (doubt) {
    const assumption = `the receiver's type is ${labelOf(pointsTo, holder)} and nothing overrides '${name}', though ${doubt.reason}`;
    return { ...verdict, obstacle: doubt, ...(doubt.code === 'other value' ? {} : { assumption }) };
  }
  const obstacle = hiddenErrorOf(project, call, resolution);
  return obstacle
    ? { ...verdict, obstacle, assumption: `the receiver always has the method, though ${obstacle.reason}` }
    : verdict;
}
