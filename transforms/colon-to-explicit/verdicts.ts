/** Decides, for one colon call, whether it is known which table's function it reaches. */
import { type Flow, flowOf, type TableValue } from '../../src/analysis/flow';
import { memoized } from '../../src/analysis/memo';
import {
  type Doubt,
  hasFunction,
  holdersByName,
  isAbsent,
  type Resolution,
  resolveMethod,
} from '../../src/analysis/receivers';
import { bindingOf, selfOf } from '../../src/analysis/scopes';
import { labelOf } from '../../src/analysis/table-names';
import { type FunctionNode, type MethodCall, type Project, where } from '../../src/authoring';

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
  /** Where it is not proven: under what assumption it does. */
  readonly assumption?: string;
}

const STANDARD_METHODS = new Set(
  `byte char dump find format gfind gmatch gsub len lower match pack packsize rep reverse sub unpack upper
  close flush lines read seek setvbuf write`.split(/\s+/),
);

const ESCAPES = {
  outside: (at: string) => `it can reach code outside the project at ${at}, which could override the method`,
  public: (at: string) => `it is public through ${at}, so other code could override the method`,
  text: (at: string) => `code that cannot be parsed can reach it at ${at}`,
  crowd: (at: string) => `the value made at ${at} mixes with too many others to follow`,
} as const;

function explain(doubt: Doubt): Obstacle {
  const advice = 'rewrite the call by hand if you know its receiver';
  switch (doubt.kind) {
    case 'escape': {
      const { cause = 'outside', at } = doubt.table.escape as NonNullable<TableValue['escape']>;
      return { code: `escape: ${cause}`, reason: ESCAPES[cause](where(at)), advice };
    }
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
  const [first] = definition.parameters;
  const uses = (selfOf(definition) ?? (first && bindingOf(first)))?.references ?? [];
  const isTested = uses.some(
    ({ parent }) =>
      parent?.kind === 'Clause' || (parent && 'operator' in parent && /^(?:not|and|or|[=~]=)$/.test(parent.operator)),
  );
  return !isTested && uses.some(({ parent }) => ['Member', 'Index', 'MethodCall'].includes(parent?.kind ?? ''));
});

function hidesError(flow: Flow, call: MethodCall, holder: TableValue): boolean {
  if (!flow.valuesOf(call.receiver).some(isAbsent)) return false;
  return flow
    .ownField(holder, call.method.name)
    .some((value) => value.kind === 'function' && value.node.kind === 'Function' && !needsReceiver(value.node));
}

/** With nothing known of the receiver, the tables that have a method of that name and that it could be an instance of. */
function matchByName(flow: Flow, call: MethodCall, { doubts }: Resolution): Verdict | undefined {
  const { name } = call.method;
  const [doubt] = doubts;
  const values = flow.valuesOf(call.receiver);
  const isOpen = values.every((value) => value.kind === 'unknown' || isAbsent(value));
  if (STANDARD_METHODS.has(name) || (!isOpen && !values.some(({ kind }) => kind === 'unknown'))) return undefined;
  // What comes from outside is the project's own only if it was handed out, or if no call supplies it.
  const isUnsupplied = !doubt || (doubt.kind === 'unknown' && 'kind' in doubt.at && doubt.at.kind === 'Function');
  const holders = (holdersByName(flow).get(name) ?? []).filter((holder) => isUnsupplied || holder.escape);
  const [holder, second] = holders;
  if (!holder) return undefined;
  const advice = 'rewrite the call by hand if you know its receiver';
  const obstacle = doubt
    ? { ...explain(doubt), code: 'name only' }
    : { code: 'name only', reason: 'no value reaches the receiver from code under the root', advice };
  const assumption = `the receiver is a ${labelOf(flow, holder)}: only the method's name matches`;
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
  if (!holder) return matchByName(flow, call, resolution);
  if (holder.library || !holders.some((table) => hasFunction(flow, table, name))) return undefined;
  const verdict = { call, holders, receivers };
  if (second) {
    const reason = `which '${name}' it reaches depends on the receiver`;
    return { ...verdict, obstacle: { code: 'several types', reason, advice: 'such a call needs its colon' } };
  }
  const [doubt] = doubts;
  if (doubt) {
    const obstacle = explain(doubt);
    const assumption = `the receiver is always a ${labelOf(flow, holder)} and nothing overrides '${name}', though ${obstacle.reason}`;
    return { ...verdict, obstacle, ...(doubts.some(({ kind }) => kind === 'other') ? {} : { assumption }) };
  }
  if (!hidesError(flow, call, holder)) return verdict;
  const reason = 'the receiver may be nil, and a plain call would not raise the error';
  return {
    ...verdict,
    obstacle: { code: 'may be nil', reason, advice: 'check the receiver first' },
    assumption: 'the receiver is never nil',
  };
}
