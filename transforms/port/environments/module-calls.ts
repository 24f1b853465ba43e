/** Keeps a `module()` call working that module-to-local did not, or was not asked to, convert. */
import { missingReads } from '../../../src/globals/missing-reads';
import { defineTransform } from '../../../src/refactor';
import { callOf } from '../../../src/semantic/expressions';
import { isDereferenced } from '../../../src/semantic/value-uses';
import { provide } from '../support/provide';
import type { Removed } from '../support/stand-ins';

const MODULE_FUNCTIONS: readonly Removed[] = [
  {
    name: 'module',
    parameters: 'name, ...',
    // That of Lua 5.2 also moves the functions defined above the call into the module.
    falseTwinIn: '5.2',
    body: [
      'local env = package.loaded[name]',
      'if type(env) ~= "table" then',
      '\tenv = _G',
      '\tfor part in name:gmatch("[^.]+") do',
      '\t\tif rawget(env, part) == nil then env[part] = {} end',
      '\t\tenv = rawget(env, part)',
      '\tend',
      '\tpackage.loaded[name] = env',
      'end',
      'if env._NAME == nil then env._M, env._NAME, env._PACKAGE = env, name, name:match("^.*%.") or "" end',
      'local caller = debug.getinfo(2, "fu")',
      'for index = 1, caller.nups do',
      '\tif debug.getupvalue(caller.func, index) == "_ENV" then',
      '\t\tdebug.upvaluejoin(caller.func, index, function() return env end, 1)',
      '\tend',
      'end',
      'for _, option in ipairs { ... } do',
      '\tif type(option) ~= "string" then option(env) end',
      'end',
    ],
    caveat: [
      'this module() call is left, so the file has its own copy of that function for Lua 5.2 and later',
      'let module-to-local convert it, and the copy can go',
    ],
  },
  {
    name: 'package.seeall',
    parameters: 'env',
    body: ['local metatable = getmetatable(env) or {}', 'metatable.__index = _G', 'setmetatable(env, metatable)'],
  },
];

export default defineTransform({
  name: 'port-module-calls',
  summary: 'Keep a module() call that is left working, through a local copy of that function',
  description:
    'A last resort. `module-to-local` runs first by default and leaves plain code. A file that it skips, or is not asked to convert, gets local versions of `module` and `package.seeall`, and a note.',
  example: {
    flags: ['--target', '5.4'],
    before: { 'main.lua': 'local scope = {}\npackage.seeall(scope)\nprint(scope.print == print)\n' },
    after: {
      'main.lua': `local function seeall(env)
  local metatable = getmetatable(env) or {}
  metatable.__index = _G
  setmetatable(env, metatable)
end

local scope = {}
seeall(scope)
print(scope.print == print)
`,
    },
  },
  limits: ['The local `module` needs the `debug` library. Like the original, it sets a global.'],
  scope: 'program',
  phase: 'stand-ins',
  *run(context) {
    const { project } = context;
    for (const file of project.files) {
      for (const standIn of MODULE_FUNCTIONS) {
        const reads = missingReads(project, file, standIn.name);
        if (reads.length === 0) continue;
        // In `module:hook(...)`, the name is an object that the host provides.
        if (!reads.some(({ uses }) => uses.some((use) => isDereferenced(use) && !callOf(use))))
          yield* provide(context, standIn, reads);
      }
    }
  },
});
