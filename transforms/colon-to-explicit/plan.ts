/** One round over the calls and the metatables. Each round's changes are valid alone; later rounds build on them. */
import { groupBy } from '../../src/util/collections';
import { memoized } from '../../src/util/memo';
import type { FunctionStatement, Member } from '../../src/syntax/nodes';
import type { SourceFile } from '../../src/syntax/source-file';
import { textOf } from '../../src/syntax/walk';
import { selfOf } from '../../src/semantic/scopes';
import { typeNameIn } from '../../src/program/type-names';
import { familiesIn, type Family, inheritsAnything, otherNeedOf } from '../../src/pointsto/objects/families';
import { ancestorsOfTable, hasMethodsIn } from '../../src/pointsto/objects/inheritance';
import { judge, type Verdict } from '../../src/pointsto/objects/method-calls';
import { pointsToOf, type TableValue, takesClass } from '../../src/pointsto/solver';
import type { Context, Outcome } from '../../src/refactor';
import { receiverName, spellOutSelf, variableNamesFor } from '../../src/refactor/methods';
import { type Change, change } from '../../src/refactor/outcomes';
import { References } from '../../src/refactor/table-references';
import { type CallPlan, planCall } from './calls';
import { planMerge } from './merge';
import { keptMetatable, removeMetatable } from './metatables';

export function methodsIn(file: SourceFile): FunctionStatement[] {
  return file.nodes('FunctionStatement').filter(({ isMethod }) => isMethod);
}

function parameterNameFor(statement: FunctionStatement, chosen: string | undefined): string {
  const { object } = statement.target as Member;
  const fromType = variableNamesFor(typeNameIn(textOf(object), statement.file), statement.file);
  const candidates = chosen === undefined ? (takesClass(statement.function) ? ['class', 'cls'] : fromType) : [chosen];
  return receiverName(statement, candidates);
}

export function convertDefinition(statement: FunctionStatement, chosen: string | undefined): Change {
  const { key } = statement.target as Member;
  const name = parameterNameFor(statement, chosen);
  return change(key, `define '${textOf(statement.target)}' with a parameter '${name}'`, spellOutSelf(statement, name), {
    rebinds: selfOf(statement.function)?.references ?? [],
  });
}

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
    if (!ancestors.some(hasMethodsIn(pointsTo))) return;
    const need = otherNeedOf(project, family);
    const own = callsOf(methods);
    if (need !== undefined) {
      const isType = methods.writes.some(({ at }) => at.parent?.kind === 'FunctionStatement');
      const isDone = own.every(({ receivers }) => receivers.length === 0);
      if (isType && isDone && pointsTo.isSingle(methods)) yield keptMetatable(pointsTo, family, need);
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
