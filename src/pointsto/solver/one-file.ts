/** Questions that need only the file that they are about. Each solves it, once, only if its own variables do not tell. */
import type { Call, Expression, FunctionNode, MethodCall, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction } from '../../syntax/walk';
import { addTo, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Answer } from '../../semantic/answers';
import { definitionOf, lastNameOf, targetOf } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, isAssigned } from '../../semantic/scopes';
import { loadAt } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { argumentsOf, parametersOf } from './arguments';
import { type PointsTo, pointsToIn } from './points-to';
import { answerFor, fitsShape, StringSearch, type StringShape } from './strings';
import type { TableValue, Value } from './values';

/** What an expression can be as a string: constants, and where it is not known their constant start and end. */
export function stringShapesOf(expression: Expression, solved?: PointsTo): readonly StringShape[] {
  return new StringSearch(() => solved ?? pointsToIn(expression.file)).shapesOf(expression);
}

/** All the strings that an expression can be; none if it is a number or the like. */
export function stringsOf(expression: Expression, solved?: PointsTo): Answer<readonly string[]> {
  return answerFor(stringShapesOf(expression, solved));
}

export function mayBeString(expression: Expression, text: string, solved?: PointsTo): boolean {
  return stringShapesOf(expression, solved).some((shape) => fitsShape(text, shape));
}

/** The reads of the parameters that get an argument, if the call reaches only functions of its file. */
export function readsOfArgument(argument: Expression): Expression[] | undefined {
  const call = argument.parent;
  if (call?.kind !== 'Call' && call?.kind !== 'MethodCall') return undefined;
  const position = argumentsOf(call).indexOf(argument);
  // Other files can replace a global function.
  if (position < 0 || (call.kind === 'Call' && qualifiedName(call.callee) !== undefined)) return undefined;
  const solved = pointsToIn(call.file);
  if (!solved.callsDirectly(call) || solved.calleesOf(call).length === 0) return undefined;
  const reads: Expression[] = [];
  for (const callee of solved.calleesOf(call)) {
    if (callee.kind !== 'function' || callee.node.kind === 'Chunk') return undefined;
    const parameter = parametersOf(callee.node)[position];
    if (!parameter && callee.node.isVararg) return undefined;
    reads.push(...(parameter?.references.filter((name) => !isAssigned(name)) ?? []));
  }
  return reads;
}

type AnyCall = Call | MethodCall;

/** How code in other files can spell a call of a function that escapes from its own. */
interface Spellings {
  /** The `f` of `f()`, `a.f()` and `a:f()`. */
  readonly names: ReadonlySet<string>;
  /** The `t` of `t[key]()` and `t.name()`, if it is stored under a computed key. */
  readonly holders: ReadonlySet<string>;
  /** `require(name)()`. */
  readonly isModule: boolean;
}

const spellingsOf = memoized((definition: FunctionNode): Spellings => {
  const { file } = definition;
  const solved = pointsToIn(file);
  const tables = [solved.library('_G'), ...solved.tables];
  const namesOf = (wanted: ReadonlySet<Value>): string[] => [
    ...tables.flatMap((table) =>
      solved.fieldNames(table).filter((name) => solved.ownField(table, name).some((value) => wanted.has(value))),
    ),
    ...solved.strayChanges.flatMap(({ name, values }) =>
      name && values.some((value) => wanted.has(value)) ? name : [],
    ),
  ];
  const callables = new Set(solved.valuesOf(definition));
  const holds = (values: readonly Value[]): boolean => values.some((value) => callables.has(value));
  const isCallable = (table: TableValue): boolean =>
    solved.metatablesSetOn(table).some((other) => other.kind === 'table' && holds(solved.ownField(other, '__call')));
  for (const table of solved.tables.filter(isCallable)) callables.add(table);
  // Callers keep what a factory gives them under a name of their own, so the factory's name stands for it.
  for (const value of file.nodes('Return').map(({ values }) => values[0])) {
    const factory = value && holds(solved.valuesOf(value)) && enclosingFunction(value);
    for (const made of factory ? solved.valuesOf(factory) : []) callables.add(made);
  }
  // Under a name that the code spells out, it is found by that name.
  const holders = new Set<Value>(
    solved.tables.filter((table) => holds(solved.computedFields(table)) || holds(solved.itemsOf(table))),
  );
  const target = targetOf(definition);
  const extended = target?.kind === 'Index' ? lastNameOf(target.object) : undefined;
  return {
    names: new Set(namesOf(callables)),
    holders: new Set([...namesOf(holders), ...(extended === undefined ? [] : [extended])]),
    isModule: holds(solved.exportsOf(file)),
  };
});

const callsByName = memoized((file: SourceFile) => {
  const [direct, held] = [new Map<string | undefined, AnyCall[]>(), new Map<string | undefined, AnyCall[]>()];
  for (const call of file.nodes('MethodCall')) {
    addTo(direct, call.method.name, call);
    addTo(held, lastNameOf(call.receiver), call);
  }
  for (const call of file.nodes('Call')) {
    const callee = definitionOf(call.callee);
    const isLocal = callee.kind === 'Name' && bindingOf(callee)?.kind === 'function';
    if (!isLocal) addTo(direct, lastNameOf(callee.kind === 'Call' ? callee.callee : callee), call);
    if (callee.kind === 'Index' || callee.kind === 'Member') addTo(held, lastNameOf(callee.object), call);
  }
  return { direct, held };
});

const isCall = (node: Node): node is AnyCall => node.kind === 'Call' || node.kind === 'MethodCall';

/** The calls in a file that may run a function: those that are seen to, and if it escapes those that spell its name. */
export function callsOf(definition: FunctionNode, file = definition.file, project?: Project): AnyCall[] {
  const solved = pointsToIn(definition.file);
  const seen = file === definition.file ? solved.callersOf(definition).filter(isCall) : [];
  if (!solved.escapeOf(definition)) return seen;
  const { names, holders, isModule } = spellingsOf(definition);
  const { direct, held } = callsByName(file);
  const isOfModule = ({ callee }: Call): boolean =>
    project !== undefined && loadAt(project, definitionOf(callee))?.candidates.includes(definition.file) === true;
  return unique([
    ...seen,
    ...[...names].flatMap((name) => direct.get(name) ?? []),
    ...[...holders].flatMap((name) => held.get(name) ?? []),
    ...(isModule ? file.nodes('Call').filter(isOfModule) : []),
  ]);
}
