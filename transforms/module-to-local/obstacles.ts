/** Why a file's `module()` calls cannot be converted. They share its names, so they go together or not at all. */
import { bareNamesIn } from '../../src/analysis/bare-names';
import {
  environmentOf,
  environmentsIn,
  isModuleCall,
  isOwnEnvironment,
  type ModuleCall,
  moduleCallsIn,
} from '../../src/analysis/environments';
import { definitionOf, fieldName } from '../../src/analysis/expressions';
import type { ModulePart } from '../../src/analysis/legacy-modules';
import { memoized } from '../../src/analysis/memo';
import { filesDefining, isHandedToFunction } from '../../src/analysis/openings';
import { isRelated } from '../../src/analysis/programs';
import { callsIn } from '../../src/analysis/qualified-names';
import { isAssigned } from '../../src/analysis/scopes';
import { usesOfValues } from '../../src/analysis/value-uses';
import { versionsReaching } from '../../src/analysis/version-guards';
import {
  bindingOf,
  type Call,
  enclosingFunction,
  type Expression,
  globalsIn,
  type Project,
  type Skip,
  skip,
  type SourceFile,
  where,
} from '../../src/authoring';
import { aliasSetBy, companionsOf } from './spellings';
import type { TableFacts } from './table-facts';

const BY_HAND = 'convert this file by hand';

function obstacleInCall(call: ModuleCall, part: ModulePart | undefined): Skip | undefined {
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
  if (statement.kind !== 'If') return undefined;
  const statements = statement.clauses.flatMap(({ body }) => body.statements);
  const isPlain = statements.every(({ kind }) => kind === 'Assignment' || kind === 'CallStatement' || kind === 'Local');
  if (isPlain && companionsOf(call).every(aliasSetBy) && versionsReaching(node).includes('5.1')) return undefined;
  return skip(node, 'the version switch around module() does other things too', 'move those to an if of their own');
}

function lastNameOf(expression: Expression | undefined): string | undefined {
  return expression?.kind === 'Name' ? expression.name : expression && fieldName(expression);
}

/** The functions that get or set their caller's environment, by name. */
const environmentHelpersIn = memoized((file: SourceFile): ReadonlyMap<string | undefined, Call> => {
  const reachesUp = ({ arguments: [level] }: Call): boolean => level?.kind === 'Number' && level.value === 2;
  return new Map(
    [...callsIn(file, 'getfenv'), ...callsIn(file, 'setfenv')].filter(reachesUp).flatMap((call) => {
      const definition = enclosingFunction(call)?.parent;
      const [name] =
        definition?.kind === 'FunctionStatement'
          ? [definition.target]
          : definition?.kind === 'LocalFunction'
            ? [definition.name]
            : definition?.kind === 'Assignment'
              ? definition.targets
              : definition?.kind === 'Local'
                ? definition.names
                : [];
      return name ? [[lastNameOf(name), call] as const] : [];
    }),
  );
});

const filesWithEnvironmentHelpers = memoized((project: Project) =>
  project.files.filter(({ text }) => /[gs]etfenv\s*\(\s*2/.test(text)),
);

function obstacleInEnvironments(project: Project, file: SourceFile): Skip | undefined {
  const [{ node: first }] = moduleCallsIn(file) as [ModuleCall];
  const uncertain = environmentsIn(file).find(({ isCertain, node }) => !isCertain && isModuleCall(environmentOf(node)));
  if (uncertain) return skip(first, `${where(uncertain.node)} changes the environment only sometimes`, BY_HAND);
  const asking = callsIn(file, 'getfenv').find((call) => {
    const subject = isOwnEnvironment(call) ? undefined : call.arguments[0] && definitionOf(call.arguments[0]);
    const isOwnFunction =
      subject?.kind === 'Name' && !bindingOf(subject) && globalsIn(file).get(subject.name)?.some(isAssigned);
    return (subject?.kind === 'Function' || isOwnFunction) && isModuleCall(environmentOf(subject));
  });
  if (asking)
    return skip(first, `${where(asking)} asks for the environment of one of the module's functions`, 'use _M there');
  const helpers = filesWithEnvironmentHelpers(project)
    .filter((other) => isRelated(project, file, other))
    .map(environmentHelpersIn);
  for (const call of helpers.length > 0 ? file.nodes('Call') : []) {
    const helper = helpers.map((named) => named.get(lastNameOf(call.callee))).find(Boolean);
    if (helper && isModuleCall(environmentOf(call))) {
      return skip(
        first,
        `the function called at ${where(call)} works on its caller's environment, at ${where(helper)}`,
        'pass it _M instead',
      );
    }
  }
  return undefined;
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
    calls.map((call) => obstacleInCall(call, partOf.get(call))).find(Boolean) ?? obstacleInEnvironments(project, file)
  );
}

/** A framework that is handed the table and gives its functions new environments finds bare names, not fields. */
export function obstacleInUses(project: Project, { calls }: ModulePart, facts: TableFacts): Skip | undefined {
  const handed = facts.uses.filter(isHandedToFunction).flatMap(({ node }) => (node.kind === 'Call' ? node.callee : []));
  const rewiring = [...calls.flatMap(({ options }) => options), ...handed]
    .flatMap((callee) => filesDefining(project, callee).slice(0, 1))
    .flatMap((source) => callsIn(source, 'setfenv'))
    .find(
      ({ arguments: [subject] }) => subject && !['Number', 'Call', 'Function'].includes(definitionOf(subject).kind),
    );
  const unknown = rewiring && calls.flatMap(bareNamesIn).find((name) => facts.resolve(name).kind === 'either');
  if (!unknown) return undefined;
  return skip(
    calls[0].node,
    `${where(rewiring)} may give its functions another environment, in which '${unknown.name}' is found`,
    BY_HAND,
  );
}
