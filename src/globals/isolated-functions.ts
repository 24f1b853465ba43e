/**
 * Functions that may be dumped, get another environment, or have their upvalues picked by number. They must gain no
 * upvalue, and keep their bare names.
 */
import { memoized } from '../util/memo';
import type { Call, Chunk, Expression, FunctionNode, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains, enclosingFunction } from '../syntax/walk';
import { isAssumed } from '../semantic/comments/assumptions';
import { environmentOf, functionNamedBy, isModuleCall } from '../semantic/environments';
import {
  assignedValue,
  callOf,
  constantString,
  definitionOf,
  fieldName,
  nameGivenTo,
  targetOf,
} from '../semantic/expressions';
import { callsIn, isArgumentOf, isCallOf, qualifiedName } from '../semantic/qualified-names';
import { bindingOf, globalsIn, isAssigned } from '../semantic/scopes';
import { isExistenceTest, nextHoldersOf } from '../semantic/value-uses';
import { hasEffect } from '../stdlib/library';
import { hostedFileOf, hostProfilesOf, isWithin } from '../program/hosts';
import { declaredNameOf } from '../program/load-sites';
import { programOf } from '../program/programs';
import type { Project } from '../program/project';
import { argumentFor, callsOf, pointsToIn, pointsToOf, type Value } from '../pointsto/solver';
import { assertedCall } from './environment-habits';
import { usesOf } from './library-uses';

export interface Isolation {
  readonly definition: FunctionNode | Chunk;
  /** The call that does it; the function itself if a host's profile says so. */
  readonly at: Call | FunctionNode;
  /** `numbered`: an upvalue is read or set by its position. */
  readonly way: 'host' | 'dump' | 'environment' | 'numbered';
}

interface Isolator extends Pick<Isolation, 'way'> {
  readonly at: Call;
  readonly subject: Expression | undefined;
  /** It may set `_ENV`, which all functions of a file share. */
  readonly isShared?: boolean;
}

export function givesOtherGlobals(call: Call, table: Expression | undefined): boolean {
  return table !== undefined && qualifiedName(table) !== '_G' && !isAssumed(call, 'usual-globals');
}

const namesEnvironment = memoized((file: SourceFile) => file.nodes('String').some(({ value }) => value === '_ENV'));
const isNumeral = (index: Expression | undefined): boolean => !!index && definitionOf(index).kind === 'Number';

/** For a call of `setfenv` or `debug.setupvalue`. */
export const tableSetBy = (setter: Call): Expression | undefined =>
  setter.arguments[isCallOf(setter, 'debug.setupvalue') ? 2 : 1];

/** The calls that may give a function another environment. An upvalue is `_ENV` by its number, or by a search for that name. */
export const settersIn = memoized((file: SourceFile): readonly Call[] => {
  if (!file.text.includes('etfenv') && !file.text.includes('upvalue')) return [];
  return [
    ...callsIn(file, 'setfenv'),
    ...callsIn(file, 'debug.setfenv'),
    ...callsIn(file, 'debug.setupvalue').filter((call) => isNumeral(call.arguments[1]) || namesEnvironment(file)),
  ].filter((call) => givesOtherGlobals(call, tableSetBy(call)));
});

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

/** The calls of a standard function, also through `pcall`, each with its arguments. */
function callsWithArguments(file: SourceFile, name: string): { at: Call; given: readonly Expression[] }[] {
  const attempts = callsIn(file, 'pcall').filter(({ arguments: [called] }) => called && qualifiedName(called) === name);
  return [
    ...callsIn(file, name).map((at) => ({ at, given: at.arguments })),
    ...attempts.map((at) => ({ at, given: at.arguments.slice(1) })),
  ];
}

/** A `setfenv` that names a function of its own file is among that file's environments, and so not here. */
function environmentSettersIn(file: SourceFile): Isolator[] {
  return ['setfenv', 'debug.setfenv']
    .flatMap((name) => callsWithArguments(file, name))
    .filter(({ at, given: [subject, table] }) => {
      return givesOtherGlobals(at, table) && (isCallOf(at, 'pcall') || !(subject && functionNamedBy(subject)));
    })
    .map(({ at, given }) => ({ at, subject: given[0], way: 'environment' }));
}

/** The `upvaluejoin` in a stand-in for `setfenv` or `module` is left out: the calls of the stand-in count. */
function upvalueUsersIn(file: SourceFile): Isolator[] {
  const hasStandIn = callsIn(file, 'setfenv').length + callsIn(file, 'module').length > 0;
  return ['getupvalue', 'setupvalue', 'upvaluejoin'].flatMap((name) =>
    callsWithArguments(file, `debug.${name}`).flatMap(({ at, given: [subject, index, value] }): Isolator[] => {
      const isSetter = name !== 'getupvalue' && givesOtherGlobals(at, value);
      const isShared = isSetter && name === 'setupvalue';
      if (isNumeral(index)) return [{ at, subject, way: 'numbered', isShared }];
      const isOfEnvironment = isSetter && namesEnvironment(file) && (isShared || !hasStandIn);
      return isOfEnvironment ? [{ at, subject, way: 'environment', isShared }] : [];
    }),
  );
}

function isUsable({ at, subject }: Isolator): boolean {
  return subject !== undefined && mayBeWrittenFunction(subject) && !isAssumed(at, 'usual-globals');
}

export const isolatorsIn = memoized((file: SourceFile): readonly Isolator[] => {
  const { text } = file;
  const dumps = text.includes('dump') ? callsWithArguments(file, 'string.dump') : [];
  return [
    ...(text.includes('etfenv') ? environmentSettersIn(file) : []),
    ...(text.includes('upvalue') ? upvalueUsersIn(file) : []),
    ...dumps.map(({ at, given }): Isolator => ({ at, subject: given[0], way: 'dump' })),
  ].filter(isUsable);
});

const isStringDump = (value: Value): boolean => value.kind === 'builtin' && value.name === 'string.dump';

/** Whether a file gets `string.dump` in another way than by that name, as in `("").dump`, or hands it on. */
const hidesDump = memoized((file: SourceFile): boolean => {
  if (!file.text.includes('dump')) return false;
  const reads = [
    ...[...file.nodes('Member'), ...file.nodes('Index')].filter((node) => fieldName(node) === 'dump'),
    ...callsIn(file, 'rawget').filter((call) => constantString(call.arguments[1]) === 'dump'),
  ];
  const isInSight = (use: Expression): boolean =>
    !!callOf(use) || isArgumentOf(use, 'pcall') || (isExistenceTest(use) && nextHoldersOf(use).length === 0);
  return reads.some((read) => {
    if (isAssigned(read)) return false;
    const name = qualifiedName(read);
    if (name === 'string.dump') return !usesOf(read).every(isInSight);
    if (name !== undefined) return name === 'package.loaded.string.dump';
    const owner = read.kind === 'Call' ? read : definitionOf(read.object);
    if (owner.kind === 'Table' || isCallOf(owner, 'require')) return false;
    return pointsToIn(file).valuesOf(read).some(isStringDump);
  });
});

/** The calls that only value flow shows to reach `string.dump`. */
function hiddenDumpsOf(program: Project): Isolator[] {
  if (!program.files.some(hidesDump)) return [];
  const solved = pointsToOf(program);
  return program.files
    .flatMap((file) => file.nodes('Call'))
    .filter((at) => solved.calleesOf(at).some(isStringDump))
    .map((at): Isolator => {
      const relayed = isCallOf(at, 'pcall') ? 1 : isCallOf(at, 'xpcall') ? 2 : 0;
      return { at, subject: at.arguments[relayed], way: 'dump' };
    })
    .filter(isUsable);
}

const isolatorsOf = memoized((program: Project): readonly Isolator[] => [
  ...program.files.flatMap(isolatorsIn),
  ...hiddenDumpsOf(program),
]);

interface Taker {
  readonly taker: FunctionNode;
  /** Of the parameter that is isolated. */
  readonly position: number;
}

/** The functions that isolate a parameter, or hand it to one of their own file that does. */
const takersOf = memoized((isolator: Isolator): readonly Taker[] => {
  const takers = new Map<unknown, Taker>();
  const pending = [isolator.subject];
  for (const subject of pending) {
    const value = subject && definitionOf(subject);
    const parameter = value?.kind === 'Name' ? bindingOf(value)?.declaration : undefined;
    const taker = parameter?.parent;
    if (!parameter || taker?.kind !== 'Function' || takers.has(parameter)) continue;
    const position = taker.parameters.indexOf(parameter);
    takers.set(parameter, { taker, position });
    for (const call of callsOf(taker)) pending.push(argumentFor(call, taker, position));
  }
  return [...takers.values()];
});

/** A field of an unknown table, as of one found in `package.loaded`, may be any function of that name. */
function membersLike(subject: Expression, file: SourceFile): FunctionNode[] {
  const value = definitionOf(subject);
  const name = value.kind === 'Member' || value.kind === 'Index' ? fieldName(value) : undefined;
  return file.nodes('Function').filter((each) => name && nameGivenTo(each) === name);
}

function reachedBy(program: Project, { subject }: Isolator, file: SourceFile): (FunctionNode | Chunk)[] {
  const named = functionNamedBy(subject as Expression);
  if (named) return [named];
  // A function that is found by its stack level is a matter for `sandboxes.ts`.
  const read = definitionOf(subject as Expression);
  if (read.kind === 'Member' && isCallOf(definitionOf(read.object), 'debug.getinfo')) return [];
  return pointsToOf(program)
    .valuesOf(subject as Expression)
    .flatMap((value) => {
      if (value.kind === 'unknown') return membersLike(subject as Expression, file);
      return value.kind === 'function' && value.node.kind === 'Function' ? value.node : [];
    });
}

/** Callbacks are found by the taker's name as well, since value flow loses a taker that unseen code hands on. */
function callbacksOf(program: Project, isolator: Isolator, file: SourceFile): FunctionNode[] {
  return takersOf(isolator).flatMap(({ taker, position }) =>
    callsOf(taker, file, program).flatMap((call) => {
      const given = argumentFor(call, taker, position);
      return (given && functionNamedBy(given)) ?? [];
    }),
  );
}

function isolatedByCode(program: Project, file: SourceFile, isolators: readonly Isolator[]): Isolation[] {
  return [callbacksOf, reachedBy].flatMap((find) =>
    isolators.flatMap((isolator) =>
      find(program, isolator, file)
        .filter((definition) => definition.file === file)
        .flatMap((definition): Isolation[] => {
          const { at, way, isShared } = isolator;
          const isWhole = isShared && !isModuleCall(environmentOf(definition));
          return [{ definition, at, way }, ...(isWhole ? [{ definition: file.tree, at, way } as const] : [])];
        }),
    ),
  );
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
  byHost: memoized((file: SourceFile) =>
    isolatedByHost(project, file).map((definition) => ({ definition, at: definition, way: 'host' as const })),
  ),
  byCode: memoized((file: SourceFile) => {
    const program = programOf(project, file);
    return isolatedByCode(program, file, isolatorsOf(program));
  }),
}));

const isReadInItsFile = memoized((definition: FunctionNode): boolean => {
  const uses = globalsIn(definition.file).get(nameGivenTo(definition) ?? '') ?? [];
  return uses.some((use) => !isAssigned(use) && !contains(definition, use));
});

/** The function around a place that only the host calls, and always in another environment. */
export function hostedFunctionAround(project: Project, at: Span): FunctionNode | undefined {
  return finderFor(project)
    .byHost(at.file)
    .find(({ definition }) => contains(definition.body, at) && !isReadInItsFile(definition))?.definition;
}

export function isolationsIn(project: Project, file: SourceFile): Isolation[] {
  const { byHost, byCode } = finderFor(project);
  return [...byHost(file), ...byCode(file)];
}

const pinsUpvalues = ({ way }: Pick<Isolation, 'way'>): boolean => way !== 'environment';

const mayPinUpvalues = memoized(({ files }: Project) =>
  files.some((file) => hidesDump(file) || isolatorsIn(file).some(pinsUpvalues)),
);

/** The functions that must keep the very upvalues that they have. */
export function pinnedFunctionsIn(project: Project, file: SourceFile): Isolation[] {
  const hosted = finderFor(project).byHost(file);
  if (!mayPinUpvalues(project)) return hosted;
  const program = programOf(project, file);
  const pinned = isolatedByCode(program, file, isolatorsOf(program).filter(pinsUpvalues));
  return [...hosted, ...pinned.filter(({ definition }) => definition.kind === 'Function')];
}
