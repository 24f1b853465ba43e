/** One round over the calls and the metatables. Each round's changes are valid alone; later rounds build on them. */
import { groupBy, unique } from '../../src/util/collections';
import { flowOf, type TableValue } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { ancestorsOfTable, hasFunction } from '../../src/pointsto/objects/inheritance';
import { labelOf } from '../../src/pointsto/objects/table-names';
import { type Context, note, type Outcome, type Span, where } from '../../src/refactor';
import { References } from '../../src/refactor/table-references';
import { type CallPlan, planCall, typesOf } from './calls';
import { methodsIn, parameterNameFor } from './definitions';
import { planMerge } from './merge';
import { removeMetatable } from './metatables';
import { familiesIn, type Family, inheritsAnything, otherNeedOf } from './needs';
import { judge, type Verdict } from './verdicts';

export interface Round {
  readonly calls: readonly CallPlan[];
  readonly types: readonly Outcome[];
}

const MOST_PLACES = 5;

function summarise(type: string, calls: readonly Span[]): Outcome {
  const places = unique(calls.map(where));
  const more = places.length > MOST_PLACES ? ` and ${places.length - MOST_PLACES} more lines` : '';
  return note(
    calls[0] as Span,
    `${type}: ${calls.length} calls stay, at ${places.slice(0, MOST_PLACES).join(', ')}${more}`,
  );
}

export function planRound({ project, canEdit, isDeclined }: Omit<Context, 'options'>, parameterName?: string): Round {
  const flow = flowOf(project);
  const references = new References(project, {
    newNamesIn: (file) => methodsIn(file).map((method) => parameterNameFor(method, parameterName)),
  });
  const verdicts = project.files.flatMap((file) =>
    file.nodes('MethodCall').flatMap((call) => judge(project, call) ?? []),
  );
  const byHolder = groupBy(
    verdicts.flatMap((verdict) => verdict.holders.map((holder) => ({ holder, verdict }))),
    ({ holder }) => holder,
  );
  const callsOf = (holder: TableValue): Verdict[] => byHolder.get(holder)?.map(({ verdict }) => verdict) ?? [];
  // The functions of two types would not be told apart in one module.
  const sharedTypes = groupBy(
    familiesIn(flow).filter(({ methods }) => callsOf(methods).some(({ call }) => call.file !== methods.node?.file)),
    ({ methods }) => methods.node?.file,
  );
  const merging = new Set<TableValue | undefined>();

  const isMatchedByName = memoized((table: TableValue) =>
    callsOf(table).some(({ receivers }) => receivers.length === 0),
  );

  function* planType(family: Family): Generator<Outcome> {
    const { methods } = family;
    const ancestors = [methods, ...ancestorsOfTable(flow, methods)];
    const hasMethods = ancestors.some((table) => flow.fieldNames(table).some((name) => hasFunction(flow, table, name)));
    if (!hasMethods) return;
    const need = otherNeedOf(project, family);
    const own = callsOf(methods);
    if (need !== undefined) {
      if (
        own.length === 0 &&
        flow.isSingle(methods) &&
        methods.writes.some(({ at }) => at.parent?.kind === 'FunctionStatement')
      ) {
        yield note(family.calls[0] as Span, `${labelOf(flow, methods)} keeps its metatable, as ${need}`);
      }
      return;
    }
    // A call of which only the name is known may yet be on one of these tables.
    if (ancestors.some(isMatchedByName)) return;
    const file = methods.node?.file;
    const isUsedOutside = own.some(({ call }) => call.file !== file);
    const isMain = isUsedOutside ? sharedTypes.get(file)?.length === 1 : !sharedTypes.has(file);
    const merge = isMain && !merging.has(methods) ? planMerge(project, family, isUsedOutside) : undefined;
    const isReachable = ({ call, obstacle }: Verdict): boolean =>
      !obstacle &&
      canEdit(call) &&
      merge !== undefined &&
      (call.file === file || references.toTable(merge.module, call) !== undefined);
    if (
      merge &&
      !merging.has(merge.module) &&
      own.every(isReachable) &&
      canEdit(merge.change.at) &&
      !isDeclined(merge.change.at)
    ) {
      merging.add(methods).add(merge.module);
      yield merge.change;
    } else if (!inheritsAnything(flow, family)) {
      yield removeMetatable(project, family);
    }
  }

  const types = familiesIn(flow).flatMap((family) => [...planType(family)]);
  const open = verdicts.filter(({ holders }) => !merging.has(holders[0]));
  const byType = groupBy(open, (verdict) => typesOf(project, verdict));
  const calls: CallPlan[] = [];
  for (const [type, own] of byType) {
    const plans = own.map((verdict) => planCall(project, verdict, references));
    const staying = plans.flatMap(({ obstacle, outcome }) => (obstacle && canEdit(outcome.at) ? outcome.at : []));
    if (new Set(staying.map(where)).size > 1) types.push(summarise(type, staying));
    for (const plan of plans) calls.push(plan);
  }
  return { types, calls };
}
