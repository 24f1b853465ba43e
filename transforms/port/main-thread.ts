/** Keeps `coroutine.running()` nil outside coroutines, where the program asks whether it is. */
import { accessesTo, redefinitionsOf, usesOf } from '../../src/globals/library-uses';
import { targetsAhead } from '../../src/program/lua-version';
import { type Call, change, type Expression, replace } from '../../src/refactor';
import { useHelper, withHelper } from '../../src/refactor/helpers';
import { type Probe, probeValue } from '../../src/refactor/probes';
import { proven, unknown } from '../../src/semantic/answers';
import { callOf, targetOf } from '../../src/semantic/expressions';
import { takesExtraValues } from '../../src/semantic/extra-values';
import { isArgumentOf } from '../../src/semantic/qualified-names';
import { isExistenceTest } from '../../src/semantic/value-uses';
import { defineDifference, definePort } from './support/difference';
import { helperFunction } from './support/wrapping';

const NAME = 'coroutine.running';

const RUNNING_COROUTINE = helperFunction(
  'running_coroutine',
  '',
  'From Lua 5.2 on, coroutine.running() gives the main thread too.',
  ['local thread, is_main = coroutine.running()', 'return not is_main and thread or nil'],
);

const IN_MAIN_THREAD: Probe = {
  name: 'in-main-thread',
  lua: [
    'return function(running)',
    '  return function()',
    '    local thread, is_main = running()',
    '    if not is_main then return thread end',
    '    seen("the main thread")',
    '    return nil',
    '  end',
    'end',
  ],
};

function namesSecondResult(call: Call): boolean {
  return !!targetOf(call) && takesExtraValues(call, 1);
}

function asksForNil(use: Expression): boolean {
  return isArgumentOf(use, 'assert') || use.parent?.kind === 'Return' || isExistenceTest(use);
}

const mainThread = defineDifference({
  name: 'main-thread',
  since: '5.2',
  row: {
    code: '`coroutine.running()`',
    before: '`nil` outside coroutines',
    after: 'the main thread',
    port: 'a local function, where it is tested',
  },
  *sites(file, project) {
    for (const at of accessesTo(file, NAME)) {
      const calls = usesOf(at).flatMap((use) => callOf(use) ?? []);
      const used = calls.filter(
        (call) => call.parent?.kind !== 'CallStatement' && targetsAhead(project, call, '5.2').length > 0,
      );
      if (used.length > 0 && !calls.some(namesSecondResult) && redefinitionsOf(project, NAME).length === 0)
        yield { at, used };
    }
  },
  differs: ({ at, used }) =>
    used.some((call) => usesOf(call).some(asksForNil)) ? proven(true) : unknown(at, 'this may run outside a coroutine'),
  risk: `outside a coroutine, ${NAME} would give the main thread from Lua 5.2 on, and not nil`,
  probe: ({ at }) => probeValue(IN_MAIN_THREAD, at),
  rewrite({ at }) {
    const { name, edits } = useHelper(at, RUNNING_COROUTINE);
    return change(at, `${NAME} is never nil from Lua 5.2 on: kept it nil in the main thread`, [
      ...edits,
      replace(at, name),
    ]);
  },
});

export default definePort(
  {
    name: 'port-main-thread',
    summary: 'Keep coroutine.running() nil outside coroutines',
    description:
      'Lua 5.1 code asks `if coroutine.running()` to learn whether it may yield. From Lua 5.2 on, the answer is always yes. A call whose result is tested or returned goes through a local function with the old answer.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'print(coroutine.running() and "may yield" or "must block")\n' },
      after: {
        'main.lua': withHelper(RUNNING_COROUTINE, 'print(running_coroutine() and "may yield" or "must block")\n'),
      },
    },
    limits: [
      'A call that takes the second result stays.',
      'A result that is stored in a table or passed on, and tested elsewhere, is unchecked unless `--observe` sees the call in the main thread.',
    ],
    phase: 'source',
  },
  mainThread,
);
