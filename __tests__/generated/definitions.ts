/** The top-level statements of a module. */
import { anyObject, call, construct, number } from './expressions';
import { idiom } from './idioms';
import { type Definition, hasBareMembers, LOCALS } from './plan';
import type { Scope } from './scope';
import { indented, statement, statements } from './statements';

const isLocal = ({ isPrivate, unit }: Definition) => isPrivate || unit.form === 'literal';

function targetOf(scope: Scope, definition: Definition): string {
  const { name, unit, tape } = definition;
  if (isLocal(definition) || unit.form === 'script' || (hasBareMembers(unit) && !tape.oneIn(8))) return name;
  return `${scope.ownTable()}.${name}`;
}

const assigned = (scope: Scope, definition: Definition, value: string) =>
  `${isLocal(definition) ? 'local ' : ''}${targetOf(scope, definition)} = ${value}`;

function functionOf(outer: Scope, definition: Definition): string {
  const { tape, name, isVariant, hasIdiom } = definition;
  const isVararg = tape.oneIn(4);
  const scope = outer.inner({ isVararg });
  const first = scope.declare(tape.of(LOCALS), isVariant ? 'object' : 'number');
  const second = tape.oneIn(2) ? [scope.declare(tape.of(LOCALS.filter((other) => other !== first)), 'number')] : [];
  const parameters = [first, ...second, ...(isVararg ? ['...'] : [])].join(', ');
  const { setUp, use } = hasIdiom ? idiom(outer, scope) : { setUp: '', use: '' };
  const tags = [
    `--- Runs ${name}.\n`,
    isVariant
      ? ''
      : tape.of([`-- @tparam number ${first} any\n`, `---@param ${first} number\n`, `-- @param ${first} any\n`]),
  ];
  const doc = tape.oneIn(2) ? tags.join('') : '';
  const above = setUp && `${setUp}\n`;
  const style = tape.below(5);
  const target = targetOf(outer, definition);
  const self =
    scope.locals.has(name) || isVariant || (isLocal(definition) && style === 3)
      ? undefined
      : isLocal(definition)
        ? name
        : scope.spell(definition);
  const recursion = self && tape.oneIn(6) ? `if ${first} % 4 > 0 then return ${self}(${first} - 1, 1) + 1 end\n` : '';
  const body = recursion + (use && `${scope.global('print')}(${use})\n`) + statements(scope, hasIdiom ? 1 : 4);
  const results = tape.way([
    [4, () => number(scope)],
    [1, () => `${number(scope)}, ${number(scope, 0)}`],
    [1, () => call(scope)],
    [1, () => isVararg && `${number(scope, 0)}, ...`],
  ]);
  const rest = `(${parameters})\n${indented(`${body}return ${results}\n`)}end`;
  if (style === 3) return above + doc + assigned(outer, definition, `function${rest}`);
  if (style === 4 && isLocal(definition)) return `${above}local ${name}\n${doc}function ${name}${rest}`;
  return `${above}${doc}${isLocal(definition) ? 'local ' : ''}function ${target}${rest}`;
}

function constructorOf(scope: Scope, type: string, { isVariant, tape }: Definition): string {
  const setmetatable = scope.global('setmetatable');
  const header = `function ${type}${isVariant ? ':' : '.'}new(start)`;
  const owner = isVariant ? 'self' : type;
  return tape.of([
    `${type}.__index = ${type}\n\n${header}\n\treturn ${setmetatable}({ value = start }, ${owner})\nend`,
    `${header}\n\tlocal made = { value = start }\n\t${setmetatable}(made, { __index = ${owner} })\n\treturn made\nend`,
    `${header}\n\tlocal o = ${setmetatable}({}, ${owner})\n\t${owner}.__index = ${owner}\n\to.value = start\n\treturn o\nend`,
    `${header}\n\treturn ${setmetatable}({}, { __index = ${setmetatable}({ value = start }, { __index = ${owner} }) })\nend`,
    `${type}.__index = ${type}\n\n${header}\n\tlocal o = ${setmetatable}({ value = start }, ${owner})\n\tif start > 5 then o.get = function() return 77 end end\n\treturn o\nend`,
  ]);
}

function classOf(outer: Scope, definition: Definition): string {
  const { tape, isUnit } = definition;
  const type = isUnit ? outer.ownTable()! : targetOf(outer, definition);
  const parent = !isUnit && tape.oneIn(2) ? outer.find('class') : undefined;
  const method = (name: string, parameter: string, last: (scope: Scope) => string) => {
    const scope = outer.inner();
    scope.declare('self', 'other');
    scope.declare('self.value', 'number');
    if (parameter) scope.declare(parameter, 'number');
    const body = `do\n${indented(statements(scope.inner(), 2))}end\n`.replace('do\nend\n', '') + last(scope);
    const head = tape.oneIn(6) ? `.${name}(self${parameter && `, ${parameter}`})` : `:${name}(${parameter})`;
    return `function ${type}${head}\n${indented(body)}\nend`;
  };
  const table = parent ? `${outer.global('setmetatable')}({}, { __index = ${parent.spelling} })` : '{}';
  const parts = [
    !isUnit && `${isLocal(definition) ? 'local ' : ''}${type} = ${table}`,
    constructorOf(outer, type, definition),
    method(
      'get',
      '',
      (scope) =>
        `return ${parent && tape.oneIn(2) ? `${parent.spelling}.get(self)` : 'self.value'} + ${number(scope, 1)}`,
    ),
    !parent &&
      method(
        'add',
        'amount',
        () => `self.value = (${tape.of(['self.value', 'self:get()'])} + amount) % 100\nreturn self`,
      ),
  ];
  return parts.filter(Boolean).join('\n\n');
}

export function definitionOf(scope: Scope, definition: Definition): string {
  const { kind, name, isVariant, tape } = definition;
  if (kind === 'function') return functionOf(scope, definition);
  if (kind === 'class') return classOf(scope, definition);
  if (kind === 'number') return assigned(scope, definition, number(scope, tape.below(2)));
  if (kind === 'list') return assigned(scope, definition, tape.of(['{}', `{ (${number(scope, 0)}), 2 }`]));
  if (kind === 'object') return assigned(scope, definition, construct(scope) ?? anyObject(scope));
  if (kind === 'patch')
    return `function ${scope.global(isVariant ? 'table' : 'string')}.${name}(subject)\n\treturn #subject + ${number(scope.inner(), 0)}\nend`;
  const effect = statement(scope.inner());
  return /^local /m.test(effect) ? `do\n${indented(effect)}\nend` : effect;
}
