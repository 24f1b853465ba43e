/** Keeps the old interface working, on one instance that the module makes for itself. */
import { isIdentifier } from '../../src/syntax/tokens';
import { mayRunAfterLoad } from '../../src/semantic/load-time';
import { valueGivenAt, type Variable } from '../../src/effects/module-state';
import { isUsedByNameOnly } from '../../src/effects/module-uses';
import { quoted } from '../../src/refactor';
import { interceptedMembers } from './inspections';
import type { Plan, Subject } from './plan';
import { callbackOf, expectsModule, forwarder } from './references';

/** In the explicit style, old and new calls share a name, so this field tells an instance from another argument. */
export const MARK = '_instance_of';

/** Gives the name under which the new code can call a standard function. */
type Standard = (name: string) => string;

/** Whether instances get functions from a metatable. */
export function hasMethods({ style, partition }: Subject): boolean {
  return style === 'methods' && partition.methods.length > 0;
}

/** Whether a member may get another value, which the module and its default instance must then both see. */
function mayBeReplaced({ file, uses, parts }: Subject, variable: Variable): boolean {
  const { assignments, name } = variable;
  if (assignments.length === 0 || assignments.some((at) => at.file !== file || mayRunAfterLoad(at))) return true;
  const isPinned = assignments.some((at) => parts.at(at).isPinned);
  const isFunction = parts.functions.has(variable) || assignments.every((at) => valueGivenAt(at)?.kind === 'Function');
  const hasUnnamedWrites = uses.table.writes.some((write) => write.name === undefined);
  return !name.startsWith('__') && (isPinned || hasUnnamedWrites || (!isFunction && uses.table.escape !== undefined));
}

/** Leaves members on the module, where any code can see them as before, and sends the default instance there. */
function keepOnModule(plan: Plan, members: readonly Variable[], standard: Standard): string[] {
  const { file } = plan;
  const { module, methods, defaultInstance: instance, pool } = plan.names;
  const set = pool.take(file, ['on_module']);
  const [key, value] = ['key', 'value'].map((name) => ([module, instance, methods].includes(name) ? `${name}_` : name));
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

function forwardFields(plan: Plan, members: readonly Variable[], standard: Standard): string[] {
  const { module, defaultInstance: instance } = plan.names;
  if (members.length === 0) return [];
  if (!isUsedByNameOnly(plan.uses)) return keepOnModule(plan, members, standard);
  return [`${standard('setmetatable')}(${module}, { __index = ${instance}, __newindex = ${instance} })`];
}

function forwardingFunction(plan: Plan, variable: Variable): string[] {
  const { module, defaultInstance: instance } = plan.names;
  const callback = callbackOf(plan, variable);
  if (callback !== undefined) return [`${module}.${variable.name} = ${instance}.${callback}`];
  const { call } = forwarder(plan, variable, { module, instance });
  const header = `function ${module}${expectsModule(plan, variable) ? ':' : '.'}${variable.name}(...)`;
  const definition = plan.parts.functions.get(variable)?.function;
  return definition && plan.chainable.has(definition)
    ? [header, `\t${call}`, `\treturn ${module}`, 'end']
    : [`${header} return ${call} end`];
}

function dispatchers(plan: Plan, functions: readonly Variable[], standard: Standard): string[] {
  const { file } = plan;
  const { module, defaultInstance, pool } = plan.names;
  return [false, true].flatMap((isCalledWithColon) => {
    const names = functions.filter((one) => expectsModule(plan, one) === isCalledWithColon).map(({ name }) => name);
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
    const wrapped = names.map((name) => `${module}.${name} = ${wrap}(${module}.${name})`);
    return [`local function ${wrap}(${explicit})`, ...body, 'end', ...wrapped];
  });
}

export function defaultInstanceLines(plan: Plan, standard: Standard): string[] {
  const { partition, names, style } = plan;
  const { module, defaultInstance: instance } = names;
  const startOf = ({ mentions }: Variable): number => mentions[0]?.start ?? 0;
  const members = [...partition.members.values()].sort((a, b) => startOf(a) - startOf(b));
  const functions = members.filter((variable) => partition.takesInstance(variable));
  const data = members.filter((variable) => !partition.takesInstance(variable));
  const forwarded = new Set([...data.filter((variable) => mayBeReplaced(plan, variable)), ...interceptedMembers(plan)]);
  const copied = data.filter((variable) => !forwarded.has(variable));
  const keys = copied.map(({ name }) => (isIdentifier(name) ? `.${name}` : `[${quoted(plan.file, name)}]`));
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
