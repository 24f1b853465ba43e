/** Writes `_ENV` or `_G` where code asks for, or sets, the environment that it runs in itself. */
import { constantLevelOf, environmentHabitsOf, watchesGlobals } from '../../../src/globals/environment-habits';
import { isOverridden, missingReads, missingUses } from '../../../src/globals/missing-reads';
import {
  type Call,
  change,
  defineTransform,
  type Edit,
  type Expression,
  insertBefore,
  type Outcome,
  type Project,
  replace,
  type SourceFile,
} from '../../../src/refactor';
import { type Helper, useHelper } from '../../../src/refactor/helpers';
import { callOf } from '../../../src/semantic/expressions';
import { isTopLevel } from '../../../src/syntax/walk';
import { parenthesesFor, replaceEnd } from '../support/operators';
import { isOnAllTargets } from '../support/stand-ins';
import { standardName } from '../support/standard-names';

const HAS_GETFENV: Helper = {
  names: ['lua51', 'is_lua51'],
  define: (name) => [`local ${name} = _VERSION == "Lua 5.1"`],
};

function readOwnEnvironment(project: Project, call: Call): Edit[] {
  if (isOnAllTargets(project, '_ENV')) return [replaceEnd(call, '_ENV')];
  // To Lua 5.1, _ENV is an unknown global, which is safe to read only in an ordinary environment.
  if (!environmentHabitsOf(project).sets && !watchesGlobals(project)) {
    return [insertBefore(call.callee, '_ENV or '), ...parenthesesFor(call, 'or')];
  }
  const { name, edits } = useHelper(call, HAS_GETFENV);
  const closer = replaceEnd(call.file.span(call.end - 1, call.end), ') or _ENV');
  return [...edits, insertBefore(call.callee, `${name} and `), closer, ...parenthesesFor(call, 'or')];
}

function* portReads(project: Project): Generator<Outcome> {
  for (const call of missingUses(project, 'getfenv').map(callOf)) {
    if (!call || call.parent?.kind === 'CallStatement') continue;
    if (constantLevelOf(call) === 1) {
      yield change(call, "a function's own environment is _ENV from Lua 5.2 on", readOwnEnvironment(project, call));
    } else if (constantLevelOf(call) === 0 && !environmentHabitsOf(project).setsThread) {
      const { name, edits } = standardName(project, '_G', call);
      yield change(call, 'getfenv(0) is the table of globals', [...edits, replaceEnd(call, name)]);
    }
  }
}

/** `setfenv(1, t)` as a statement of the main chunk. */
function declareEnvironment(use: Expression): Edit[] | undefined {
  const call = callOf(use);
  if (call?.parent?.kind !== 'CallStatement' || !isTopLevel(call.parent)) return undefined;
  const [env, extra] = call.arguments.slice(1);
  if (!env || extra || constantLevelOf(call) !== 1) return undefined;
  return [
    replace(call.file.span(call.start, env.start), 'local _ENV = '),
    replaceEnd(call.file.span(env.end, call.end), ''),
  ];
}

/** Other functions cannot see or change a local `_ENV`, so nothing may ask for its caller's environment. */
function* portWrites(project: Project, file: SourceFile): Generator<Outcome> {
  const uses = missingUses(project, 'setfenv', [file]);
  if (uses.length === 0 || missingReads(project, file, 'module').length > 0) return;
  const { readsOthers, setsOthers } = environmentHabitsOf(project);
  if (readsOthers || setsOthers) return;
  const byLevel = uses.filter((use) => callOf(use)?.arguments[0]?.kind === 'Number');
  const edits = byLevel.map(declareEnvironment);
  if (byLevel[0] && edits.every((own) => own !== undefined)) {
    yield change(byLevel[0], "a file's environment is _ENV from Lua 5.2 on", edits.flat());
  }
}

export default defineTransform({
  name: 'port-own-environment',
  summary: 'Write _ENV for getfenv(1) and setfenv(1, t), and _G for getfenv(0)',
  description:
    'With Lua 5.1 or LuaJIT among the targets, `getfenv(1)` stays beside `_ENV`. `setfenv(1, t)` becomes `local _ENV = t` if it is a statement of the main chunk and all targets have `_ENV`.',
  example: {
    flags: ['--target', '5.4'],
    before: { 'main.lua': 'answer = 42\nprint(getfenv(1).answer, getfenv(0).answer)\n' },
    after: { 'main.lua': 'answer = 42\nprint(_ENV.answer, _G.answer)\n' },
  },
  limits: ['All other uses are left to `port-environments`.'],
  scope: 'program',
  phase: 'environments',
  *run({ project }) {
    if (!isOverridden(project, 'getfenv')) yield* portReads(project);
    if (!isOnAllTargets(project, '_ENV') || isOverridden(project, 'setfenv')) return;
    for (const file of project.files) yield* portWrites(project, file);
  },
});
