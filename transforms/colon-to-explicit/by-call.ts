/** Converts every definition, and each call that can be. Each round's changes are valid alone; later rounds build on them. */
import { groupBy } from '../../src/util/collections';
import { memoized } from '../../src/util/memo';
import { callsThrough, familiesIn, type Family, otherNeedOf } from '../../src/pointsto/objects/families';
import { ancestorsOfTable, hasDefinitions, hasMethodsIn } from '../../src/pointsto/objects/inheritance';
import type { Verdict } from '../../src/pointsto/objects/method-calls';
import { pointsToOf, type TableValue } from '../../src/pointsto/solver';
import type { Outcome } from '../../src/refactor';
import { isInLongChain, passReceiver } from '../../src/refactor/methods';
import { change } from '../../src/refactor/outcomes';
import { keptCall, type Plan, rewriteCall, typesOf } from './calls';
import { LONG_CHAIN } from './chains';
import { convertDefinition, methodsIn } from './definitions';
import { keptMetatable, removeMetatable } from './metatables';
import { planMerge } from './private-tables';

export function* planByCall({ context, verdicts, references, parameterName }: Plan): Generator<Outcome> {
  const { project, canEdit, isDeclined } = context;
  const pointsTo = pointsToOf(project);
  for (const method of project.files.flatMap(methodsIn)) yield convertDefinition(project, method, parameterName);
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
    if (!ancestors.some(hasMethodsIn(pointsTo))) return;
    const need = otherNeedOf(project, family);
    const own = callsOf(methods);
    if (need !== undefined) {
      const isDone = own.every(({ receivers }) => receivers.length === 0);
      if (hasDefinitions(methods) && isDone && pointsTo.isSingle(methods)) yield keptMetatable(pointsTo, family, need);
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
    } else if (callsThrough(project, family)?.length === 0) {
      yield removeMetatable(project, family);
    }
  }

  const types = familiesIn(pointsTo).flatMap((family) => [...planType(family)]);
  for (const verdict of verdicts.filter(({ holders }) => !merging.has(holders[0]))) {
    const found = rewriteCall(project, verdict, (table, at) => references.toTable(table, at));
    const { call } = verdict;
    const obstacle = 'code' in found ? found : isInLongChain(call) ? LONG_CHAIN : undefined;
    if (obstacle) yield keptCall(project, verdict, obstacle);
    if (obstacle || 'code' in found) continue;
    const { reference, assumption } = found;
    const message = `${typesOf(project, verdict)}: call '${reference.text}.${call.method.name}' directly`;
    const edits = [...reference.edits, ...passReceiver(project, call, reference)];
    yield change(call.method, message, edits, { unsafe: assumption });
  }
  yield* types;
}
