/** One round over the calls and the metatables. Each round's changes are valid alone; later rounds build on them. */
import { groupBy } from '../../src/util/collections';
import { causeOf, pointsToOf, type TableValue } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { ancestorsOfTable, hasFunction } from '../../src/pointsto/objects/inheritance';
import { labelOf } from '../../src/pointsto/objects/table-names';
import { type Context, note, type Outcome, type Span } from '../../src/refactor';
import { causedBy } from '../../src/refactor/outcomes';
import { References } from '../../src/refactor/table-references';
import { type CallPlan, planCall } from './calls';
import { methodsIn, parameterNameFor } from './definitions';
import { planMerge } from './merge';
import { removeMetatable } from './metatables';
import {
  escapeOfFamily,
  familiesIn,
  type Family,
  inheritsAnything,
  otherNeedOf,
} from '../../src/pointsto/objects/families';
import { judge, type Verdict } from '../../src/pointsto/objects/method-calls';

export interface Round {
  readonly calls: readonly CallPlan[];
  readonly types: readonly Outcome[];
}

export function planRound({ project, canEdit, isDeclined }: Omit<Context, 'options'>, parameterName?: string): Round {
  const pointsTo = pointsToOf(project);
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
    familiesIn(pointsTo).filter(({ methods }) => callsOf(methods).some(({ call }) => call.file !== methods.node?.file)),
    ({ methods }) => methods.node?.file,
  );
  const merging = new Set<TableValue | undefined>();

  const isMatchedByName = memoized((table: TableValue) =>
    callsOf(table).some(({ receivers }) => receivers.length === 0),
  );

  function* planType(family: Family): Generator<Outcome> {
    const { methods } = family;
    const ancestors = [methods, ...ancestorsOfTable(pointsTo, methods)];
    const hasMethods = ancestors.some((table) =>
      pointsTo.fieldNames(table).some((name) => hasFunction(pointsTo, table, name)),
    );
    if (!hasMethods) return;
    const need = otherNeedOf(project, family);
    const own = callsOf(methods);
    if (need !== undefined) {
      if (
        own.length === 0 &&
        pointsTo.isSingle(methods) &&
        methods.writes.some(({ at }) => at.parent?.kind === 'FunctionStatement')
      ) {
        const subject = labelOf(pointsTo, methods);
        const remark = note(
          family.calls[0] as Span,
          `${subject} keeps its metatable, as ${need}`,
          'remove it by hand if nothing needs it',
        );
        const escape = escapeOfFamily(pointsTo, family);
        const consequence = { subject, one: 'type keeps its metatable', many: 'types keep their metatable' };
        yield escape ? causedBy(remark, causeOf(escape), consequence) : remark;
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
    } else if (!inheritsAnything(pointsTo, family)) {
      yield removeMetatable(project, family);
    }
  }

  const types = familiesIn(pointsTo).flatMap((family) => [...planType(family)]);
  const open = verdicts.filter(({ holders }) => !merging.has(holders[0]));
  return { types, calls: open.map((verdict) => planCall(project, verdict, references)) };
}
