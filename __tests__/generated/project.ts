/** Writes the files of a recipe. */
import type { Tree } from '../support/trees';
import { definitionOf } from './definitions';
import { argumentsFor, construct } from './expressions';
import type { Topic } from './idioms';
import { layOut } from './layout';
import { callsModule, type Definition, planProject, type Unit } from './plan';
import { type Recipe, Tape } from './recipe';
import { type Context, Scope } from './scope';
import { indented, statement, statements } from './statements';

type Shared = Pick<Context, 'units' | 'isLegacy' | 'topics'>;

function importsOf({ imports, tape }: Unit, require = 'require'): string[] {
  const hasParentheses = tape.oneIn(2);
  return [...imports].map(
    ([{ name }, alias]) =>
      `${alias ? `local ${alias} = ` : ''}${require}${hasParentheses ? `("${name}")` : ` "${name}"`}`,
  );
}

function moduleCall({ form, name, tape }: Unit): string {
  const named = tape.of(['...', `"${name}"`]);
  const plain = `module(${named}${form === 'seeall' ? ', package.seeall' : ''})`;
  if (!tape.oneIn(5)) return plain;
  if (form === 'sealed') return tape.of([`base.${plain}`, `module "${name}"`, `module((...))`]);
  return tape.of([
    `local seeall = package.seeall\nmodule(${named}, seeall)`,
    `local modname = ...\nmodule(modname, package.seeall)`,
    `local function mark(made) made.tmp = 1 end\nmodule(${named}, package.seeall, mark)`,
    `local seeall = package.seeall\nmodule(${named})\nseeall(_M)`,
    `${plain}\ngetmetatable(_M).__call = function() return 1 end`,
    `${plain}\nsetmetatable(_M, { __index = _G })`,
    `total = 3\n${plain}`,
  ]);
}

function headerOf(unit: Unit): string[] {
  const { form, name, table, tape } = unit;
  if (callsModule(unit)) {
    const call = moduleCall(unit);
    const base = form === 'sealed' ? ['local base = _G'] : [];
    const isInCycle = [...unit.imports.keys()].some((other) => other.index > unit.index || other.imports.has(unit));
    if (isInCycle || tape.oneIn(2))
      return [...base, call, ...importsOf(unit, form === 'sealed' ? 'base.require' : 'require')];
    return [...base, ...importsOf(unit), call];
  }
  const levels = name.split('.').map((_part, index, parts) => parts.slice(0, index + 1).join('.'));
  const opening = {
    table: [`local ${table} = {}`],
    setfenv: [`local ${table} = {}`, `setmetatable(${table}, { __index = _G })`, `setfenv(1, ${table})`],
    global: levels.map((level) =>
      level === name && name !== 'app' && !tape.oneIn(2) ? `${level} = {}` : `${level} = ${level} or {}`,
    ),
  }[form as string];
  return [...importsOf(unit), ...(opening ?? [])];
}

function moduleText(shared: Shared, unit: Unit): string {
  const header = headerOf(unit).join('\n');
  const body = unit.definitions.map((definition) => definitionOf(new Scope({ ...shared, ...definition }), definition));
  const exported = unit.definitions.filter(
    ({ isPrivate, kind }) => !isPrivate && kind !== 'effect' && kind !== 'patch',
  );
  const result =
    unit.form === 'literal' ? `{ ${exported.map(({ name }) => `${name} = ${name}`).join(', ')} }` : unit.table;
  const returns = callsModule(unit) ? unit.tape.oneIn(8) : unit.returnsTable;
  return `${[header, ...body, returns && `return ${result}`].filter(Boolean).join('\n\n')}\n`;
}

/** Uses what a module exports, so that a fault in it shows in the output. */
function exercise(scope: Scope, definition: Definition): string | undefined {
  const { kind } = definition;
  const spelling = kind !== 'effect' && kind !== 'patch' && scope.spell(definition);
  if (!spelling) return undefined;
  if (kind === 'function') return `print(${spelling}(${argumentsFor(scope, definition)}))`;
  if (kind === 'class') return `print(${construct(scope, { definition, spelling })}:add(2):get())`;
  return `print(${kind === 'list' ? `#${spelling}` : kind === 'object' ? `${spelling}:get()` : spelling})`;
}

/** Ways in which a program handles a module as a whole. */
function moduleAction(scope: Scope): string {
  const other = scope.tape.of(scope.context.units);
  const { name, path } = other;
  const table = scope.tableOf(other);
  const member = other.definitions.find(({ kind, isPrivate }) => kind === 'number' && !isPrivate)?.name ?? 'absent';
  return scope.tape.way([
    [1, () => `print((pcall(require, "${name}")))`],
    [1, () => `package.loaded["${name}"] = nil\nrequire "${name}"`],
    [1, () => other.form !== 'seeall' && other.form !== 'sealed' && `dofile("${path}")`],
    [1, () => table && `local keys = 0\nfor _ in pairs(${table}) do keys = keys + 1 end\nprint(keys)`],
    [1, () => table && `local function peek(owner, key) return owner[key] end\nprint(peek(${table}, "${member}"))`],
    [1, () => table && `local alias = ${table}\nalias.${member} = 8\nalias.tmp = 9`],
    [1, () => table && `local heir = setmetatable({}, { __index = ${table} })\nprint(heir.${member})`],
    [1, () => other.returnsTable && `for _, name in ipairs { "${name}" } do print(require(name).${member}) end`],
  ]);
}

/** A second file that adds to a module. */
function extensionOf({ name, definitions }: Unit): string {
  const member = definitions.find(({ kind, isPrivate }) => kind === 'number' && !isPrivate)?.name ?? 'tmp';
  return `module("${name}", package.seeall)\n\nfunction extra()\n\t${member} = (${member} or 0) + 1\n\treturn ${member}\nend\n`;
}

function action(scope: Scope): string {
  if (scope.tape.oneIn(5)) return `${moduleAction(scope)}\n`;
  const found = scope.tape.oneIn(6) ? scope.find('function') : undefined;
  if (!found) return `${statement(scope)}\n${statements(scope, 2)}`;
  return `local original = ${found.spelling}\n${found.spelling} = function(...)\n\tprint("patched")\n\treturn original(...)\nend\n`;
}

function mainText(shared: Shared, unit: Unit, actions: number[][], extended: Unit | undefined): string {
  const scopeFor = (numbers: number[]) =>
    new Scope({ ...shared, unit, tape: new Tape(numbers), position: 0, rank: 9, isLate: true });
  const uses = shared.units.flatMap(({ definitions }) =>
    definitions.flatMap((definition) => exercise(scopeFor([]), definition) ?? []),
  );
  if (extended) uses.unshift(`require "extension"\nprint(${scopeFor([]).global(extended.name)}.extra())`);
  const rounds = uses.length > 0 ? [`for _ = 1, 2 do\n${indented(uses.join('\n'))}\nend`] : [];
  const done = actions.map((numbers) => `do\n${indented(action(scopeFor(numbers).inner()))}end`);
  return `${[importsOf(unit).join('\n'), ...done, ...rounds, 'print("done")'].join('\n\n')}\n`;
}

export function projectOf(recipe: Recipe, topics: readonly Topic[]): Tree {
  const { units, main } = planProject(recipe);
  const shared = { units, topics, isLegacy: topics.includes('legacy') };
  const extended = units.find((unit) => unit.form === 'seeall' && main.tape.oneIn(10));
  let comments = 0;
  const dressed = (text: string, layout: number[]) => layOut(text, new Tape(layout), () => `note#${(comments += 1)}.`);
  return Object.fromEntries([
    ...units.map((unit) => [unit.path, dressed(moduleText(shared, unit), recipe.units[unit.index]!.layout)]),
    ...(extended ? [['extension.lua', extensionOf(extended)]] : []),
    ['main.lua', dressed(mainText(shared, main, recipe.main.actions, extended), recipe.main.layout)],
  ]);
}
