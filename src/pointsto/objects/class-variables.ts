/** Classes that a class library makes. The analysis cannot tell their tables apart, but each has its variable. */
import { groupBy, reachable } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Expression, FunctionStatement, Member, Name } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { findAll, isTopLevel } from '../../syntax/walk';
import { returnsOf } from '../../semantic/control-flow/paths';
import { assignmentsToGlobal, isOnlyValue } from '../../semantic/definitions';
import { environmentsIn } from '../../semantic/environments';
import { assignedValue, definitionOf } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import { loadAt } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { relativeTargetOf } from '../../program/relative-loads';
import { runsOnce } from '../../program/reruns';
import { filesWithWord } from '../../program/words';
import { pointsToOf } from '../solver';
import { onlyTable } from './table-names';

/** `local Cat = class()`, or the same with a global, followed by `function Cat:speak()`. */
export interface ClassVariable {
  /** Where it gets its one value. */
  readonly name: Name;
  readonly value: Expression;
  readonly functions: readonly FunctionStatement[];
}

export const methodNameOf = ({ target }: FunctionStatement): string => (target as Member).key.name;

/** The one place that gives a variable its value. */
function originOf(project: Project, use: Name): Name | undefined {
  const binding = bindingOf(use);
  const [origin, other] = binding
    ? [binding.declaration]
    : filesWithWord(project, use.name).flatMap((file) => assignmentsToGlobal(file, use.name));
  const isPlain = binding !== undefined || (origin && environmentsIn(origin.file).length === 0);
  return origin && !other && isPlain && isOnlyValue(origin) ? origin : undefined;
}

export const classVariablesIn = memoized((project: Project): ClassVariable[] => {
  const pointsTo = pointsToOf(project);
  const variableOf = ({ target }: FunctionStatement): Name | undefined =>
    target.kind === 'Member' && target.object.kind === 'Name' ? originOf(project, target.object) : undefined;
  const statements = project.files.flatMap((file) => file.nodes('FunctionStatement').filter(isTopLevel));
  return [...groupBy(statements, variableOf)].flatMap(([name, functions]) => {
    const value = name && (bindingOf(name)?.value ?? assignedValue(name));
    if (!name || (value?.kind !== 'Call' && value?.kind !== 'MethodCall') || loadAt(project, value)) return [];
    const table = onlyTable(pointsTo.valuesOf(value));
    const isKnown = table !== undefined && pointsTo.isSingle(table);
    return isKnown || runsOnce(project, name.file).kind !== 'proven' ? [] : { name, value, functions };
  });
});

/** Whether a class is what its file returns. */
export function isReturned({ name }: ClassVariable): boolean {
  const [value, other] = returnsOf(name.file.tree).map(({ values }) => values[0]);
  return !other && value?.kind === 'Name' && value.name === name.name && bindingOf(value) === bindingOf(name);
}

/** The class that a name stands for: its own variable, or a local for its module. */
export function classNamedBy(project: Project, use: Expression): ClassVariable | undefined {
  if (use.kind !== 'Name') return undefined;
  const [origin, load] = [originOf(project, use), loadAt(project, definitionOf(use))];
  const module = load && (load.target ?? relativeTargetOf(project, load));
  return classVariablesIn(project).find((one) => one.name === origin || (one.name.file === module && isReturned(one)));
}

/** For each class, itself and those that were given to make it, as in `Cat:extend()` and `class("Lion", Cat)`. */
export const lineagesIn = memoized((project: Project) => {
  const basesOf = memoized(({ value }: ClassVariable) =>
    findAll(value, 'Name').flatMap((name) => classNamedBy(project, name) ?? []),
  );
  return memoized((heir: ClassVariable): ClassVariable[] => [...reachable([heir], basesOf)]);
});

/** The files with the functions that make some classes. */
export function librariesOf(project: Project, classes: readonly ClassVariable[]): Set<SourceFile> {
  const makers = classes.flatMap(({ value }) => pointsToOf(project).calleesOf(value));
  return new Set(makers.flatMap((maker) => (maker.kind === 'function' ? maker.node.file : [])));
}
