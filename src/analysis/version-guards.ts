/** Finds code that has already been written for more than one Lua version, so that porting leaves it alone. */
import type { Block, Expression, If, Node, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { withoutParentheses } from '../syntax/walk';
import { groupBy } from './collections';
import { assignedValue, constantString, definitionOf } from './expressions';
import { isVersionDependent, LIBRARY_DIFFERENCES, versionsWith } from './library-versions';
import { memoized } from './memo';
import { qualifiedName } from './qualified-names';
import { leavesEarly } from './reaching-writes';
import { bindingOf } from './scopes';

/** What a condition is on one version; undefined where that depends on more than the version. */
type Truth = boolean | undefined;
/** An expression's value on one version. `present` stands for any function or table. */
type Value = string | number | boolean | null | typeof PRESENT | undefined;

const PRESENT = Symbol('present');
const DEEPEST_CONDITION = 24;

/** A file without any of these words tests for no version. */
const HINT = new RegExp(
  `\\b(?:_VERSION|${[...LIBRARY_DIFFERENCES.keys()].map((name) => name.replace(/.*\./, '')).join('|')})\\b`,
);
const mayTestVersion = memoized((file: SourceFile) => HINT.test(file.text));

/** The library name that an expression reads, also as `rawget(_G, "name")`. */
function nameRead(expression: Expression): string | undefined {
  if (expression.kind !== 'Call' || qualifiedName(expression.callee) !== 'rawget') return qualifiedName(expression);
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
      const isTable = /^(?:jit|bit|bit32|utf8|_ENV|package\.(?:loaders|searchers))$/;
      return isTable.test(nameRead(definitionOf(argument as Expression)) ?? '') ? 'table' : 'function';
    }
    default:
      return undefined;
  }
}

function truthOf(value: Value): Truth {
  return value === undefined ? undefined : value !== null && value !== false;
}

/** A condition's truth on each version, in the order of LUA_VERSIONS; undefined if the version makes no difference. */
const truthsOf = memoized((condition: Expression): readonly Truth[] | undefined => {
  const truths = LUA_VERSIONS.map((version) => truthOf(valueOn(version, condition, 0)));
  return new Set(truths).size > 1 ? truths : undefined;
});

function narrow(versions: readonly LuaVersion[], condition: Expression, wanted: boolean): readonly LuaVersion[] {
  const truths = truthsOf(condition);
  return truths ? versions.filter((version) => truths[LUA_VERSIONS.indexOf(version)] !== !wanted) : versions;
}

/** The versions on which a condition can be true, or false. */
export function versionsWhere(condition: Expression, outcome: boolean): readonly LuaVersion[] {
  return narrow(LUA_VERSIONS, condition, outcome);
}

/** The versions that get past `if old then return end`. */
function versionsPassing({ clauses }: If, entering: readonly LuaVersion[]): readonly LuaVersion[] {
  const passing = new Set<LuaVersion>();
  let left = entering;
  for (const { condition, body } of clauses) {
    if (!leavesEarly(body))
      for (const version of condition ? narrow(left, condition, true) : left) passing.add(version);
    left = condition ? narrow(left, condition, false) : [];
  }
  const versions = entering.filter((version) => passing.has(version) || left.includes(version));
  return versions.length === 0 || versions.length === entering.length ? entering : versions;
}

/** The statements of a block that some version never gets to. */
const earlyExitsIn = memoized((block: Block) => {
  const narrowed = new Map<Statement, readonly LuaVersion[]>();
  let versions: readonly LuaVersion[] = LUA_VERSIONS;
  for (const statement of block.statements) {
    if (versions !== LUA_VERSIONS) narrowed.set(statement, versions);
    if (statement.kind === 'If') versions = versionsPassing(statement, versions);
  }
  return narrowed;
});

/** For each clause, the versions that get to its condition. */
const clauseEntriesOf = memoized(({ clauses }: If) => {
  let versions: readonly LuaVersion[] = LUA_VERSIONS;
  return new Map(
    clauses.map((clause) => {
      const entering = versions;
      if (clause.condition) versions = narrow(versions, clause.condition, false);
      return [clause, entering];
    }),
  );
});

/** The versions on which control passes from a node's parent to the node. */
function versionsEntering(node: Node): readonly LuaVersion[] {
  const { parent } = node;
  if (parent?.kind === 'Block') return earlyExitsIn(parent).get(node as Statement) ?? LUA_VERSIONS;
  if (parent?.kind === 'If' && node.kind === 'Clause') return clauseEntriesOf(parent).get(node) ?? LUA_VERSIONS;
  if (parent?.kind === 'Clause' && node === parent.body && parent.condition) {
    return narrow(LUA_VERSIONS, parent.condition, true);
  }
  if (parent?.kind === 'Binary' && node === parent.right && (parent.operator === 'and' || parent.operator === 'or')) {
    if (parent.operator === 'and') return narrow(LUA_VERSIONS, parent.left, true);
    // `test and a or b` is meant as a choice, so a is taken to be true.
    const left = withoutParentheses(parent.left);
    const test = left.kind === 'Binary' && left.operator === 'and' ? left.left : left;
    return narrow(LUA_VERSIONS, truthsOf(left)?.includes(true) ? left : test, false);
  }
  return LUA_VERSIONS;
}

const reaching = new WeakMap<Node, readonly LuaVersion[]>();

/**
 * The versions on which a node can run, given the tests of `_VERSION`, `jit` and library functions around it:
 * `if setfenv then HERE end`, `table.unpack or HERE`, and code after `if _VERSION ~= "Lua 5.1" then return end`.
 */
export function versionsReaching(node: Node): readonly LuaVersion[] {
  if (!mayTestVersion(node.file)) return LUA_VERSIONS;
  const unknown: Node[] = [];
  let above: Node | undefined = node;
  for (; above && !reaching.has(above); above = above.parent) unknown.push(above);
  let versions = (above && reaching.get(above)) ?? LUA_VERSIONS;
  for (const current of unknown.reverse()) {
    const entering = versionsEntering(current);
    if (entering !== LUA_VERSIONS) versions = versions.filter((version) => entering.includes(version));
    reaching.set(current, versions);
  }
  return versions;
}

/** Whether a test of the version decides if this node runs. */
export function isVersionGuarded(node: Node): boolean {
  return versionsReaching(node).length < LUA_VERSIONS.length;
}

/**
 * The targets for which a node still has to be ported: those on which it can run. There are none if Lua 5.1 never
 * runs it, as it was then written for a later version.
 */
export function targetsToPortFor(node: Node, targets: readonly LuaVersion[]): LuaVersion[] {
  const versions = versionsReaching(node);
  const isOldCode = versions.includes('5.1') || versions.includes('jit');
  return isOldCode ? targets.filter((target) => versions.includes(target)) : [];
}

/** Whether the code only asks if a value exists, or has a fallback for it: `if x`, `not x`, `x or y`, `x == nil`. */
export function isExistenceTest(expression: Expression): boolean {
  let current: Node = expression;
  for (let { parent } = current; parent; current = parent, { parent } = parent) {
    if (parent.kind === 'Binary' && (parent.operator === 'and' || parent.operator === 'or')) {
      if (parent.left === current) return true;
    } else if (parent.kind === 'Binary') {
      return [parent.left, parent.right].some((side) => withoutParentheses(side).kind === 'Nil');
    } else if (parent.kind === 'Call') {
      const isCompared = parent.parent?.kind === 'Binary' && /^[=~]=$/.test(parent.parent.operator);
      return isCompared && parent.callee !== current && qualifiedName(parent.callee) === 'type';
    } else if (parent.kind !== 'Paren') {
      return parent.kind === 'Clause' || (parent.kind === 'Unary' && parent.operator === 'not');
    }
  }
  return false;
}
