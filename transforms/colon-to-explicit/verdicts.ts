/** Decides, for one colon call, whether it is known which table's function it reaches. */
import { unique } from '../../src/util/collections';
import { definitionOf } from '../../src/semantic/expressions';
import { bindingOf } from '../../src/semantic/scopes';
import { firstParameterOf, type Flow, flowOf, type TableValue, type Value } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { hasFunction, holdersByName, isAbsent, isStoredByKey } from '../../src/pointsto/objects/inheritance';
import { type Doubt, isStandardMethod, type Resolution, resolveMethod } from '../../src/pointsto/objects/receivers';
import { labelOf, onlyTable } from '../../src/pointsto/objects/table-names';
import { findAll, type FunctionNode, type MethodCall, type Node, type Project, where } from '../../src/refactor';
import { ownerOf, textOf } from '../../src/syntax/walk';

export interface Obstacle {
  /** What the benchmark counts by. */
  readonly code: string;
  readonly reason: string;
  readonly advice: string;
}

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

function explain(doubt: Doubt): Obstacle {
  const advice = 'rewrite the call by hand if you know its receiver';
  switch (doubt.kind) {
    case 'public':
      return {
        code: 'public',
        reason: `it is public through ${where(doubt.at)}, so other code could override the method`,
        advice,
      };
    case 'override':
      return {
        code: 'hidden override',
        reason: `it cannot be followed beyond ${where(doubt.escape)}, and could get the method named at ${where(doubt.at)}`,
        advice,
      };
    case 'unknown':
      return {
        code: 'unknown receiver',
        reason: `the receiver may come from unknown code, through ${where(doubt.at)}`,
        advice,
      };
    case 'computed':
      return {
        code: 'computed key',
        reason: `the computed key at ${where(doubt.at)} could override the method`,
        advice,
      };
    case 'dynamic':
      return {
        code: '__index function',
        reason: `the metatable set at ${where(doubt.at)} looks methods up with a function`,
        advice,
      };
    default: {
      const { value } = doubt;
      const what = value.kind === 'table' && value.node ? `the table made at ${where(value.node)}` : `a ${value.kind}`;
      return { code: 'other value', reason: `the receiver may also be ${what}`, advice };
    }
  }
}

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
  const flow = flowOf(project);
  const functionsAt = (call: Node): Node[] =>
    flow.calleesOf(call).flatMap((callee) => (callee.kind === 'function' ? callee.node : []));
  const direct = unique([...project.callsTo('pcall'), ...project.callsTo('xpcall')].flatMap(functionsAt));
  const calls = direct.flatMap((node) => [...findAll(node, 'Call'), ...findAll(node, 'MethodCall')]);
  return new Set([...direct, ...calls.flatMap(functionsAt)]);
});

/** Where the call fails for want of the method, the plain call might not. That matters if the error is caught. */
function hiddenErrorOf(project: Project, call: MethodCall, { holders, failures }: Resolution): Obstacle | undefined {
  const flow = flowOf(project);
  const isCaught = protectedFunctions(project).has(ownerOf(call));
  const stranger = isCaught && failures.find((value) => !isAbsent(value));
  if (stranger) return explain({ kind: 'other', value: stranger });
  const mayBeNil = failures.some(isAbsent) || (isCaught && definitionOf(call.receiver).kind === 'Index');
  const isLenient = flow
    .ownField(holders[0] as TableValue, call.method.name)
    .some((value) => value.kind === 'function' && value.node.kind === 'Function' && !needsReceiver(value.node));
  const reason = 'the receiver may be nil, and a plain call would not raise the error';
  return mayBeNil && isLenient && isCaught
    ? { code: 'may be nil', reason, advice: 'check the receiver first' }
    : undefined;
}

/** Whether the receiver is a name for one table with methods of its own, which can be written twice. */
function isOnType(flow: Flow, { receiver }: MethodCall): boolean {
  let root = receiver;
  while (root.kind === 'Member' && onlyTable(flow.valuesOf(root))) root = root.object;
  const kind = root.kind === 'Name' && (bindingOf(root)?.kind ?? 'global');
  const [table, other] = flow.tablesOf(receiver);
  if (!table || other || (kind !== 'local' && kind !== 'global') || /\s|--/.test(textOf(receiver))) return false;
  return flow.isSingle(table) && definesMethods(flow)(table);
}

const definesMethods = memoized((flow: Flow) =>
  memoized((table: TableValue) =>
    flow.fieldNames(table).some((name) => hasFunction(flow, table, name) && !isStoredByKey(flow, table, name)),
  ),
);

/** Where an `__index` function or a computed key supplies the method, the tables in which that function is defined. */
function matchByCallee(flow: Flow, call: MethodCall, { receivers, doubts }: Resolution): Verdict | undefined {
  const { name } = call.method;
  const doubt = doubts.find(({ kind }) => kind === 'dynamic' || kind === 'computed');
  if (!doubt) return undefined;
  const callees = new Set<Value>(flow.calleesOf(call));
  const named = holdersByName(flow).get(name) ?? [];
  const holders = named.filter((table) => flow.ownField(table, name).some((value) => callees.has(value)));
  const [holder] = holders;
  if (!holder) return undefined;
  const obstacle = explain(doubt);
  const assumption = `it reaches ${labelOf(flow, holder)}'s '${name}', though ${obstacle.reason}`;
  return { call, holders, receivers, obstacle, ...(named.length === 1 ? { assumption } : {}) };
}

/** With nothing known of the receiver, the tables that have a method of that name and that it could be an instance of. */
function matchByName(flow: Flow, call: MethodCall, { doubts }: Resolution): Verdict | undefined {
  const { name } = call.method;
  const [doubt] = doubts;
  const values = flow.valuesOf(call.receiver);
  const isOpen = values.every((value) => value.kind === 'unknown' || isAbsent(value));
  if (isStandardMethod(name) || (!isOpen && !values.some(({ kind }) => kind === 'unknown'))) return undefined;
  // What comes from outside is the project's own only if it was handed out, or if no call supplies it.
  const isUnsupplied = !doubt || (doubt.kind === 'unknown' && 'kind' in doubt.at && doubt.at.kind === 'Function');
  const holders = (holdersByName(flow).get(name) ?? []).filter((holder) => isUnsupplied || holder.escape);
  const [holder, second] = holders;
  if (!holder) return undefined;
  const advice = 'rewrite the call by hand if you know its receiver';
  const obstacle = doubt
    ? { ...explain(doubt), code: NAME_ONLY }
    : { code: NAME_ONLY, reason: 'no value reaches the receiver from code under the root', advice };
  const assumption = `the receiver's type is ${labelOf(flow, holder)}: only the method's name matches`;
  return { call, holders, receivers: [], obstacle, ...(second || !isOpen ? {} : { assumption }) };
}

/** Undefined for a method of a string, a file or an object of the host. */
export function judge(project: Project, call: MethodCall): Verdict | undefined {
  const flow = flowOf(project);
  const { name } = call.method;
  if (!holdersByName(flow).has(name)) return undefined;
  const resolution = resolveMethod(project, call);
  const { holders, receivers, doubts } = resolution;
  const [holder, second] = holders;
  if (!holder) return matchByCallee(flow, call, resolution) ?? matchByName(flow, call, resolution);
  if (holder.library || !holders.some((table) => hasFunction(flow, table, name))) return undefined;
  const verdict = { call, holders, receivers, isOnType: isOnType(flow, call) };
  if (verdict.isOnType && !second) return verdict;
  if (second) {
    const reason = `which '${name}' it reaches depends on the receiver`;
    return { ...verdict, obstacle: { code: 'several types', reason, advice: 'such a call needs its colon' } };
  }
  const [doubt] = doubts;
  if (doubt) {
    const obstacle = explain(doubt);
    const assumption = `the receiver's type is ${labelOf(flow, holder)} and nothing overrides '${name}', though ${obstacle.reason}`;
    return { ...verdict, obstacle, ...(doubts.some(({ kind }) => kind === 'other') ? {} : { assumption }) };
  }
  const obstacle = hiddenErrorOf(project, call, resolution);
  return obstacle
    ? { ...verdict, obstacle, assumption: `the receiver always has the method, though ${obstacle.reason}` }
    : verdict;
}
