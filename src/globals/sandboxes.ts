/** Environments that are set from afar: a file's by its loader, a caller's by a stack level. */
import { memoized } from '../util/memo';
import type { Call, Expression, FunctionNode, Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains, enclosingFunction, ownerOf } from '../syntax/walk';
import { isAssumed } from '../semantic/comments/assumptions';
import { callOf, definitionOf, nameGivenTo, targetOf } from '../semantic/expressions';
import { localHolding } from '../semantic/load-time';
import { callsIn, isCallOf, qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { isOpaque, type Load, loadsIn, loadsOf } from '../program/module-graph';
import { resolveLoad } from '../program/module-names';
import type { Project } from '../program/project';
import { argumentFor, callsOf, pointsToIn, StringSearch } from '../pointsto/solver';
import { usesOfValues } from '../pointsto/value-uses';
import { inOneProgram } from './same-state';
import { unique } from '../util/collections';
import { givesOtherGlobals, type Isolation, isolationsIn, settersIn, tableSetBy } from './isolated-functions';
import { assignmentsToGlobal } from '../semantic/definitions';
import { kindOfMetatable } from '../semantic/metatable-kinds';
import { environmentOf, moduleCallsIn } from '../semantic/environments';
import { fieldDefinitionsIn } from './field-definitions';
import { globalReferences } from './references';

const filesWithSetters = memoized(({ files }: Project) => files.filter((file) => settersIn(file).length > 0));

/** For a global function, whose users are looked up by name like those of any global. */
export function isCalledOnlyInItsFile(project: Project, definition: FunctionNode): boolean {
  const target = targetOf(definition);
  if (target?.kind !== 'Name' || bindingOf(target) || environmentOf(target) || project.isPublic(target.file))
    return false;
  const isOwnCall = (node: Node): boolean => node.file === target.file && callOf(node) !== undefined;
  return globalReferences(project, target.name).every(({ node }) => node === target || isOwnCall(node));
}

/** False where every path that a `loadfile` can be given is known, and none is the file's. */
function mayCompile(project: Project, { loader, name, call, isProtected }: Load, file: SourceFile): boolean {
  const path = call.arguments[Number(isProtected)];
  if (loader !== 'loadfile') return false;
  const search = new StringSearch(
    () => pointsToIn(call.file),
    (each) => isCalledOnlyInItsFile(project, each),
  );
  const paths = name === undefined && path ? search.constantsOf(path) : undefined;
  return (
    !paths ||
    paths.some((each) => resolveLoad(project, call.file, { loader, name: each, parts: [each] }).includes(file))
  );
}

/** The loads that may load a file, but for those whose computed name is known to be another. */
export function possibleLoadsOf(project: Project, file: SourceFile): Load[] {
  return loadsOf(project, file).filter((load) => load.loader !== 'loadfile' || mayCompile(project, load, file));
}

const compilersOf = (project: Project, file: SourceFile): Call[] =>
  possibleLoadsOf(project, file).flatMap(({ loader, call }) =>
    loader === 'loadfile' && !isAssumed(call, 'usual-globals') ? call : [],
  );

const compilesWithEnvironment = (call: Call): boolean => givesOtherGlobals(call, call.arguments[2]);

/** A call that compiles the file with an environment of its own, or gives it one. */
export function sandboxOfFile(project: Project, file: SourceFile): Span | undefined {
  const compiling = compilersOf(project, file);
  const setter = usesOfValues(compiling).find(
    (use) => use.kind === 'argument' && use.position === 0 && settersIn(use.node.file).includes(use.node as Call),
  );
  return setter?.node ?? compiling.find(compilesWithEnvironment);
}

/** Whether the code that compiles a file may run it where there is no `require`. */
export function mayBeSandboxed(project: Project, file: SourceFile): boolean {
  return compilersOf(project, file).some((call) => compilesWithEnvironment(call) || settersIn(call.file).length > 0);
}

/** The loads of the files that set environments and define a field `module`, as test harnesses do. */
const harnessLoadsOf = memoized((project: Project) =>
  filesWithSetters(project)
    .filter((file) => file.nodes('Function').some((each) => nameGivenTo(each) === 'module' && !localHolding(each)))
    .flatMap((file) => loadsIn(project, file))
    .filter(({ call }) => !isAssumed(call, 'usual-globals')),
);

/** The names that a harness reads from the environments that it makes; undefined if it may look at any. */
const namesSeenBy = memoized((harness: SourceFile): ReadonlySet<string> | undefined => {
  const setters = settersIn(harness);
  const made = setters.map((setter) => {
    const table = definitionOf(tableSetBy(setter) as Expression);
    const isPlain = isCallOf(table, 'setmetatable') && kindOfMetatable(table.arguments[1]) === 'showsGlobals';
    return isPlain ? (table.arguments[0] as Expression) : table;
  });
  const uses = usesOfValues([...made, ...callsIn(harness, 'getfenv')]).filter(
    (use) =>
      !setters.includes(use.node as Call) &&
      !(use.kind === 'argument' && use.callee === 'setmetatable' && use.node.arguments[0]?.kind === 'Table'),
  );
  const isKnown = made.every(({ kind }) => kind === 'Table') && uses.every(({ kind }) => kind === 'field');
  return isKnown ? new Set(uses.flatMap((use) => (use.kind === 'field' ? use.name : []))) : undefined;
});

/** A call that may compile the file, run it with another function for `module`, and look for its members. */
export function harnessOf(project: Project, file: SourceFile): Call | undefined {
  const mayNotice = (harness: SourceFile): boolean => {
    const seen = namesSeenBy(harness);
    return !seen || [...seen].some((name) => assignmentsToGlobal(file, name).length > 0);
  };
  return harnessLoadsOf(project).find(
    (load) =>
      (isOpaque(load) ? inOneProgram(project, file, load.call.file) : load.candidates.includes(file)) &&
      mayNotice(load.call.file) &&
      mayCompile(project, load, file),
  )?.call;
}

const ACCESSORS = ['getfenv', 'setfenv', 'debug.getfenv', 'debug.setfenv', 'debug.setupvalue', 'debug.upvaluejoin'];

/** The highest stack level that an argument may be, or whose function it may be; 0 if nothing shows either. */
function levelOf(argument: Expression | undefined, seen = new Set<Expression>()): number {
  const value = argument && definitionOf(argument);
  if (!value || seen.has(value)) return 0;
  seen.add(value);
  if (value.kind === 'Number') return value.value;
  if (value.kind === 'Binary' && (value.operator === 'or' || value.operator === 'and'))
    return Math.max(levelOf(value.left, seen), levelOf(value.right, seen));
  if (value.kind === 'Binary') return '+-'.includes(value.operator) ? Infinity : 0;
  const info = value.kind === 'Member' && value.key.name === 'func' ? definitionOf(value.object) : undefined;
  if (isCallOf(info, 'debug.getinfo')) return levelOf(info.arguments[0], seen);
  const declaration = value.kind === 'Name' ? bindingOf(value)?.declaration : undefined;
  const owner = declaration?.parent;
  if (!declaration || owner?.kind !== 'Function') return 0;
  const position = owner.parameters.indexOf(declaration);
  return callsOf(owner, owner.file).reduce(
    (highest, call) => Math.max(highest, levelOf(argumentFor(call, owner, position), seen)),
    0,
  );
}

/** Through `pcall` itself a level counts one more. */
function protectedAccessesIn(file: SourceFile): { access: Call; level: number }[] {
  return callsIn(file, 'pcall')
    .filter(({ arguments: [called] }) => called && ACCESSORS.includes(qualifiedName(called) ?? ''))
    .map((access) => ({ access, level: levelOf(access.arguments[1]) - 1 }));
}

/** The functions that reach for their caller, each with the `getfenv` or `setfenv` that it leads to. */
const helpersIn = memoized((file: SourceFile): ReadonlyMap<FunctionNode, Call> => {
  const helpers = new Map<FunctionNode, Call>();
  const direct = ACCESSORS.flatMap((name) => callsIn(file, name)).map((access) => ({
    access,
    level: levelOf(access.arguments[0]),
  }));
  for (const { access, level } of [...direct, ...protectedAccessesIn(file)]) {
    const seen = new Set<FunctionNode>();
    let places: readonly Node[] = [access];
    for (let above = level; above > 1 && places.length > 0; above -= 1) {
      const owners = unique(places.flatMap((place) => enclosingFunction(place) ?? [])).filter(
        (owner) => !seen.has(owner),
      );
      for (const owner of owners) {
        seen.add(owner);
        helpers.set(owner, access);
      }
      places = owners.flatMap((owner) => callsOf(owner));
    }
  }
  return helpers;
});

const filesWithHelpers = memoized(({ files }: Project) =>
  files.filter((file) => (file.text.includes('etfenv') || file.text.includes('upvalue')) && helpersIn(file).size > 0),
);

/**
 * The calls in a file that may get or set the environment that they are made in, each with the place that does it.
 * A wrapper around `require` or `module` is taken to do what that does.
 */
export function callsOnOwnEnvironment(project: Project, file: SourceFile): { call: Node; access: Call }[] {
  const isStandard = (call: Node): boolean =>
    moduleCallsIn(file).some(({ node }) => node === call) || isCallOf(call, 'require');
  return [
    ...protectedAccessesIn(file).flatMap(({ access, level }) => (level === 1 ? { call: access, access } : [])),
    ...filesWithHelpers(project)
      .filter((other) => inOneProgram(project, file, other))
      .flatMap((other) =>
        [...helpersIn(other)].flatMap(([helper, access]) =>
          callsOf(helper, file, project)
            .filter((call) => !isStandard(call))
            .map((call) => ({ call, access })),
        ),
      ),
  ];
}

/** The code in a file whose environment a call sets by a stack level, other than `setfenv(1, ...)` and `module()`. */
const levelFinder = memoized((project: Project) =>
  memoized((file: SourceFile): Isolation[] => {
    const own = settersIn(file).filter(
      (call) => isCallOf(call, 'debug.setupvalue') && levelOf(call.arguments[0]) === 1,
    );
    const isSetter = (access: Call): boolean =>
      settersIn(access.file).includes(access) || isCallOf(access, 'debug.upvaluejoin');
    return [...own.map((call) => ({ call, access: call })), ...callsOnOwnEnvironment(project, file)]
      .filter(({ access }) => isSetter(access) && !isAssumed(access, 'usual-globals'))
      .map(({ call, access }) => ({
        definition: isCallOf(access, 'debug.setupvalue') ? file.tree : ownerOf(call),
        at: access,
        way: 'environment',
      }));
  }),
);

/** What may dump a function around this place, or give it another environment. */
export function sandboxAround(project: Project, at: Span): Isolation | undefined {
  const isAround = ({ definition }: Isolation): boolean => contains(definition.body, at);
  return isolationsIn(project, at.file).find(isAround) ?? levelFinder(project)(at.file).find(isAround);
}

/** A call that runs a file in an environment of its own, from a file that has a field of this name to put there. */
export function sandboxReplacing(project: Project, file: SourceFile, name: string): Span | undefined {
  const sandbox = sandboxFinder(project)(file);
  return sandbox && fieldDefinitionsIn(sandbox.file, name).length > 0 ? sandbox : undefined;
}

const sandboxFinder = memoized((project: Project) => memoized((file: SourceFile) => sandboxOfFile(project, file)));
