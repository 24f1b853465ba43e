/** Keeps the old interface working, on one instance that the module makes for itself. */
import { mayRunAfterLoad } from '../../src/analysis/load-time';
import { valueGivenAt, type Variable } from '../../src/analysis/module-state';
import { quoted } from '../../src/authoring';
import { isIdentifier } from '../../src/syntax/tokens';
import type { Plan, Subject } from './plan';
import { callbackOf, expectsModule, forwarder } from './references';
import { ownedMembersOf } from './sharing';

/** In the explicit style, old and new calls share a name, so this field tells an instance from another argument. */
export const MARK = '_instance_of';

/** The data members that the module must look up anew each time. The others it can simply hold as well. */
export function forwardedMembers({ module, partition }: Subject): Variable[] {
  const hasMetatable = module.uses.table.metatableWrites.length > 0;
  return [...ownedMembersOf(partition).values()].filter((variable) => {
    if (partition.takesInstance(variable)) return false;
    const { assignments, name } = variable;
    if (assignments.length === 0 || assignments.some((at) => at.file !== module.shape.file || mayRunAfterLoad(at)))
      return true;
    const isFunction =
      partition.parts.functions.has(variable) || assignments.every((at) => valueGivenAt(at)?.kind === 'Function');
    return !hasMetatable && !isFunction && !name.startsWith('__');
  });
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
  const forwarded = new Set(forwardedMembers(plan));
  const copied = members.filter((variable) => !partition.takesInstance(variable) && !forwarded.has(variable));
  const keys = copied.map(({ name }) =>
    isIdentifier(name) ? `.${name}` : `[${quoted(plan.module.shape.file, name)}]`,
  );
  return [
    '-- The module itself acts on one default instance.',
    `local ${instance} = ${module}.${names.constructorName}()`,
    ...(style === 'explicit'
      ? dispatchers(plan, functions, standard)
      : functions.flatMap((variable) => forwardingFunction(plan, variable))),
    ...keys.map((key) => `${module}${key} = ${instance}${key}`),
    ...(forwarded.size > 0
      ? [`${standard('setmetatable')}(${module}, { __index = ${instance}, __newindex = ${instance} })`]
      : []),
  ];
}
