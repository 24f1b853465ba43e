/**
 * Lets later versions through a test that was written when Lua 5.1 was the newest: one that stops the program on any
 * other version, or sends them all to code for Lua 5.0. The version alone must decide the test.
 */
import { targetsAhead } from '../../src/program/lua-version';
import { filesWithWord } from '../../src/program/words';
import {
  type Block,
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
  type StringLiteral,
} from '../../src/refactor';
import { alwaysRaises } from '../../src/semantic/control-flow/paths';
import { definitionOf } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { isAssigned } from '../../src/semantic/scopes';
import { versionsWhere } from '../../src/semantic/version-conditions';
import { versionsReaching } from '../../src/semantic/version-guards';
import { LUA_5_0 } from '../../src/stdlib/declarations';
import { describeVersions } from '../../src/stdlib/library-versions';
import { LUA_VERSIONS } from '../../src/syntax/versions';
import { reachable } from '../../src/util/collections';
import { hasComments } from './support/operators';
import { standardName } from './support/standard-names';

const LATER: readonly LuaVersion[] = ['5.2', '5.3', '5.4', '5.5'];

/** It raises an error or exits, or hands a complaint such as `"needs Lua 5.1"` to a function of another file. */
function refusesToRun(block: Block): boolean {
  const [only, other] = block.statements;
  const isComplaint = ({ value }: StringLiteral): boolean => /\b(?:require[sd]|needs?|only)\b.*5\.1/i.test(value);
  return alwaysRaises(block) || (!other && only?.kind === 'CallStatement' && findAll(only, 'String').some(isComplaint));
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

/** As opposed to a test for a function, such as `if setfenv then`. */
function readsVersion(test: Expression): boolean {
  const partsOf = (whole: Expression): Expression[] => [
    ...findAll(whole, 'Name').map(definitionOf),
    ...findAll(whole, 'Member'),
  ];
  return [...reachable([test], partsOf)].some((part) => qualifiedName(part) === '_VERSION');
}

/** What a test gives on Lua 5.1, if it gives the opposite on all later versions and some of those are targets. */
function verdictOnLua51(project: Project, test: Expression): boolean | undefined {
  const isSplit = (verdict: boolean): boolean =>
    !versionsWhere(test, !verdict).includes('5.1') &&
    !versionsWhere(test, verdict).some((other) => LATER.includes(other));
  const verdict = [true, false].find(isSplit);
  return verdict !== undefined && readsVersion(test) && targetsAhead(project, test, '5.2').length > 0
    ? verdict
    : undefined;
}

function widen(project: Project, test: Expression, verdict: boolean, problem: string, advice: string): Outcome {
  if (hasComments([test])) return skip(test, problem, `write _VERSION ${verdict ? '>=' : '<'} "Lua 5.1"`);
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
  if (!condition) return true;
  const count = versionsWhere(condition, true).length + versionsWhere(condition, false).length;
  return count === LUA_VERSIONS.length && readsVersion(condition);
}

/** A branch that ends the program on a target, behind tests that are too involved to widen. */
function* reportRefusals({ settings }: Project, { clauses }: If): Generator<Outcome> {
  if (!clauses.every(isDecidedByVersion)) return;
  for (const clause of clauses.filter(({ body }) => refusesToRun(body))) {
    const stopped = settings.targets.filter((target) => versionsReaching(clause.body).includes(target));
    if (stopped.length === 0) continue;
    yield skip(clause, `the program stops here on ${describeVersions(stopped)}`, 'give that version a branch');
  }
}

function* portBranches(project: Project, statement: If): Generator<Outcome> {
  const [first, second] = statement.clauses;
  const test = second?.condition ? undefined : first?.condition;
  const verdict = test && verdictOnLua51(project, test);
  const forOthers = verdict ? second : first;
  if (!test || verdict === undefined || !forOthers) {
    yield* reportRefusals(project, statement);
  } else if (refusesToRun(forOthers.body) && forOthers.body.statements.every(({ kind }) => kind === 'CallStatement')) {
    yield widenGate(project, test, verdict);
  } else if (isForLua50(forOthers)) {
    const advice = 'drop that branch if Lua 5.0 no longer matters';
    yield widen(project, test, verdict, 'this test sends every version but Lua 5.1 to code for Lua 5.0', advice);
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
    for (const file of filesWithWord(project, '_VERSION')) {
      for (const statement of file.nodes('If')) yield* portBranches(project, statement);
      for (const { call } of file.nodes('CallStatement')) {
        const test = isCallOf(call, 'assert') ? call.arguments[0] : undefined;
        if (test && verdictOnLua51(project, test)) yield widenGate(project, test, true);
      }
    }
  },
});
