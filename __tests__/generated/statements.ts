import { argumentsFor, call, condition, LEAKED, number, object } from './expressions';
import { idiom } from './idioms';
import { LOCALS } from './plan';
import type { Scope } from './scope';

export const indented = (text: string) => text.replace(/^(?=.)/gm, '\t');

export function statements(scope: Scope, most = 3): string {
  return Array.from({ length: scope.depth > 3 ? 0 : scope.tape.below(most + 1) }, () => `${statement(scope)}\n`).join(
    '',
  );
}

const block = (scope: Scope) => indented(`${statement(scope)}\n${statements(scope, 1)}`);

/** Its values are made first, as they do not see the new name. */
function declare(scope: Scope, value: string | undefined, type: 'number' | 'object' = 'number') {
  return value && `local ${scope.declare(scope.tape.of(LOCALS), type)} = ${value}`;
}

function changeList(scope: Scope): string | undefined {
  const list = scope.find('list')?.spelling;
  const table = scope.global('table');
  if (!list) return undefined;
  return scope.tape.way([
    [3, () => `${table}.insert(${list}, (${number(scope, 1)}))`],
    [2, () => `${list}[#${list} + 1] = ${number(scope, 0)}`],
    [1, () => `${table}.remove(${list})`],
    [1, () => `${list}.hits = (${list}.hits or 0) + 1`],
    [1, () => `${list} = {}`],
    [1, () => `do\n\tlocal alias = ${list}\n\talias[1] = ${number(scope, 0)}\nend`],
    [1, () => `do\n\tlocal function bump(target) target.hits = 9 end\n\tbump(${list})\nend`],
  ]);
}

function functionAsValue(scope: Scope): string | undefined {
  const found = scope.find('function');
  if (!found) return undefined;
  const { spelling } = found;
  const [print, list] = [scope.global('print'), argumentsFor(scope, found.definition, 0)];
  return scope.tape.of([
    `do\n\tlocal fn = ${spelling}\n\t${print}(fn(${list}))\nend`,
    `${print}((${scope.global('pcall')}(${spelling}, ${list})))`,
    `do\n\tlocal handlers = { on = ${spelling} }\n\t${print}(handlers.on(${list}))\nend`,
    `${print}(${scope.global('coroutine.wrap')}(${spelling})(${list}))`,
  ]);
}

function compound(scope: Scope): string {
  const { tape } = scope;
  const inner = scope.inner();
  const loopName = () => inner.declare(tape.of(LOCALS), 'number');
  return tape.way([
    [3, () => `if ${condition(scope)} then\n${block(inner)}${tape.oneIn(2) ? `else\n${block(scope.inner())}` : ''}end`],
    [2, () => `for ${loopName()} = 1, 2 do\n${block(inner)}end`],
    [1, () => `for _, ${loopName()} in ${scope.global('ipairs')} { 3, 4 } do\n${block(inner)}end`],
    [1, () => `do\n${block(inner)}end`],
    [1, () => `repeat\n${block(inner)}until ${number(inner, 0)}`],
    [1, () => `while true do\n${block(inner)}\tbreak\nend`],
    [
      1,
      () =>
        `do\n\tlocal function twice()\n${indented(block(scope.inner({ isVararg: false })))}\tend\n\ttwice()\n\ttwice()\nend`,
    ],
  ]);
}

function legacyStatement(scope: Scope): string {
  const [g, n] = [(path: string) => scope.global(path), () => number(scope, 0)];
  return scope.tape.way([
    [2, () => `${g('print')}(${n()} / 2, "half: " .. ${n()} / 2)`],
    [1, () => `do\n\tlocal half = ${n()} / 2\n\t${g('print')}(half + 1, half * 2 .. "")\nend`],
    [1, () => `for word in ${g('string.gfind')}("a b", "%a") do ${g('print')}(word) end`],
    [1, () => `${g('table.foreachi')}({ ${n()} }, ${g('print')})`],
    [1, () => `do\n\tlocal unpack = ${g('unpack')}\n\t${g('print')}(unpack { ${n()}, 1 })\nend`],
    [1, () => `for i = 1, 2 do\n\ti = i + 5\n\t${g('print')}(i)\nend`],
    [1, () => `${g('print')}(${g('string.gsub')}("a-b", "-", "%_"))`],
    [1, () => `${g('print')}(#${g('setmetatable')}({ 1 }, { __len = function() return 9 end }))`],
  ]);
}

function idiomBlock(scope: Scope): string {
  const { setUp, use } = idiom(scope, scope, 'b');
  return `do\n${indented(`${setUp}${scope.global('print')}(${use})`)}\nend`;
}

export function statement(scope: Scope): string {
  const { tape } = scope;
  const print = scope.global('print');
  const variable = () => scope.find('number')?.spelling;
  const assign = (target: string | undefined) => target && `${target} = (${target} + ${number(scope, 1)}) % 100`;
  // A line that starts with a parenthesis would continue the line before.
  const standalone = (text: string | undefined) => (text?.startsWith('(') ? `do ${text} end` : text);
  const text = tape.way([
    [4, () => `${print}(${number(scope)})`],
    [7, () => assign(variable())],
    [4, () => declare(scope, number(scope))],
    [4, () => changeList(scope)],
    [scope.depth > 3 ? 0 : 5, () => compound(scope)],
    [2, () => call(scope)],
    [2, () => `${print}(${call(scope) ?? 0})`],
    [2, () => declare(scope, object(scope), 'object')],
    [2, () => object(scope)?.concat(`:add(${number(scope, 1)})`)],
    [1, () => assign(scope.locals.has('self.value') ? 'self.value' : undefined)],
    [2, () => functionAsValue(scope)],
    [2, () => `${tape.of(LEAKED)} = (${number(scope, 1)}) % 50`],
    [2, () => `scratch = ${number(scope, 1)}\n${tape.oneIn(2) ? `${statement(scope)}\n` : ''}${print}(scratch)`],
    [1, () => `${variable() ?? 'tmp'}, last = ${call(scope) ?? '1, 2'}`],
    [1, () => `${print}(#[[\n  two\n\tlines]])`.replaceAll('\n', '\v').replaceAll('\t', ' ')],
    [scope.depth > 1 ? 0 : 3, () => idiomBlock(scope)],
    [scope.context.isLegacy ? 3 : 0, () => legacyStatement(scope)],
  ]);
  return standalone(text)!;
}
