/** Finds code that has already been written for more than one Lua version, so that porting leaves it alone. */
import type { Block, If, Node, Statement } from '../syntax/nodes';
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { withoutParentheses } from '../syntax/walk';
import { memoized } from '../util/memo';
import { alwaysExits } from './control-flow/paths';
import { mayTestVersion, narrow, truthsOf } from './version-conditions';

/** The versions that get past `if old then return end`. */
function versionsPassing({ clauses }: If, entering: readonly LuaVersion[]): readonly LuaVersion[] {
  const passing = new Set<LuaVersion>();
  let left = entering;
  for (const { condition, body } of clauses) {
    if (!alwaysExits(body))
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
