/**
 * Removes `setfenv(1, M)` where it makes a file a module, and writes `M.` before each name that was found in M.
 * M must be a local that starts as a table, and the call must run once, at the top level. The table keeps its
 * metatable, so `M.name` finds whatever the bare name did; only names that are sure to be globals stay bare.
 */
import { groupBy } from '../src/util/collections';
import { isAssigned } from '../src/syntax/resolver';
import { isTopLevel } from '../src/syntax/walk';
import { isAtLeast } from '../src/stdlib/library-versions';
import {
  type Environment,
  environmentOf,
  environmentsIn,
  isOwnEnvironment,
  moduleCallsIn,
} from '../src/semantic/environments';
import { definitionOf, keyNameOf } from '../src/semantic/expressions';
import { kindOfMetatable } from '../src/semantic/metatable-kinds';
import { callsIn, isCallOf } from '../src/semantic/qualified-names';
import { isVersionGuarded } from '../src/semantic/version-guards';
import { usesOfValues } from '../src/pointsto/value-uses';
import { bareNamesByWord, resolverFor } from '../src/globals/bare-names';
import { callsOnOwnEnvironment } from '../src/globals/sandboxes';
import { collectWrites } from '../src/globals/openings';
import { isKnownGlobal } from '../src/globals/references';
import {
  type Binding,
  bindingOf,
  type Change,
  change,
  defineTransform,
  enclosingFunction,
  type Expression,
  insertBefore,
  loadsOf,
  lookup,
  type Name,
  type Project,
  removeStatement,
  replace,
  statementOf,
  type Table,
} from '../src/refactor';

/** The local that `setfenv(1, M)` names, and the constructor that it starts as. */
function tableOf({ node }: Environment): { binding: Binding; constructor: Table } | undefined {
  const given = node.kind === 'Call' && node.arguments[0]?.kind === 'Number' ? node.arguments[1] : undefined;
  const binding = given?.kind === 'Name' ? bindingOf(given) : undefined;
  const value = binding?.value && definitionOf(binding.value);
  const constructor = isCallOf(value, 'setmetatable') ? value.arguments[0] : value;
  return binding?.writes.length === 0 && constructor?.kind === 'Table' ? { binding, constructor } : undefined;
}

function membersOf(
  project: Project,
  environment: Environment,
  constructor: Table,
  getters: readonly Expression[],
): Name[] {
  const { file } = constructor;
  const loads = loadsOf(project, file).map(({ call }) => call);
  const uses = usesOfValues([constructor, ...getters, ...loads]).filter(({ node }) => node !== environment.node);
  const metatables = uses.flatMap((use) =>
    use.kind === 'argument' && use.callee === 'setmetatable' && use.position === 0 ? use.node : [],
  );
  const [metatable, ...others] = metatables;
  const showsGlobals =
    metatable?.file === file &&
    others.length === 0 &&
    !enclosingFunction(metatable) &&
    kindOfMetatable(metatable.arguments[1]) === 'showsGlobals';
  const names = [...bareNamesByWord(environment).values()].flat();
  if (!showsGlobals) return names;
  const writes = groupBy(names.filter(isAssigned), ({ name }) => name);
  const resolve = resolverFor({
    writes,
    openings: collectWrites(project, uses, writes),
    given: new Set(constructor.fields.flatMap((field) => keyNameOf(field) ?? [])),
    isFresh: true,
    isKnownGlobal: (name) => isKnownGlobal(project, file, name),
  });
  return names.filter((name) => resolve(name).kind !== 'global');
}

function convert(project: Project, environment: Environment): Change | undefined {
  const { node: call } = environment;
  const table = tableOf(environment);
  if (!table || !environment.isCertain || !isTopLevel(statementOf(call)) || isVersionGuarded(call)) return undefined;
  // A helper that reaches for its caller's environment would no longer find the table.
  if (callsOnOwnEnvironment(project, call.file).length > 0) return undefined;
  const { binding, constructor } = table;
  const askers = callsIn(call.file, 'getfenv').filter((getter) => environmentOf(getter) === environment);
  if (!askers.every(isOwnEnvironment)) return undefined;
  const members = membersOf(project, environment, constructor, askers).filter(
    ({ parent }) => !askers.some((asker) => asker === parent),
  );
  if ([...members, ...askers].some((site) => lookup(binding.name, site) !== binding)) return undefined;
  return change(call, `the names after setfenv(1, ${binding.name}) become fields of ${binding.name}`, [
    removeStatement(statementOf(call)),
    ...members.map((name) => insertBefore(name, `${binding.name}.`)),
    ...askers.map((asker) => replace(asker, binding.name)),
  ]);
}

export default defineTransform({
  name: 'setfenv-to-local',
  summary: 'Replace setfenv(1, M) at the top of a module with fields of M',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua':
        'local M = setmetatable({}, { __index = _G })\nsetfenv(1, M)\nfunction twice(n) return n * 2 end\nprint(twice(4))\n',
    },
    after: {
      'main.lua':
        'local M = setmetatable({}, { __index = _G })\nfunction M.twice(n) return n * 2 end\nprint(M.twice(4))\n',
    },
  },
  limits: [
    'Any other use of `setfenv`, and any file that has another, is left to the transform for environments that follows it in the preset.',
  ],
  *run({ project }) {
    if (!project.settings.targets.some((target) => isAtLeast(target, '5.2'))) return;
    for (const file of project.files.filter(({ text }) => text.includes('setfenv'))) {
      const [environment, ...others] = moduleCallsIn(file).length > 0 ? [] : environmentsIn(file);
      const converted =
        environment?.kind === 'setfenv' && others.length === 0 ? convert(project, environment) : undefined;
      if (converted) yield converted;
    }
  },
});
