/** Keeps the old interface working, on one instance that the module makes for itself. */
import { mayRunAfterLoad } from '../../src/semantic/load-time';
import { valueGivenAt, type Variable } from '../../src/effects/module-state';
import { isUsedByNameOnly } from '../../src/effects/module-uses';
import { quoted } from '../../src/refactor';
import { isIdentifier } from '../../src/syntax/tokens';
import { interceptedMembers } from './inspections';
import { hasMethods, ownedMembersOf } from './instance-uses';
import type { Plan, Subject } from './plan';
import { callbackOf, expectsModule, forwarder } from './references';

/** In the explicit style, old and new calls share a name, so this field tells an instance from another argument. */
export const MARK = '_instance_of';

/** Whether a member may get another value, which the module and its default instance must then both see. */
function mayBeReplaced({ module, partition }: Subject, variable: Variable): boolean {
  const { assignments, name } = variable;
  if (assignments.length === 0 || assignments.some((at) => at.file !== module.shape.file || mayRunAfterLoad(at)))
    return true;
  const isPinned = assignments.some((at) => partition.pinned.has(partition.parts.at(at)));
  const isFunction =
    partition.parts.functions.has(variable) || assignments.every((at) => valueGivenAt(at)?.kind === 'Function');
  const hasUnnamedWrites = module.uses.table.writes.some((write) => write.name === undefined);
  if (name.startsWith('__')) return false;
  return isPinned || hasUnnamedWrites || (!isFunction && module.uses.table.escape !== undefined);
}

/** Leaves members on the module, where any code can see them as before, and sends the default instance there. */
function keepOnModule(plan: Plan, members: readonly Variable[], standard: (name: string) => string): string[] {
  const { file } = plan.module.shape;
  const { module, methods, defaultInstance: instance, pool } = plan.names;
  const [set, key, value] = [
    pool.take(file, ['on_module']),
    ...['key', 'value'].map((name) => ([module, instance, methods].includes(name) ? `${name}_` : name)),
  ];
  const entries = members.map(({ name }) => `${isIdentifier(name) ? name : `[${quoted(file, name)}]`} = true`);
  const isShort = entries.join(', ').length <= 70;
  return [
    '',
    '-- The module goes on holding these fields of the default instance.',
    ...(isShort
      ? [`local ${set} = { ${entries.join(', ')} }`]
      : [`local ${set} = {`, ...entries.map((entry) => `\t${entry},`), '}']),
    `for ${key} in ${standard('pairs')}(${set}) do`,
    `\t${module}[${key}], ${instance}[${key}] = ${instance}[${key}], nil`,
    'end',
    `${standard('setmetatable')}(${instance}, {`,
    `\t__index = function(_, ${key})`,
    `\t\tif ${set}[${key}] then return ${module}[${key}] end`,
    ...(hasMethods(plan) ? [`\t\treturn ${methods}[${key}]`] : []),
    '\tend,',
    `\t__newindex = function(_, ${key}, ${value})`,
    `\t\tif ${set}[${key}] then ${module}[${key}] = ${value} else ${standard('rawset')}(${instance}, ${key}, ${value}) end`,
    '\tend,',
    '})',
  ];
}

function forwardFields(plan: Plan, members: readonly Variable[], standard: (name: string) => string): string[] {
  const { module, defaultInstance: instance } = plan.names;
  if (members.length === 0) return [];
  if (!isUsedByNameOnly(plan.module.uses)) return keepOnModule(plan, members, standard);
  return [`${standard('setmetatable')}(${module}, { __index = ${instance}, __newindex = ${instance} })`];
}

function forwardingFunction(plan: Plan, variable: Variable): string[] {
  const { module, defaultInstance: instance } = plan.names;
  const callback = callbackOf(plan, variable);
  if (callback !== undefined) return [`${module}.${variable.name} = ${instance}.${callback}`];
  const { call } = forwarder(plan, variable, { module, instance });
  const header = `function ${module}${expectsModule(plan, variable) ? ':' : '.'}${variable.name}(...)`;
  const definition = plan.partition.parts.functions.get(variable)?.function;
  return definition && plan.chainable.has(definition)
    ? [header, `\t${call}`, `\treturn ${module}`, 'end']
    : [`${header} return ${call} end`];
}

function dispatchers(plan: Plan, functions: readonly Variable[], standard: (name: string) => string): string[] {
  const { file } = plan.module.shape;
  const { module, defaultInstance, pool } = plan.names;
  return [false, true].flatMap((isCalledWithColon) => {
    const names = functions
      .filter((variable) => expectsModule(plan, variable) === isCalledWithColon)
      .map(({ name }) => name);
    if (names.length === 0) return [];
    const wrap = pool.take(file, [isCalledWithColon ? 'method_with_default' : 'with_default']);
    const [explicit, first] = [pool.take(file, ['explicit']), pool.take(file, ['first', 'given'])];
    const body = isCalledWithColon
      ? [
          `\treturn function(${first}, ...) return ${explicit}(${first} == ${module} and ${defaultInstance} or ${first}, ...) end`,
        ]
      : [
          '\treturn function(...)',
          `\t\tlocal ${first} = ...`,
          `\t\tif ${standard('type')}(${first}) == ${quoted(file, 'table')} and ${standard('rawget')}(${first}, ${quoted(file, MARK)}) == ${module} then return ${explicit}(...) end`,
          `\t\treturn ${explicit}(${defaultInstance}, ...)`,
          '\tend',
        ];
    return [
      `local function ${wrap}(${explicit})`,
      ...body,
      'end',
      ...names.map((name) => `${module}.${name} = ${wrap}(${module}.${name})`),
    ];
  });
}

export function defaultInstanceLines(plan: Plan, standard: (name: string) => string): string[] {
  const { partition, names, style } = plan;
  const { module, defaultInstance: instance } = names;
  const members = [...ownedMembersOf(partition).values()].sort(
    (a, b) => (a.mentions[0]?.start ?? 0) - (b.mentions[0]?.start ?? 0),
  );
  const functions = members.filter((variable) => partition.takesInstance(variable));
  const data = members.filter((variable) => !partition.takesInstance(variable));
  const forwarded = new Set([...data.filter((variable) => mayBeReplaced(plan, variable)), ...interceptedMembers(plan)]);
  const copied = data.filter((variable) => !forwarded.has(variable));
  const keys = copied.map(({ name }) =>
    isIdentifier(name) ? `.${name}` : `[${quoted(plan.module.shape.file, name)}]`,
  );
  return [
    '-- The module itself acts on one default instance.',
    `local ${instance} = ${names.constructorFunction}()`,
    ...(style === 'explicit'
      ? dispatchers(plan, functions, standard)
      : functions.flatMap((variable) => forwardingFunction(plan, variable))),
    ...keys.map((key) => `${module}${key} = ${instance}${key}`),
    ...forwardFields(plan, [...forwarded], standard),
  ];
}
