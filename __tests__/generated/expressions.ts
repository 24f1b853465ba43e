/** Expressions. All values are small whole numbers, or objects with `value`, `get()` and `add(n)`. */
import type { Definition } from './plan';
import type { Scope } from './scope';

/** Globals that any code may set, as if by accident. */
export const LEAKED = ['tmp', 'last', 'total'];

export function construct(scope: Scope, found = scope.find('class')): string | undefined {
  return found && `${found.spelling}${found.definition.isVariant ? ':' : '.'}new(${number(scope, 0)})`;
}

export function object(scope: Scope): string | undefined {
  const plain = () => scope.local('object') ?? scope.find('object')?.spelling ?? construct(scope);
  const first = scope.tape.oneIn(3) ? construct(scope) : plain();
  const second = first && scope.tape.oneIn(8) && plain();
  return second ? `(${condition(scope)} and ${first} or ${second})` : first;
}

export const anyObject = (scope: Scope) =>
  object(scope) ?? '{ value = 1, get = function(o) return o.value end, add = function(o) return o end }';

export function argumentsFor(scope: Scope, { isVariant }: Definition, depth = 1): string {
  const rest = scope.context.isVararg && scope.tape.oneIn(2) ? ', ...' : scope.tape.oneIn(4) ? ', 7, 8' : '';
  return `${isVariant ? anyObject(scope) : number(scope, depth)}, ${number(scope, depth)}${rest}`;
}

/** It may give several values. */
export function call(scope: Scope, depth = 1): string | undefined {
  const found = scope.find('function');
  return found && `${found.spelling}(${argumentsFor(scope, found.definition, depth)})`;
}

export const condition = (scope: Scope) =>
  `${number(scope, 0)} ${scope.tape.of(['>', '<=', '~='])} ${scope.tape.below(9)}`;

function patched(scope: Scope): string | undefined {
  const found = scope.find('patch');
  if (!found) return undefined;
  const { spelling, definition } = found;
  if (definition.isVariant) return `${scope.global('table')}.${spelling}({ 1, 2 })`;
  return scope.tape.of([
    `("ab"):${spelling}()`,
    `${scope.global('string')}.${spelling}("abc")`,
    `${scope.global('tostring')}(12):${spelling}()`,
  ]);
}

function legacyNumber(scope: Scope): string {
  const [g, n] = [(path: string) => scope.global(path), () => number(scope, 0)];
  const list = () => scope.find('list')?.spelling ?? '{ 4, 5 }';
  return scope.tape.way([
    [2, () => `${g('table.getn')}(${list()})`],
    [1, () => `${g('table.maxn')}(${list()})`],
    [2, () => `(${g('unpack')}({ ${n()}, 2 }))`],
    [1, () => `${g('select')}("#", ${g('unpack')}(${list()}))`],
    [1, () => `${g('math.mod')}(${n()}, 4)`],
    [1, () => `${g('math.floor')}(${g('math.pow')}(2, ${n()} % 5))`],
    [1, () => `${g('math.floor')}(${g('math.ldexp')}(${n()}, 1))`],
    [1, () => `#${g('tostring')}(${n()} / 2)`],
    [1, () => `#(2 ^ (${n()} % 4) .. "")`],
    [1, () => `#${g('string.format')}("%d", ${n()} / 2)`],
    [1, () => `#${g('string.rep')}("x", ${n()} % 7 / 2)`],
    [1, () => `#"a\\.b\\-"`],
    [1, () => `${g('loadstring')}("return 3")()`],
    [1, () => `${g('setfenv')}(${g('loadstring')}("return x"), { x = ${n()} })()`],
    [1, () => `${g('setfenv')}(function() return secret end, { secret = ${n()} })()`],
    [1, () => `(function(...) return arg.n + arg[1] end)(${n()}, nil)`],
    [1, () => `({ goto = ${n()} }).goto`],
  ]);
}

/** Ways in which a program can look at itself. */
function reflection(scope: Scope): string | undefined {
  const { units, unit, isLate, isLegacy } = scope.context;
  const other = scope.tape.of(units);
  const table = scope.tableOf(other);
  const member = other.definitions.find(({ kind, isPrivate }) => kind === 'number' && !isPrivate);
  return scope.tape.way([
    [1, () => `(${scope.global('_G')}["to" .. "tal"] or 0)`],
    [1, () => unit.table === '_M' && `#(_M._NAME or "")`],
    [1, () => (unit.form === 'seeall' || unit.form === 'sealed') && '#_NAME + #_PACKAGE'],
    [1, () => isLegacy && member?.unit === unit && `(${scope.global('getfenv')}(1).${member.name} or 0)`],
    [1, () => table && other.setsGlobal && `(${scope.global(other.name)} == ${table} and 1 or 0)`],
    [1, () => other.returnsTable && `(${scope.global('package')}.loaded["${other.name}"] and 1 or 0)`],
    [1, () => table && `(${table}.print and 1 or 0)`],
    [1, () => table && `(${table}.${scope.tape.of(LEAKED)} or 0)`],
    [1, () => table && member && `(${scope.global('rawget')}(${table}, "${member.name}") or 0)`],
    [1, () => other.setsGlobal && !other.name.includes('.') && `(${scope.global(other.name)} and 1 or 0)`],
    [
      1,
      () =>
        isLegacy &&
        isLate &&
        other.setsGlobal &&
        member &&
        `${scope.global('loadstring')}("return ${other.name}.${member.name}")()`,
    ],
  ]);
}

export function number(scope: Scope, depth = 2): string {
  const { tape, context } = scope;
  const deeper = depth > 0 ? 1 : 0;
  const inner = () => number(scope, depth - 1);
  const on = (value: string | undefined, make: (value: string) => string) => value && make(value);
  return tape.way([
    [2, () => String(1 + tape.below(9))],
    [5, () => scope.local('number')],
    [8, () => scope.find('number')?.spelling],
    [
      3,
      () =>
        on(scope.find('list')?.spelling, (list) => tape.of([`#${list}`, `(${list}[1] or 0)`, `(${list}.hits or 0)`])),
    ],
    [1, () => `(${tape.of(LEAKED)} or 0)`],
    [1, () => context.isVararg && tape.of([`${scope.global('select')}("#", ...)`, '((...) or 0)', '#{ ... }'])],
    [5 * deeper, () => `${inner()} + ${inner()}`],
    [deeper, () => `(${inner()}) * (${inner()}) % 97`],
    [7 * deeper, () => on(call(scope, depth - 1), (text) => (tape.oneIn(4) ? `(${text})` : text))],
    [
      4 * deeper,
      () => on(object(scope), (it) => tape.of([`${it}:get()`, `${it}.value`, `${it}:add(${inner()}):get()`])),
    ],
    [2 * deeper, () => patched(scope)],
    [deeper, () => tape.oneIn(2) && reflection(scope)],
    [context.isLegacy ? 4 * deeper : 0, () => `(${legacyNumber(scope)})`],
  ]);
}
