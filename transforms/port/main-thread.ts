/** Keeps `coroutine.running()` nil outside coroutines, where the program asks whether it is. */
import { callOf } from '../../src/semantic/expressions';
import { isArgumentOf } from '../../src/semantic/qualified-names';
import { isExistenceTest } from '../../src/semantic/value-uses';
import { targetsToPortFor } from '../../src/semantic/version-guards';
import { accessesTo, redefinitionsOf, usesOf } from '../../src/globals/library-uses';
import { isAtLeast } from '../../src/stdlib/library-versions';
import { type Call, change, defineTransform, type Expression, replace } from '../../src/refactor';
import { type Helper, useHelper } from '../../src/refactor/helpers';
import { isForLaterLua } from './support/later-lua';

const NAME = 'coroutine.running';

const RUNNING_COROUTINE: Helper = {
  names: ['running_coroutine'],
  define: (name) => [
    '-- From Lua 5.2 on, coroutine.running() gives the main thread too.',
    `local function ${name}()`,
    '\tlocal thread, is_main = coroutine.running()',
    '\treturn not is_main and thread or nil',
    'end',
  ],
};

function namesSecondResult(call: Call): boolean {
  const { parent } = call;
  if (parent?.kind === 'Local') return parent.values.at(-1) === call && parent.names.length > parent.values.length;
  return parent?.kind === 'Assignment' && parent.values.at(-1) === call && parent.targets.length > parent.values.length;
}

function asksForNil(use: Expression): boolean {
  return isArgumentOf(use, 'assert') || use.parent?.kind === 'Return' || isExistenceTest(use);
}

export default defineTransform({
  name: 'port-main-thread',
  summary: 'Keep coroutine.running() nil outside coroutines',
  description:
    'Lua 5.1 code asks `if coroutine.running()` to learn whether it may yield. From Lua 5.2 on, the answer is always yes. A call whose result is tested or returned goes through a local function with the old answer.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'print(coroutine.running() and "may yield" or "must block")\n' },
    after: {
      'main.lua': `-- From Lua 5.2 on, coroutine.running() gives the main thread too.
local function running_coroutine()
  local thread, is_main = coroutine.running()
  return not is_main and thread or nil
end

print(running_coroutine() and "may yield" or "must block")
`,
    },
  },
  limits: [
    'A call that takes the second result stays.',
    'A result that is stored in a table or passed on, and tested elsewhere, is not seen.',
  ],
  *run({ project }) {
    const targets = project.settings.targets.filter((target) => isAtLeast(target, '5.2'));
    if (targets.length === 0 || redefinitionsOf(project, NAME).length > 0) return;
    for (const mention of project.files.flatMap((file) => accessesTo(file, NAME))) {
      const calls = usesOf(mention).flatMap((use) => callOf(use) ?? []);
      const isAffected = (call: Call): boolean =>
        usesOf(call).some(asksForNil) && targetsToPortFor(call, targets).length > 0;
      if (!calls.some(isAffected) || calls.some(namesSecondResult)) continue;
      if (isForLaterLua(project, mention.file)) continue;
      const { name, edits } = useHelper(mention, RUNNING_COROUTINE);
      yield change(mention, `${NAME} is never nil from Lua 5.2 on: kept it nil in the main thread`, [
        ...edits,
        replace(mention, name),
      ]);
    }
  },
});
