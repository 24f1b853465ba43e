/** Why a file's `module()` calls cannot be converted. They share its names, so they go together or not at all. */
import type { Call, Node, Span } from '../../syntax/nodes';
import { type SourceFile, where } from '../../syntax/source-file';
import { contains } from '../../syntax/walk';
import { adviceToAssume } from '../../semantic/comments/assumptions';
import { assignmentsToGlobal } from '../../semantic/definitions';
import {
  environmentOf,
  environmentsIn,
  isModuleCall,
  isOwnEnvironment,
  type ModuleCall,
  moduleCallsIn,
} from '../../semantic/environments';
import { assignedValue, callOf, definitionOf } from '../../semantic/expressions';
import { callsIn, qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, framesIn, globalsIn, isAssigned, MAX_UPVALUES } from '../../semantic/scopes';
import { isDereferenced } from '../../semantic/value-uses';
import { versionsReaching } from '../../semantic/version-guards';
import type { Project } from '../../program/project';
import { usesOfValues } from '../../pointsto/value-uses';
import type { Blocker } from '../blockers';
import { callsOnOwnEnvironment, harnessOf, possibleLoadsOf, sandboxOfFile } from '../sandboxes';
import { isUsedAsGlobal, type ModulePart } from '../legacy-modules';
import { isHidden } from '../library-uses';
import { aliasSetBy, companionsOf, spellingsOf } from './spellings';
import type { TableFacts } from './table-facts';
import { filesDefining, isHandedToFunction } from '../openings';
import { scopeOf } from './origins';
import type { ModuleTable } from './tables';
import { hostedFunctionAround, type Isolation, isolationsIn, isolatorsIn } from '../isolated-functions';
import { bareNamesCalled } from '../bare-names';
import { hostProfilesOf } from '../../program/hosts';
import { loadAt } from '../../program/module-graph';
import { otherFilesWithWord } from '../../program/words';
import { mayHoldLua, occurrencesInFile, tagsIn } from '../../program/foreign-text';

const BY_HAND = 'convert this file by hand';

const blocker = (at: Span, message: string, advice: string): Blocker => ({ at, message, advice });

function obstacleInCall(project: Project, call: ModuleCall, part: ModulePart | undefined): Blocker | undefined {
  const { node, statement } = call;
  if (!call.isCertain)
    return blocker(
      node,
      'module() is not always called, so later names may be members or globals',
      'call it unconditionally',
    );
  if (!part)
    return blocker(
      node,
      "the module's name is computed, so its callers cannot be found",
      'write the name out, or use module(...)',
    );
  if (part.name === '_G') return blocker(node, 'it reopens the table of globals', 'remove the call');
  if (node.parent?.kind !== 'CallStatement')
    return blocker(node, 'module() is used as a value, and has none', 'make the call a statement');
  if (isHidden('_G', node)) return blocker(node, 'a local hides _G here', 'rename that local');
  const inNames = obstacleInNames(project, part);
  if (inNames || statement.kind !== 'If') return inNames;
  const statements = statement.clauses.flatMap(({ body }) => body.statements);
  const isPlain = statements.every(({ kind }) => kind === 'Assignment' || kind === 'CallStatement' || kind === 'Local');
  if (isPlain && companionsOf(call).every(aliasSetBy) && versionsReaching(node).includes('5.1')) return undefined;
  return blocker(node, 'the version switch around module() does other things too', 'move those to an if of their own');
}

/** Those that treat a function's environment apart from the function. */
const ON_ENVIRONMENT = ['getfenv', 'debug.getfenv', 'string.dump'];

function obstacleInEnvironments(project: Project, file: SourceFile): Blocker | undefined {
  const uncertain = environmentsIn(file).find(({ isCertain, node }) => !isCertain && isModuleCall(environmentOf(node)));
  if (uncertain) return blocker(uncertain.node, 'changes the environment only sometimes', BY_HAND);
  const asking = ON_ENVIRONMENT.flatMap((name) => callsIn(file, name)).find((call) => {
    const subject = isOwnEnvironment(call) ? undefined : call.arguments[0] && definitionOf(call.arguments[0]);
    const isOwnFunction =
      subject?.kind === 'Name' && !bindingOf(subject) && assignmentsToGlobal(file, subject.name).length > 0;
    return (subject?.kind === 'Function' || isOwnFunction) && isModuleCall(environmentOf(subject));
  });
  if (asking) return blocker(asking, "depends on the environment of one of the module's functions", 'use _M there');
  const reaching = callsOnOwnEnvironment(project, file).find(
    ({ call }) =>
      isModuleCall(environmentOf(call)) && !hostedFunctionAround(project, call) && !templateRuleFor(project, call),
  );
  if (!reaching) return undefined;
  return reaching.call === reaching.access
    ? blocker(reaching.access, "works on the module's environment through pcall", 'use _M there')
    : blocker(reaching.access, "works on its caller's environment", 'have the callers pass their _M instead');
}

/** `module(...)` makes a table and a global for each name that its file is loaded by. */
function obstacleInNames(
  project: Project,
  { file, calls, isNamedByLoader, name, otherNames }: ModulePart,
): Blocker | undefined {
  if (!isNamedByLoader) return undefined;
  const other = otherNames.find((candidate) => isUsedAsGlobal(project, file, candidate));
  if (other !== undefined)
    return blocker(
      calls[0].node,
      `it is both '${name}' and '${other}', which are two tables`,
      'require it by one name',
    );
  const named = possibleLoadsOf(project, file).find(({ loader, call }) => loader === 'loadfile' && callOf(call));
  return named && blocker(named.call, 'runs a module under a name of its own', 'write the name out in module()');
}

function obstacleInProtectedCall(file: SourceFile): Blocker | undefined {
  const passed = usesOfValues(globalsIn(file).get('module') ?? []).find(
    (use) => use.kind === 'argument' && use.callee === 'pcall',
  );
  return passed && blocker(passed.node, 'calls module() through pcall', 'call it directly');
}

/** A framework that is passed the table and gives its functions new environments finds bare names, not fields. */
function obstacleInUses(project: Project, { calls }: ModulePart, facts: TableFacts): Blocker | undefined {
  const onEnvironment = [...ON_ENVIRONMENT, 'setfenv', 'debug.setfenv'];
  const members = facts.uses.flatMap((use) =>
    use.kind === 'field' && !use.isWrite && !isDereferenced(use.node) ? use.node : [],
  );
  const touched = usesOfValues(members).find(
    (use) => use.kind === 'argument' && use.position === 0 && onEnvironment.includes(use.callee ?? ''),
  );
  if (touched) return blocker(touched.node, "works on the environment of a module's function", BY_HAND);
  const handed = facts.uses.filter(isHandedToFunction).flatMap(({ node }) => (node.kind === 'Call' ? node.callee : []));
  const rewiring = [...calls.flatMap(({ options }) => options), ...handed]
    .flatMap((callee) => filesDefining(project, callee).slice(0, 1))
    .flatMap(isolatorsIn)
    .find(({ way }) => way === 'environment');
  return rewiring && facts.undecidedName() && isolationBlocker(rewiring);
}

const ISOLATES = {
  host: 'is given another environment by the host, and needs the module',
  dump: "may dump a module's function, which loses its upvalues",
  environment: "may give a module's functions another environment",
  numbered: "may pick an upvalue of a module's function by its number, which would change",
};

function isolationBlocker({ at, way }: Pick<Isolation, 'at' | 'way'>): Blocker {
  const advice = way === 'host' ? 'require the module in it' : `${BY_HAND}; ${adviceToAssume('usual-globals')}`;
  return blocker(at, ISOLATES[way], advice);
}

/** A function that may be dumped or given an environment cannot take the table as an upvalue. */
function obstacleInIsolation(project: Project, part: ModulePart, facts: TableFacts): Blocker | undefined {
  const isolations = isolationsIn(project, part.file);
  if (isolations.length === 0) return undefined;
  const needs = [
    ...part.calls.flatMap(facts.possibleMembersAfter),
    ...spellingsOf(part).names,
    ...part.calls.flatMap((call) => bareNamesCalled(call, '_').filter(isAssigned)),
  ];
  const found = isolations.find(({ definition }) => needs.some((need) => contains(definition.body, need)));
  return found && isolationBlocker(found);
}

/** The host's rule for a call that lets a template see the environment that it is made in. */
function templateRuleFor(project: Project, call: Node): { unlessArgument?: number } | undefined {
  const rules = hostProfilesOf(project).flatMap(({ callerEnvironments = [] }) => callerEnvironments);
  const callee = rules.length > 0 && call.kind === 'Call' ? definitionOf(call.callee) : undefined;
  if (callee?.kind !== 'Member') return undefined;
  const owner = loadAt(project, definitionOf(callee.object))?.name ?? qualifiedName(callee.object);
  return rules.find(({ name }) => name === `${owner}.${callee.key.name}`);
}

function obstacleInTemplates(project: Project, { file }: ModulePart, facts: TableFacts): Blocker | undefined {
  const showsEnvironment = (call: Call): boolean => {
    const rule = templateRuleFor(project, call);
    return !!rule && call.arguments.length < (rule.unlessArgument ?? Infinity) && !hostedFunctionAround(project, call);
  };
  if (hostProfilesOf(project).length === 0 || !file.nodes('Call').some(showsEnvironment)) return undefined;
  for (const [name, [write]] of facts.writes) {
    const value = write && assignedValue(write);
    if (value?.kind === 'Function' && hostedFunctionAround(project, value.body)) continue;
    const templates = otherFilesWithWord(project, name).filter(
      (other) => tagsIn(other).length > 0 && mayHoldLua(other),
    );
    for (const template of templates)
      for (const { index } of occurrencesInFile(template, name))
        return blocker(template.span(index), `may read '${name}' from the module that renders it`, 'pass it a scope');
  }
  return undefined;
}

/** Validation would find it too, but every other module would then be planned again. */
function obstacleInLimits(
  { settings: { targets } }: Project,
  part: ModulePart,
  facts: TableFacts,
): Blocker | undefined {
  if (targets.length > 0 && !targets.includes('5.1') && !targets.includes('jit')) return undefined;
  const needsTable = (owner: Span): boolean =>
    contains(scopeOf(part), owner) &&
    part.calls.flatMap(facts.possibleMembersAfter).some((name) => contains(owner, name));
  const [at] =
    [...framesIn(part.file)].find(([owner, { upvalues }]) => upvalues.size === MAX_UPVALUES && needsTable(owner)) ?? [];
  const message = `has Lua's ${MAX_UPVALUES} upvalues already, and would need one for the table`;
  return at && blocker(at, message, 'split that function first');
}

/** For each file, the first. One at the call itself has a message that stands alone. */
export function obstaclesOf(project: Project, tables: readonly ModuleTable[]): Map<SourceFile, Blocker> {
  const obstacles = new Map<SourceFile, Blocker>();
  const record = (file: SourceFile, obstacle: Blocker | undefined): unknown =>
    obstacle && !obstacles.has(file) && obstacles.set(file, obstacle);
  const partOf = new Map(
    tables.flatMap(({ parts }) => parts.flatMap((part) => part.calls.map((call) => [call, part]))),
  );
  for (const file of project.files.filter((each) => moduleCallsIn(each).length > 0)) {
    record(file, obstacleInProtectedCall(file));
    for (const call of moduleCallsIn(file)) record(file, obstacleInCall(project, call, partOf.get(call)));
    record(file, obstacleInEnvironments(project, file));
  }
  for (const { parts, facts } of tables)
    for (const part of parts)
      record(
        part.file,
        obstacleInUses(project, part, facts) ??
          obstacleInIsolation(project, part, facts) ??
          obstacleInTemplates(project, part, facts) ??
          obstacleInLimits(project, part, facts),
      );
  return obstacles;
}

/**
 * `module()` leaves the environment that its file was loaded with, and the result does not. A test harness may also run
 * files with a `module` of its own, and then look for their functions in the environment.
 */
export function assumptionFor(project: Project, file: SourceFile): { text: string; cause: Blocker } | undefined {
  const advice = `add --unsafe; or ${adviceToAssume('usual-globals')}`;
  const sandbox = sandboxOfFile(project, file);
  if (sandbox)
    return {
      text: `the environment that ${where(sandbox)} gives this file has the usual globals`,
      cause: blocker(sandbox, 'runs files in an environment of its own', advice),
    };
  const harness = harnessOf(project, file);
  return (
    harness && {
      text: `${where(harness)} does not run this file with a module() of its own`,
      cause: blocker(harness, 'may run files with a module() of its own', advice),
    }
  );
}
