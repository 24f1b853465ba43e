/** Evaluates tests of `_VERSION`, `jit` and library functions on each Lua version. */
import { LUAJIT_MODULES } from '../stdlib/declarations';
import { STANDARD_ENTRIES } from '../stdlib/library';
import { isVersionDependent, LIBRARY_DIFFERENCES, versionsWith } from '../stdlib/library-versions';
import type { Expression, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { groupBy, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { aliasDeclaredWith, assignedValue, constantString, definitionOf, lastNameOf } from './expressions';
import { qualifiedName } from './qualified-names';
import { bindingOf, globalsIn } from './scopes';

/** What a condition is on one version; undefined where that depends on more than the version. */
type Truth = boolean | undefined;
/** An expression's value on one version. `present` stands for any function or table. */
type Value = string | number | boolean | null | typeof PRESENT | undefined;

const PRESENT = Symbol('present');
const DEEPEST_CONDITION = 24;

const ONLY_IN_LUAJIT = new Set(['package.loaded.jit', ...[...LUAJIT_MODULES].map((name) => `package.preload.${name}`)]);

/** The library name that an expression reads, also as `rawget(_G, "name")`. */
function nameRead(expression: Expression): string | undefined {
  if (expression.kind !== 'Call' || qualifiedName(expression.callee) !== 'rawget') {
    const name = qualifiedName(expression);
    return name !== undefined && ONLY_IN_LUAJIT.has(name) ? 'jit' : name;
  }
  const [table, key] = expression.arguments;
  const [owner, field] = [table && qualifiedName(table), constantString(key)];
  if (owner === undefined || field === undefined) return undefined;
  return owner === '_G' ? field : `${owner}.${field}`;
}

function flagName(node: Node): string | undefined {
  if (node.kind === 'Member' && node.object.kind === 'Name') return `${node.object.name}.${node.key.name}`;
  return node.kind === 'Name' && !bindingOf(node) ? node.name : undefined;
}

/** Globals and fields that are set once, to a test of the version: `compat.lua51 = _VERSION == "Lua 5.1"`. */
const flagsIn = memoized((file: SourceFile) => {
  const targets = file.text.includes('_VERSION') ? file.nodes('Assignment').flatMap((node) => node.targets) : [];
  const flags = new Map<string, Expression>();
  for (const [name, [only, other]] of groupBy(targets, flagName)) {
    const value = only && !other ? assignedValue(only) : undefined;
    if (name && value?.kind === 'Binary' && /^[=~<>]/.test(value.operator)) flags.set(name, value);
  }
  return flags;
});

function compare(operator: string, left: Value, right: Value): Value {
  if (left === undefined || right === undefined || (left === PRESENT && right === PRESENT)) return undefined;
  if (operator === '==' || operator === '~=') return (left === right) === (operator === '==');
  if (typeof left !== typeof right || (typeof left !== 'string' && typeof left !== 'number')) return undefined;
  const other = right as typeof left;
  return { '<': left < other, '<=': left <= other, '>': left > other, '>=': left >= other }[operator];
}

/** The string functions with which programs take `_VERSION` apart. */
function callString(method: string, [text, first, second]: readonly Value[]): Value {
  if (typeof text !== 'string') return undefined;
  if (method === 'sub' && typeof first === 'number') {
    const end = typeof second === 'number' && second !== -1 ? second + Number(second < 0) : undefined;
    return text.slice(first > 0 ? first - 1 : first, end);
  }
  if ((method !== 'match' && method !== 'find') || typeof first !== 'string') return undefined;
  if (!/^\^?(?:(?:[\w .]|%[d.s]|\[[\w-]+\])[+*]?|[()])*\$?$/.test(first)) return undefined;
  if (first.replace(/\([^()]+\)/g, '').match(/[()]/)) return undefined;
  const match = new RegExp(first.replaceAll('%', '\\')).exec(text);
  if (!match) return null;
  return method === 'find' ? match.index + 1 : (match[1] ?? match[0]);
}

function valueOn(version: LuaVersion, written: Expression, depth: number): Value {
  if (depth > DEEPEST_CONDITION) return undefined;
  const valueOf = (inner: Expression): Value => valueOn(version, inner, depth + 1);
  const expression = definitionOf(written);
  const name = nameRead(expression);
  const flag = flagsIn(expression.file).get(flagName(expression) ?? '');
  if (flag) return valueOf(flag);
  if (name === '_VERSION') return `Lua ${version === 'jit' ? '5.1' : version}`;
  if (name !== undefined && isVersionDependent(name)) return versionsWith(name).includes(version) ? PRESENT : null;
  switch (expression.kind) {
    case 'Nil':
      return null;
    case 'String':
    case 'Number':
      return expression.value;
    case 'Unary': {
      const operand = valueOf(expression.operand);
      if (operand === undefined) return undefined;
      if (expression.operator === 'not') return !truthOf(operand);
      return expression.operator === '-' && typeof operand === 'number' ? -operand : undefined;
    }
    case 'Binary': {
      const { operator } = expression;
      const left = valueOf(expression.left);
      if (operator !== 'and' && operator !== 'or') return compare(operator, left, valueOf(expression.right));
      const decides = operator === 'or';
      if (left !== undefined) return truthOf(left) === decides ? left : valueOf(expression.right);
      return truthOf(valueOf(expression.right)) === decides ? decides : undefined;
    }
    case 'MethodCall':
      return callString(expression.method.name, [expression.receiver, ...expression.arguments].map(valueOf));
    case 'Call': {
      const called = qualifiedName(expression.callee);
      if (called?.startsWith('string.')) return callString(called.slice(7), expression.arguments.map(valueOf));
      const [argument] = expression.arguments;
      const value = argument && (called === 'tonumber' || called === 'type') ? valueOf(argument) : undefined;
      if (called === 'tonumber') return typeof value === 'string' ? Number(value) || null : undefined;
      if (value !== PRESENT) return value === null ? 'nil' : undefined;
      const entry = STANDARD_ENTRIES.get(nameRead(definitionOf(argument as Expression)) ?? '');
      return entry?.kind === 'value' ? entry.type.replace('integer', 'number') : entry?.kind;
    }
    default:
      return undefined;
  }
}

function truthOf(value: Value): Truth {
  return value === undefined ? undefined : value !== null && value !== false;
}

/** A condition's truth on each version, in the order of LUA_VERSIONS; undefined if the version makes no difference. */
export const truthsOf = memoized((condition: Expression): readonly Truth[] | undefined => {
  const truths = LUA_VERSIONS.map((version) => truthOf(valueOn(version, condition, 0)));
  return new Set(truths).size > 1 ? truths : undefined;
});

/** Those of some versions on which a condition can be true, or false. */
export function versionsWhere(
  condition: Expression,
  outcome: boolean,
  among: readonly LuaVersion[] = LUA_VERSIONS,
): readonly LuaVersion[] {
  const truths = truthsOf(condition);
  return truths ? among.filter((version) => truths[LUA_VERSIONS.indexOf(version)] !== !outcome) : among;
}

/** These expressions, and all that are computed from them: in place, or through constant locals. */
export function expressionsBuiltFrom(sources: readonly Expression[]): ReadonlySet<Expression> {
  return reachable(sources, (part): readonly Expression[] => {
    const { parent } = part;
    const isOperand = ['Paren', 'Unary', 'Binary', 'Member', 'Index', 'Call', 'MethodCall'].includes(
      parent?.kind ?? '',
    );
    return isOperand ? [parent as Expression] : (aliasDeclaredWith(part)?.references ?? []);
  });
}

const VARYING_NAMES = new Set(['_VERSION', ...LIBRARY_DIFFERENCES.keys()]);
const VARYING_WORDS = new Set([...VARYING_NAMES].map((name) => name.replace(/.*\./, '')));

/** By word: the globals, fields and strings of a file that are spelled like the end of a name that varies. */
export const varyingWordsIn = memoized((file: SourceFile): ReadonlyMap<string | undefined, readonly Expression[]> => {
  const found = [
    ...[...globalsIn(file)].flatMap(([name, uses]) => (VARYING_NAMES.has(name) ? uses : [])),
    ...file.nodes('Member').filter(({ key }) => VARYING_WORDS.has(key.name)),
    ...file.nodes('String').filter(({ value }) => VARYING_WORDS.has(value) || LUAJIT_MODULES.has(value)),
  ];
  return groupBy(found, (node) => (node.kind === 'String' ? node.value : lastNameOf(node)));
});

/** The expressions of a file whose value may depend on the version. No other is worth evaluating. */
export const versionDependentIn = memoized((file: SourceFile): ReadonlySet<Expression> => {
  const flags = flagsIn(file);
  const mayBeFlags = flags.size > 0 ? [...file.nodes('Name'), ...file.nodes('Member')] : [];
  return expressionsBuiltFrom([
    ...[...varyingWordsIn(file).values()]
      .flat()
      .filter((node) => node.kind === 'String' || VARYING_NAMES.has(nameRead(node) ?? '')),
    ...mayBeFlags.filter((node) => flags.has(flagName(node) ?? '')),
  ]);
});
