/** Finds code that has already been written for more than one Lua version, so that porting leaves it alone. */
import type { Binary, If, Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { contains, withoutParentheses } from '../syntax/walk';
import { unique } from '../util/collections';
import { memoized } from '../util/memo';
import { alwaysExits } from './control-flow/paths';
import { truthsOf, versionDependentIn, versionsWhere } from './version-conditions';

/** Code that only some versions get to. */
interface Guard {
  readonly region: Span;
  readonly versions: readonly LuaVersion[];
}

/** The branches, and what follows `if old then return end`. */
function* guardsOfIf({ clauses, file, end, parent }: If): Generator<Guard> {
  const passing = new Set<LuaVersion>();
  let left: readonly LuaVersion[] = LUA_VERSIONS;
  for (const { condition, body } of clauses) {
    const taking = condition ? versionsWhere(condition, true, left) : left;
    if (condition) yield { region: condition, versions: left };
    yield { region: body, versions: taking };
    if (!alwaysExits(body)) for (const version of taking) passing.add(version);
    left = condition ? versionsWhere(condition, false, left) : [];
  }
  const versions = unique([...passing, ...left]);
  if (versions.length > 0) yield { region: file.span(end, parent?.end), versions };
}

function guardOfOperand({ operator, left, right }: Binary): Guard {
  if (operator === 'and') return { region: right, versions: versionsWhere(left, true) };
  // `test and a or b` is meant as a choice, so a is taken to be true.
  const choice = withoutParentheses(left);
  const isChoice = choice.kind === 'Binary' && choice.operator === 'and' && !truthsOf(choice)?.includes(true);
  return { region: right, versions: versionsWhere(isChoice ? choice.left : choice, false) };
}

const guardsIn = memoized((file: SourceFile): readonly Guard[] => {
  const branchings = new Set<If>();
  const guards: Guard[] = [];
  for (const test of versionDependentIn(file)) {
    const { parent } = test;
    if (parent?.kind === 'Clause' && truthsOf(test)) branchings.add(parent.parent as If);
    if (parent?.kind === 'Binary' && parent.left === test && (parent.operator === 'and' || parent.operator === 'or'))
      guards.push(guardOfOperand(parent));
  }
  for (const branching of branchings) for (const guard of guardsOfIf(branching)) guards.push(guard);
  return guards.filter(({ versions }) => versions.length < LUA_VERSIONS.length);
});

/**
 * The versions on which a node can run, given the tests of `_VERSION`, `jit` and library functions around it:
 * `if setfenv then HERE end`, `table.unpack or HERE`, and code after `if _VERSION ~= "Lua 5.1" then return end`.
 */
export function versionsReaching(node: Node): readonly LuaVersion[] {
  let reaching: readonly LuaVersion[] = LUA_VERSIONS;
  for (const { region, versions } of guardsIn(node.file))
    if (contains(region, node)) reaching = reaching.filter((version) => versions.includes(version));
  return reaching;
}

/** Whether a test of the version decides if this node runs. */
export function isVersionGuarded(node: Node): boolean {
  return versionsReaching(node).length < LUA_VERSIONS.length;
}
