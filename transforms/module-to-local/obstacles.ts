/** Why a file's `module()` calls cannot be converted. They share its names, so they go together or not at all. */
import {
  environmentOf,
  environmentsIn,
  isModuleCall,
  isOwnEnvironment,
  type ModuleCall,
  moduleCallsIn,
} from '../../src/semantic/environments';
import { assignedValue, definitionOf } from '../../src/semantic/expressions';
import { callsIn } from '../../src/semantic/qualified-names';
import { isAssigned } from '../../src/semantic/scopes';
import { usesOfValues } from '../../src/semantic/value-uses';
import { versionsReaching } from '../../src/semantic/version-guards';
import { bareNamesIn } from '../../src/globals/bare-names';
import { callsOnOwnEnvironment } from '../../src/globals/caller-environments';
import { isUsedAsGlobal, type ModulePart } from '../../src/globals/legacy-modules';
import { filesDefining, isHandedToFunction } from '../../src/globals/openings';
import { sandboxAround, sandboxOfFile } from '../../src/globals/sandboxes';
import { isOpaque } from '../../src/program/module-graph';
import { relatedFilesWithCode } from '../../src/program/programs';
import {
  bindingOf,
  type Expression,
  globalsIn,
  loadsIn,
  loadsOf,
  type Project,
  type Skip,
  skip,
  type SourceFile,
  where,
} from '../../src/refactor';
import { globalSpelling } from '../../src/refactor/callers/local-names';
import { aliasSetBy, companionsOf } from './spellings';
import type { TableFacts } from './table-facts';

const BY_HAND = 'convert this file by hand';

function obstacleInCall(project: Project, call: ModuleCall, part: ModulePart | undefined): Skip | undefined {
  const { node, statement } = call;
  if (!call.isCertain)
    return skip(
      node,
      'module() is not always called, so later names may be members or globals',
      'call it unconditionally',
    );
  if (!part)
    return skip(
      node,
      "the module's name is computed, so its callers cannot be found",
      'write the name out, or use module(...)',
    );
  if (part.name === '_G') return skip(node, 'it reopens the table of globals', 'remove the call');
  if (node.parent?.kind !== 'CallStatement')
    return skip(node, 'module() is used as a value, and has none', 'make the call a statement');
  if (globalSpelling('_G', node) !== '_G') return skip(node, 'a local hides _G here', 'rename that local');
  const inNames = obstacleInNames(project, part);
  if (inNames || statement.kind !== 'If') return inNames;
  const statements = statement.clauses.flatMap(({ body }) => body.statements);
  const isPlain = statements.every(({ kind }) => kind === 'Assignment' || kind === 'CallStatement' || kind === 'Local');
  if (isPlain && companionsOf(call).every(aliasSetBy) && versionsReaching(node).includes('5.1')) return undefined;
  return skip(node, 'the version switch around module() does other things too', 'move those to an if of their own');
}

/** Those that treat a function's environment apart from the function. */
const ON_ENVIRONMENT = ['getfenv', 'debug.getfenv', 'string.dump'];

function obstacleInEnvironments(project: Project, file: SourceFile): Skip | undefined {
  const [{ node: first }] = moduleCallsIn(file) as [ModuleCall];
  const uncertain = environmentsIn(file).find(({ isCertain, node }) => !isCertain && isModuleCall(environmentOf(node)));
  if (uncertain) return skip(first, `${where(uncertain.node)} changes the environment only sometimes`, BY_HAND);
  const asking = ON_ENVIRONMENT.flatMap((name) => callsIn(file, name)).find((call) => {
    const subject = isOwnEnvironment(call) ? undefined : call.arguments[0] && definitionOf(call.arguments[0]);
    const isOwnFunction =
      subject?.kind === 'Name' && !bindingOf(subject) && globalsIn(file).get(subject.name)?.some(isAssigned);
    return (subject?.kind === 'Function' || isOwnFunction) && isModuleCall(environmentOf(subject));
  });
  if (asking)
    return skip(first, `${where(asking)} depends on the environment of one of the module's functions`, 'use _M there');
  const reaching = callsOnOwnEnvironment(project, file).find(({ call }) => isModuleCall(environmentOf(call)));
  if (!reaching) return undefined;
  if (reaching.call === reaching.access)
    return skip(first, `${where(reaching.call)} works on the module's environment through pcall`, 'use _M there');
  return skip(
    first,
    `the function called at ${where(reaching.call)} works on its caller's environment, at ${where(reaching.access)}`,
    'pass it _M instead',
  );
}

/** `module(...)` makes a table and a global for each name that its file is loaded by. */
function obstacleInNames(
  project: Project,
  { file, calls, isNamedByLoader, name, otherNames }: ModulePart,
): Skip | undefined {
  if (!isNamedByLoader) return undefined;
  const other = otherNames.find((candidate) => isUsedAsGlobal(project, file, candidate));
  if (other !== undefined)
    return skip(calls[0].node, `it is both '${name}' and '${other}', which are two tables`, 'require it by one name');
  const named = loadsOf(project, file).find(
    ({ loader, call }) => loader === 'loadfile' && call.parent?.kind === 'Call' && call.parent.callee === call,
  );
  return named && skip(calls[0].node, `${where(named.call)} runs it under a name of its own`, 'write the name out');
}

export function obstacleIn(
  project: Project,
  file: SourceFile,
  partOf: ReadonlyMap<ModuleCall, ModulePart>,
): Skip | undefined {
  const calls = moduleCallsIn(file);
  const passed = usesOfValues(globalsIn(file).get('module') ?? []).find(({ kind }) => kind === 'argument');
  const { node } = calls[0] as ModuleCall;
  if (passed && passed.kind === 'argument' && passed.callee === 'pcall')
    return skip(node, `${where(passed.node)} calls module() through pcall`, 'call it directly');
  return (
    calls.map((call) => obstacleInCall(project, call, partOf.get(call))).find(Boolean) ??
    obstacleInEnvironments(project, file)
  );
}

/** False for a level, and for a function that is made or compiled on the spot. */
function mayBeGivenFunction(subject: Expression): boolean {
  const binding = subject.kind === 'Name' ? bindingOf(subject) : undefined;
  const values = binding?.kind === 'local' ? [binding.value, ...binding.writes.map(assignedValue)] : [subject];
  return values.some((value) => value && !['Number', 'Call', 'Function'].includes(definitionOf(value).kind));
}

/** A framework that is handed the table and gives its functions new environments finds bare names, not fields. */
export function obstacleInUses(project: Project, { calls }: ModulePart, facts: TableFacts): Skip | undefined {
  const members = facts.uses.flatMap((use) => (use.kind === 'field' && !use.isWrite ? use.node : []));
  const touched = usesOfValues(members).find(
    (use) =>
      use.kind === 'argument' &&
      use.position === 0 &&
      [...ON_ENVIRONMENT, 'setfenv', 'debug.setfenv'].includes(use.callee ?? ''),
  );
  if (touched)
    return skip(calls[0].node, `${where(touched.node)} works on the environment of one of its functions`, BY_HAND);
  const names = calls.flatMap(bareNamesIn);
  const sandboxed = names.find((name) => sandboxAround(project, name) && facts.resolve(name).kind !== 'global');
  const handed = facts.uses.filter(isHandedToFunction).flatMap(({ node }) => (node.kind === 'Call' ? node.callee : []));
  const rewiring = sandboxed
    ? sandboxAround(project, sandboxed)
    : [...calls.flatMap(({ options }) => options), ...handed]
        .flatMap((callee) => filesDefining(project, callee).slice(0, 1))
        .flatMap((source) => callsIn(source, 'setfenv'))
        .find(({ arguments: [subject] }) => subject && mayBeGivenFunction(subject));
  const unknown = rewiring && (sandboxed ?? names.find((name) => facts.resolve(name).kind === 'either'));
  if (!unknown) return undefined;
  return skip(
    calls[0].node,
    `${where(rewiring)} may give its functions another environment, in which '${unknown.name}' is found`,
    BY_HAND,
  );
}

const filesSettingModuleField = relatedFilesWithCode(
  ['module'],
  /\.module(?:\s*=\s*function\b|(?<=function\s+[\w.]+)\s*\()/g,
);

/**
 * `module()` leaves the environment that its file was loaded with, and the result does not. A test harness may also run
 * files with a `module` of its own, and then look for their functions in the environment.
 */
export function assumptionFor(project: Project, file: SourceFile): string | undefined {
  const sandbox = sandboxOfFile(project, file);
  if (sandbox) return `the environment that ${where(sandbox)} gives this file has the usual globals`;
  const loading = filesSettingModuleField(project, file)
    .filter((other) => callsIn(other, 'setfenv').length > 0)
    .flatMap((other) => loadsIn(project, other))
    .find((load) => load.loader === 'loadfile' && (isOpaque(load) || load.candidates.includes(file)));
  return loading && `${where(loading.call)} does not run this file with a module() of its own`;
}
