/**
 * Lets later versions through a test that was written when Lua 5.1 was the newest: one that stops the program on any
 * other version, or sends them all to code for Lua 5.0. The version alone must decide the test.
 */
import { accessesTo } from '../../src/globals/library-uses';
import { pointsToOf } from '../../src/pointsto/solver/points-to';
import { targetsAhead, targetsReaching } from '../../src/program/lua-version';
import { programOf } from '../../src/program/programs';
import { filesWithWord } from '../../src/program/words';
import {
  type Block,
  type CallStatement,
  change,
  type Clause,
  constantString,
  defineTransform,
  type Expression,
  findAll,
  type If,
  type LuaVersion,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  quoted,
  replace,
  skip,
  type SourceFile,
} from '../../src/refactor';
import { alwaysRaises } from '../../src/semantic/control-flow/paths';
import { isArgumentOf } from '../../src/semantic/qualified-names';
import { isAssigned } from '../../src/semantic/scopes';
import { expressionsBuiltFrom, truthsOf, versionsWhere } from '../../src/semantic/version-conditions';
import { LUA_5_0 } from '../../src/stdlib/declarations';
import { standardFunction } from '../../src/stdlib/library';
import { describeVersions } from '../../src/stdlib/library-versions';
import { LUA_VERSIONS } from '../../src/syntax/versions';
import { memoized } from '../../src/util/memo';
import { standardName } from './support/standard-names';

const LATER: readonly LuaVersion[] = ['5.2', '5.3', '5.4', '5.5'];

/** It raises an error or exits, or only calls a function of another file that does. */
function refusesToRun(project: Project, block: Block): boolean {
  const [only, other] = block.statements;
  if (!only || !block.statements.every(({ kind }) => kind === 'CallStatement')) return false;
  if (alwaysRaises(block)) return true;
  const { call } = only as CallStatement;
  if (other || (call.kind === 'Call' && standardFunction(qualifiedName(call.callee)))) return false;
  const callees = pointsToOf(programOf(project, call.file)).calleesOf(call);
  return callees.length > 0 && callees.every((callee) => callee.kind === 'function' && alwaysRaises(callee.node.body));
}

/** It supplies what only Lua 5.0 lacks, or uses what 5.1 deprecates and does not supply that. */
function isForLua50({ body }: Clause): boolean {
  if (findAll(body, 'Call').some((call) => constantString(call.arguments[0]) === 'compat-5.1')) return true;
  const mentions = [...findAll(body, 'Name'), ...findAll(body, 'Member')];
  const among = (names: readonly string[]): Expression[] =>
    mentions.filter((node) => names.includes(qualifiedName(node) ?? ''));
  const deprecated = among(LUA_5_0.deprecated);
  return among(LUA_5_0.lacking).some(isAssigned) || (deprecated.length > 0 && !deprecated.some(isAssigned));
}

/** As opposed to the tests for a function, such as `if setfenv then`. */
const versionReadsIn = memoized((file: SourceFile) => expressionsBuiltFrom(accessesTo(file, '_VERSION')));

/** What a test gives on Lua 5.1, if it gives the opposite on all later versions and some of those are targets. */
function verdictOnLua51(project: Project, test: Expression): boolean | undefined {
  const isSplit = (verdict: boolean): boolean =>
    versionsWhere(test, !verdict, ['5.1']).length + versionsWhere(test, verdict, LATER).length === 0;
  const verdict = [true, false].find(isSplit);
  return verdict !== undefined && targetsAhead(project, test, '5.2').length > 0 ? verdict : undefined;
}

function widen(project: Project, test: Expression, verdict: boolean, problem: string, advice: string): Outcome {
  const { name, edits } = standardName(project, '_VERSION', test);
  const oldest = LUA_VERSIONS.find((version) => project.settings.targets.includes(version)) ?? '5.1';
  const limit = quoted(test.file, `Lua ${oldest === 'jit' ? '5.1' : oldest}`);
  const message = `${problem}: let later versions through`;
  return change(test, message, [...edits, replace(test, `${name} ${verdict ? '>=' : '<'} ${limit}`)], {
    notes: [note(test, message, advice)],
  });
}

function widenGate(project: Project, test: Expression, verdict: boolean): Outcome {
  const advice = 'check that nothing but its age ties the program to Lua 5.1, and update the message';
  return widen(project, test, verdict, 'this test stops the program on any version but Lua 5.1', advice);
}

function isDecidedByVersion({ condition }: Clause): boolean {
  return (
    !condition ||
    (versionReadsIn(condition.file).has(condition) && !!truthsOf(condition)?.every((truth) => truth !== undefined))
  );
}

function* portBranches(project: Project, { clauses }: If): Generator<Outcome> {
  const [first, second] = clauses;
  const test = second?.condition ? undefined : first?.condition;
  const verdict = test && verdictOnLua51(project, test);
  const forOthers = verdict ? second : first;
  if (test && verdict !== undefined && forOthers) {
    const problem = 'this test sends every version but Lua 5.1 to code for Lua 5.0';
    if (refusesToRun(project, forOthers.body)) yield widenGate(project, test, verdict);
    else if (isForLua50(forOthers))
      yield widen(project, test, verdict, problem, 'drop that branch if Lua 5.0 no longer matters');
  } else if (clauses.every(isDecidedByVersion)) {
    // These tests are too involved to widen.
    for (const clause of clauses) {
      const stopped = alwaysRaises(clause.body) ? targetsReaching(project, clause.body) : [];
      if (stopped.length > 0)
        yield skip(clause, `the program stops here on ${describeVersions(stopped)}`, 'give that version a branch');
    }
  }
}

export default defineTransform({
  name: 'port-version-tests',
  summary: 'Let later versions through a test that knows only Lua 5.0 and 5.1',
  description:
    'A test of `_VERSION` becomes a comparison with the oldest target if the other versions get an error, or code for Lua 5.0. Such code is known by using functions like `table.getn`, or by defining ones like `select`. The code behind the test is then ported like any other.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'assert(_VERSION == "Lua 5.1", "Lua is too old")\nprint("started")\n' },
    after: { 'main.lua': 'assert(_VERSION >= "Lua 5.1", "Lua is too old")\nprint("started")\n' },
  },
  limits: [
    'A chain of tests that ends in an error for some target is reported.',
    'A test with a branch for Lua 5.2 or later stays.',
  ],
  repeats: true,
  *run({ project }) {
    for (const test of filesWithWord(project, '_VERSION').flatMap((file) => [...versionReadsIn(file)])) {
      const { parent } = test;
      if (parent?.parent?.kind === 'If' && parent.parent.clauses[0] === parent)
        yield* portBranches(project, parent.parent);
      const isAsserted = isArgumentOf(test, 'assert') && parent?.parent?.kind === 'CallStatement';
      if (isAsserted && verdictOnLua51(project, test)) yield widenGate(project, test, true);
    }
  },
});
