/** Turns the verdict on a call into edits, or into the reason why it stays. */
import { unique } from '../../src/util/collections';
import type { FunctionNode, Node } from '../../src/syntax/nodes';
import { contains } from '../../src/syntax/walk';
import { pathOf } from '../../src/semantic/definitions';
import { hasCall } from '../../src/semantic/expressions';
import { firstNameIn } from '../../src/semantic/qualified-names';
import { loadsOf } from '../../src/program/module-graph';
import { runsOnce } from '../../src/program/reruns';
import { parentsOf } from '../../src/pointsto/objects/inheritance';
import type { Verdict } from '../../src/pointsto/objects/method-calls';
import type { Obstacle } from '../../src/pointsto/objects/receivers';
import { homeOf, labelOf } from '../../src/pointsto/objects/table-names';
import { pointsToOf, type TableValue, type Write, writesTo } from '../../src/pointsto/solver';
import { enclosingFunction, lookup, type MethodCall, type Project, type Skip, skip } from '../../src/refactor';
import { causedBy } from '../../src/refactor/outcomes';
import type { Reference, References } from '../../src/refactor/table-references';
import type { Context } from '../../src/refactor/transform';

const MOST_TYPES_NAMED = 3;

export function typesOf(project: Project, { holders }: Verdict): string {
  const labels = unique(holders.slice(0, 20).map((holder) => labelOf(pointsToOf(project), holder))).sort();
  return labels.slice(0, MOST_TYPES_NAMED).join(' or ') + (labels.length > MOST_TYPES_NAMED ? ' or others' : '');
}

/** The holder or, as that gives the same function, the one class that all receivers have. */
function referenceFor(
  project: Project,
  { call, holders, receivers, isOnType, obstacle }: Verdict,
  nameOf: Namer,
): [Reference, TableValue] | undefined {
  const holder = holders[0] as TableValue;
  if (isOnType) return [{ text: (pathOf(call.receiver) as string[]).join('.'), edits: [] }, receivers[0] ?? holder];
  const own = nameOf(holder, call);
  // Without a proof, the receivers that are known need not be all.
  if (own || obstacle) return own && [own, holder];
  const [parent, other] = unique(
    receivers.flatMap((receiver) => (receiver === holder ? holder : parentsOf(pointsToOf(project), receiver))),
  );
  const inherited = parent && !other && nameOf(parent, call);
  return inherited ? [inherited, parent] : undefined;
}

/** A plain call looks its function up before it evaluates the receiver. */
function receiverMayDefine(
  project: Project,
  { call, isObserved }: Verdict,
  holder: TableValue,
  { text, edits }: Reference,
): boolean {
  if (!hasCall(call.receiver)) return false;
  const pointsTo = pointsToOf(project);
  const { name } = call.method;
  const writes = writesTo(holder, name);
  const isLate = ({ at }: Write): boolean => ![undefined, enclosingFunction(call)].includes(enclosingFunction(at));
  const mayBeCopied =
    pointsTo.ownField(holder, name).length > 1 ||
    writes.length === 0 ||
    (!isObserved && pointsTo.computedFields(holder).length > 0);
  if (writes.some(isLate) || (mayBeCopied && writesTo(holder, undefined).some(isLate))) return true;
  const isGlobal = edits.length === 0 && !lookup(firstNameIn(text), call);
  const home = homeOf(pointsTo, holder);
  const files = unique([...(isGlobal && home ? [home] : []), ...writes.map(({ at }) => at.file)]);
  return files.some(
    (file) =>
      file !== call.file &&
      (isGlobal || file !== home) &&
      loadsOf(project, file).some((load) => load.isLazy || contains(call.receiver, load.call)),
  );
}

export function unnamed(project: Project, holder: TableValue, type: string): Obstacle {
  const pointsTo = pointsToOf(project);
  const at = pointsTo.originOf(holder) ?? holder.node;
  const once = holder.node && runsOnce(project, holder.node.file);
  if (once?.kind === 'unknown') {
    const reason = `${holder.node?.file.path} may run twice, and would then make two such types`;
    return {
      code: 'loaded twice',
      reason,
      advice: "load that file only by 'require', and under one name",
      cause: once.cause,
    };
  }
  if (!pointsTo.isSingle(holder)) {
    const reason = 'the table that holds the method is made anew by a function or a loop';
    const cause = at && { at, message: 'this table of methods is made anew by a function or a loop' };
    return { code: 'made per call', reason, advice: 'define the methods once, at the top level of their file', cause };
  }
  const reason = `no variable or module leads to ${type}'s methods from here`;
  const cause = at && { at, message: `some callers have no variable or module that leads to ${type}'s methods` };
  return { code: 'no name', reason, advice: 'export that table, and declare or require it above the calls', cause };
}

export interface Rewrite {
  readonly call: MethodCall;
  readonly reference: Reference;
  /** What the type is called. */
  readonly type: string;
  /** The function that the call reaches, if there is only one. */
  readonly method: FunctionNode | undefined;
  readonly assumption?: string | undefined;
}

/** Gives an expression for a table at a place. */
export type Namer = (table: TableValue, at: Node) => Reference | undefined;

/** `via` is the table in which the new call looks the function up. */
export function rewriteCall(
  project: Project,
  verdict: Verdict,
  nameOf: Namer,
): (Rewrite & { via: TableValue }) | Obstacle {
  const { call, holders, obstacle, assumption } = verdict;
  if (obstacle && assumption === undefined) return obstacle;
  const holder = holders[0] as TableValue;
  const found = referenceFor(project, verdict, nameOf);
  if (!found) return unnamed(project, holder, typesOf(project, verdict));
  const [reference, via] = found;
  const advice = 'put the receiver in a local first';
  if (receiverMayDefine(project, verdict, holder, reference))
    return { code: 'defined late', reason: 'evaluating the receiver may define the method', advice };
  const [value, other] = pointsToOf(project).ownField(holder, call.method.name);
  const method = !other && value?.kind === 'function' && value.node.kind === 'Function' ? value.node : undefined;
  return {
    call,
    reference,
    type: labelOf(pointsToOf(project), holder),
    method,
    via,
    assumption: assumption ?? reference.assumption,
  };
}

export function keptCall(project: Project, verdict: Verdict, obstacle: Obstacle): Skip {
  const { method } = verdict.call;
  const { reason, advice = 'rewrite the call by hand if you know its receiver', cause } = obstacle;
  const remark = skip(method, `${typesOf(project, verdict)}: the call of '${method.name}' stays, as ${reason}`, advice);
  return cause ? causedBy(remark, cause, { one: 'call keeps its colon', many: 'calls keep their colon' }) : remark;
}

/** What both ways of deciding start from. */
export interface Plan {
  readonly context: Omit<Context, 'options'>;
  readonly verdicts: readonly Verdict[];
  readonly references: References;
  /** The user's choice. */
  readonly parameterName: string | undefined;
}
