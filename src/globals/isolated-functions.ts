/** Functions that may be dumped or given another environment. They must gain no upvalue, and keep their bare names. */
import { memoized } from '../util/memo';
import type { Call, Expression, FunctionNode, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains, enclosingFunction } from '../syntax/walk';
import { isAssumed } from '../semantic/comments/assumptions';
import { environmentOf, functionNamedBy } from '../semantic/environments';
import { assignedValue, definitionOf, fieldName, nameGivenTo, targetOf } from '../semantic/expressions';
import { callsIn, isCallOf, qualifiedName } from '../semantic/qualified-names';
import { bindingOf, globalsIn, isAssigned } from '../semantic/scopes';
import { hasEffect } from '../stdlib/library';
import { hostedFileOf, hostProfilesOf, isWithin } from '../program/hosts';
import { declaredNameOf } from '../program/load-sites';
import { programOf } from '../program/programs';
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { argumentFor, callsOf, pointsToOf } from '../pointsto/solver';
import { assertedCall } from './environment-habits';

export interface Isolation {
  readonly definition: FunctionNode;
  /** The call of `setfenv` or `string.dump`; the function itself if a host's profile says so. */
  readonly at: Call | FunctionNode;
}

export function givesOtherGlobals(call: Call, position: number): boolean {
  const table = call.arguments[position];
  return table !== undefined && qualifiedName(table) !== '_G' && !isAssumed(call, 'usual-globals');
}

export function settersIn(file: SourceFile): Call[] {
  return [...callsIn(file, 'setfenv'), ...callsIn(file, 'debug.setfenv')].filter((call) => givesOtherGlobals(call, 1));
}

/** False for a level, and for a chunk that is compiled on the spot. */
function mayBeWrittenFunction(subject: Expression): boolean {
  const binding = subject.kind === 'Name' ? bindingOf(subject) : undefined;
  const values = binding?.kind === 'local' ? [binding.value, ...binding.writes.map(assignedValue)] : [subject];
  return values.some((given) => {
    const value = given && definitionOf(given);
    const call = assertedCall(value);
    return call ? !hasEffect(qualifiedName(call.callee), 'loads') : value !== undefined && value.kind !== 'Number';
  });
}

function calledBy(call: Call): string | undefined {
  return qualifiedName((qualifiedName(call.callee) === 'pcall' && call.arguments[0]) || call.callee);
}

const subjectOf = (call: Call): Expression | undefined => call.arguments[Number(isCallOf(call, 'pcall'))];

export const isDump = (at: Isolation['at']): boolean => at.kind === 'Call' && calledBy(at) === 'string.dump';

/** A `setfenv` that names a function of its own file is among that file's environments, and so not here. */
export const isolatorsIn = memoized((file: SourceFile): readonly Call[] => {
  const isProtected = (call: Call): boolean =>
    ['setfenv', 'debug.setfenv', 'string.dump'].includes(calledBy(call) ?? '') &&
    (isDump(call) || givesOtherGlobals(call, 2));
  return [...settersIn(file), ...callsIn(file, 'string.dump'), ...callsIn(file, 'pcall').filter(isProtected)].filter(
    (call) => {
      const subject = subjectOf(call);
      if (!subject || !mayBeWrittenFunction(subject) || isAssumed(call, 'usual-globals')) return false;
      return isDump(call) || isCallOf(call, 'pcall') || !functionNamedBy(subject);
    },
  );
});

interface Taker {
  readonly taker: FunctionNode;
  /** Of the parameter that is isolated. */
  readonly position: number;
  readonly at: Call;
}

/** The functions that isolate a parameter, or hand it to one of their own file that does. */
const takersIn = memoized((file: SourceFile): readonly Taker[] => {
  const takers = new Map<unknown, Taker>();
  const pending = isolatorsIn(file).map((at) => ({ subject: subjectOf(at), at }));
  for (const { subject, at } of pending) {
    const value = subject && definitionOf(subject);
    const parameter = value?.kind === 'Name' ? bindingOf(value)?.declaration : undefined;
    const taker = parameter?.parent;
    if (!parameter || taker?.kind !== 'Function' || takers.has(parameter)) continue;
    const position = taker.parameters.indexOf(parameter);
    takers.set(parameter, { taker, position, at });
    for (const call of callsOf(taker, file)) pending.push({ subject: argumentFor(call, taker, position), at });
  }
  return [...takers.values()];
});

const dumpsIn = memoized((project: Project): readonly Call[] =>
  filesWithWord(project, 'dump')
    .flatMap(isolatorsIn)
    .filter((call) => isDump(call)),
);

const isolatorsOf = memoized((program: Project): readonly Call[] =>
  [...new Set(['setfenv', 'dump'].flatMap((word) => filesWithWord(program, word)))].flatMap(isolatorsIn),
);

/** A field of an unknown table, as of one found in `package.loaded`, may be any function of that name. */
function membersLike(subject: Expression, file: SourceFile): FunctionNode[] {
  const value = definitionOf(subject);
  const name = value.kind === 'Member' || value.kind === 'Index' ? fieldName(value) : undefined;
  return file.nodes('Function').filter((each) => name && nameGivenTo(each) === name);
}

/** Callbacks are found by the taker's name as well, since value flow loses a taker that unseen code hands on. */
function isolatedByCode(program: Project, file: SourceFile, isolators = isolatorsOf(program)): Isolation[] {
  const reached = isolators.flatMap((at) => {
    const subject = subjectOf(at) as Expression;
    const named = functionNamedBy(subject);
    const values = named ? [{ kind: 'function', node: named } as const] : pointsToOf(program).valuesOf(subject);
    return values.flatMap((value) => {
      if (value.kind === 'unknown') return membersLike(subject, file).map((definition) => ({ definition, at }));
      return value.kind === 'function' && value.node.kind === 'Function' ? { definition: value.node, at } : [];
    });
  });
  const callbacks = [...new Set(isolators.map((call) => call.file))]
    .flatMap(takersIn)
    .flatMap(({ taker, position, at }) =>
      callsOf(taker, file, program).flatMap((call) => {
        const given = argumentFor(call, taker, position);
        const definition = given && functionNamedBy(given);
        return definition ? { definition, at } : [];
      }),
    );
  return [...callbacks, ...reached].filter(({ definition }) => definition.file === file);
}

function isolatedByHost(project: Project, file: SourceFile): FunctionNode[] {
  const rules = hostProfilesOf(project).flatMap(({ isolatedFunctions = [] }) => isolatedFunctions);
  if (rules.length === 0) return [];
  const modules = [declaredNameOf(file), ...(hostedFileOf(project, file)?.names ?? [])];
  const names = rules
    .filter((rule) => modules.some((module) => isWithin(module, rule.package)))
    .map(({ name }) => name);
  const isMember = (definition: FunctionNode): boolean => {
    const target = targetOf(definition);
    if (target?.kind === 'Name') return !bindingOf(target);
    return !environmentOf(definition) || (target !== undefined && qualifiedName(target.object) === '_M');
  };
  return file
    .nodes('Function')
    .filter((each) => names.includes(nameGivenTo(each) ?? '') && !enclosingFunction(each) && isMember(each));
}

const finderFor = memoized((project: Project) => ({
  byHost: memoized((file: SourceFile) => isolatedByHost(project, file)),
  byCode: memoized((file: SourceFile) => isolatedByCode(programOf(project, file), file)),
}));

const isReadInItsFile = memoized((definition: FunctionNode): boolean => {
  const uses = globalsIn(definition.file).get(nameGivenTo(definition) ?? '') ?? [];
  return uses.some((use) => !isAssigned(use) && !contains(definition, use));
});

/** The function around a place that only the host calls, and always in another environment. */
export function hostedFunctionAround(project: Project, at: Span): FunctionNode | undefined {
  return finderFor(project)
    .byHost(at.file)
    .find((definition) => contains(definition.body, at) && !isReadInItsFile(definition));
}

export function isolationsIn(project: Project, file: SourceFile): Isolation[] {
  const { byHost, byCode } = finderFor(project);
  return [...byHost(file).map((definition) => ({ definition, at: definition })), ...byCode(file)];
}

/** Those that may be dumped, and so lose their upvalues. */
export function dumpedFunctionsIn(project: Project, file: SourceFile): Isolation[] {
  const hosted = finderFor(project)
    .byHost(file)
    .map((definition) => ({ definition, at: definition }));
  if (dumpsIn(project).length === 0) return hosted;
  const program = programOf(project, file);
  return [...hosted, ...isolatedByCode(program, file, dumpsIn(program)).filter(({ at }) => isDump(at))];
}

/** What may dump a function around this place, or give it another environment. */
export function sandboxAround(project: Project, at: Span): Isolation['at'] | undefined {
  return isolationsIn(project, at.file).find(({ definition }) => contains(definition.body, at))?.at;
}
