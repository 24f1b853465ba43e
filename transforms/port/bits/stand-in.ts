/** The libraries `bit32` and `bit` in Lua, with only the functions that a program uses. */
import type { LuaVersion, Statement } from '../../../src/refactor';
import type { Helper } from '../../../src/refactor/helpers';
import { isAtLeast } from '../../../src/stdlib/library-versions';
import { leadingComments } from '../../../src/syntax/comments';
import { memoizedByKey } from '../../../src/util/memo';
import { memoized } from '../../../src/util/memo';

export type BitLibrary = 'bit' | 'bit32';

/** By name: its parameters and its result, or the function itself. */
type Functions = Readonly<Record<string, readonly [string, string] | string>>;

const ALL_ONES = 'fold(SIZE - 1, both)';

const FOLDS: Functions = {
  band: ALL_ONES,
  bor: 'fold(0, function(a, b) return a + b - both(a, b) end)',
  bxor: 'fold(0, function(a, b) return a + b - 2 * both(a, b) end)',
};

const rotated = (places: string): string => `shift(x, ${places} % 32) + shift(x, ${places} % 32 - 32)`;

export const BIT_FUNCTIONS: Readonly<Record<BitLibrary, Functions>> = {
  bit32: {
    ...FOLDS,
    btest: ['...', `${ALL_ONES}(...) ~= 0`],
    bnot: ['x', 'SIZE - 1 - word(x)'],
    lshift: ['x, n', 'shift(x, n)'],
    rshift: ['x, n', 'shift(x, -n)'],
    arshift: ['x, n', 'n < 0 and shift(x, -n) or word(math.floor(signed(x) / 2 ^ math.min(n, 32)))'],
    lrotate: ['x, n', rotated('n')],
    rrotate: ['x, n', rotated('-n')],
    extract: ['x, field, width', 'word(shift(x, -field) % 2 ^ (width or 1))'],
    replace: [
      'x, value, field, width',
      'word(word(x) + (word(value) % 2 ^ (width or 1) - shift(x, -field) % 2 ^ (width or 1)) * 2 ^ field)',
    ],
  },
  bit: {
    ...FOLDS,
    tobit: ['x', 'signed(x)'],
    bnot: ['x', '-1 - signed(x)'],
    lshift: ['x, n', 'signed(shift(x, word(n) % 32))'],
    rshift: ['x, n', 'signed(shift(x, -(word(n) % 32)))'],
    arshift: ['x, n', 'math.floor(signed(x) / 2 ^ (word(n) % 32))'],
    rol: ['x, n', `signed(${rotated('word(n)')})`],
    ror: ['x, n', `signed(${rotated('-word(n)')})`],
    bswap: ['x', 'signed(shift(x, 24) + shift(x, -8) % 256 * 65536 + shift(x, -16) % 256 * 256 + shift(x, -24))'],
    tohex: ['x, n', 'string.format((n or 8) < 0 and "%08X" or "%08x", word(x)):sub(9 - math.min(math.abs(n or 8), 8))'],
  },
};

/** The `and` of two words, from the fastest thing that each of these versions has. */
function bothOn(versions: readonly LuaVersion[], targets: readonly LuaVersion[]): string[] {
  if (targets.every((target) => isAtLeast(target, '5.3'))) return ['local function both(a, b) return a & b end'];
  const ways = [
    versions.some((version) => isAtLeast(version, '5.3')) &&
      '_VERSION >= "Lua 5.3" and load "local a, b = ... return a & b"',
    versions.includes('5.2') && '_VERSION == "Lua 5.2" and package.loaded.bit32.band',
    versions.includes('jit') && 'package.loaded.jit and function(a, b) return package.loaded.bit.band(a, b) % SIZE end',
    versions.includes('5.1') && 'function(a, b)',
  ].filter(Boolean);
  const loop = [
    '\t\tlocal result, place = 0, 1',
    '\t\twhile a > 0 and b > 0 do',
    '\t\t\tresult, place = result + a % 2 * (b % 2) * place, place * 2',
    '\t\t\ta, b = math.floor(a / 2), math.floor(b / 2)',
    '\t\tend',
    '\t\treturn result',
    '\tend',
  ];
  return [
    ...ways.map((way, index) => (index === 0 ? `local both = ${way}` : `\tor ${way}`)),
    ...(versions.includes('5.1') ? loop.map((line) => line.slice(Number(ways.length === 1))) : []),
  ];
}

const PURPOSE = '32-bit results, for the versions that need this.';

/** Its text varies with the functions and the targets, so it is known by its comment. */
export const isBitHelper = memoized(
  (statement: Statement): boolean =>
    statement.kind === 'Local' && !!leadingComments(statement).at(-1)?.text.endsWith(PURPOSE),
);

export interface BitNeeds {
  readonly library: BitLibrary;
  readonly names: readonly string[];
  readonly targets: readonly LuaVersion[];
  /** The targets that lack the library. */
  readonly lacking: readonly LuaVersion[];
  /** Gives the real library on the other targets. */
  readonly real: string;
  /** It stands in for the operators, which the targets that have them go on using. */
  readonly isForOperators?: boolean;
}

function define({ library, names, targets, lacking, real, isForOperators }: BitNeeds, local: string): string[] {
  const functions = Object.entries(BIT_FUNCTIONS[library])
    .filter(([name]) => names.includes(name))
    .map(([name, code]) =>
      typeof code === 'string' ? `\t${name} = ${code},` : `\t${name} = function(${code[0]}) return ${code[1]} end,`,
    );
  const uses = (name: string): boolean => functions.some((line) => line.includes(`${name}(`));
  // To `bit`, a call without arguments is an error.
  const count = library === 'bit' ? 'math.max(select("#", ...), 1)' : 'select("#", ...)';
  const fold = [
    ...bothOn(lacking, targets),
    'local function fold(start, combine)',
    '\treturn function(...)',
    '\t\tlocal result = start',
    `\t\tfor index = 1, ${count} do result = combine(result, word((select(index, ...)))) end`,
    `\t\treturn ${library === 'bit' ? 'signed(result)' : 'result'}`,
    '\tend',
    'end',
  ];
  const body = [
    'local SIZE = 4294967296',
    '-- Adding 2 ^ 52 rounds to the nearest integer.',
    'local function word(x) return math.floor(x % SIZE + 2 ^ 52 - 2 ^ 52) % SIZE end',
    ...(library === 'bit' || uses('signed')
      ? ['local function signed(x) return (word(x) + 2147483648) % SIZE - 2147483648 end']
      : []),
    ...(uses('shift')
      ? ['local function shift(x, n) return math.abs(n) < 32 and math.floor(word(x) * 2 ^ n % SIZE) or 0 end']
      : []),
    ...(uses('fold') ? fold : []),
    'return {',
    ...functions,
    '}',
  ];
  const origin = library === 'bit' ? "LuaJIT's bit, with its signed" : "Lua 5.2's bit32, with its unsigned";
  const start = `${lacking.length < targets.length ? `${real} or ` : ''}(function()`;
  return [
    `-- ${isForOperators ? 'The bitwise operators, with' : origin} ${PURPOSE}`,
    ...`local ${local} = ${start}`.split('\n'),
    ...body.map((line) => `\t${line}`),
    'end)()',
  ];
}

const helpersByNeeds = memoizedByKey((key: string): Helper => {
  const needs = JSON.parse(key) as BitNeeds;
  return { names: needs.isForOperators ? ['bitwise'] : [needs.library], define: (local) => define(needs, local) };
});

export function bitHelper(needs: BitNeeds): Helper {
  return helpersByNeeds(JSON.stringify(needs));
}
