/** Keeps a `module()` call working that module-to-local did not, or was not asked to, convert. */
import { missingReads } from '../../../src/globals/missing-reads';
import { defineTransform, type Expression } from '../../../src/refactor';
import { provide } from '../support/provide';
import { MODULE_FUNCTIONS } from './stand-ins';

/** In `module:hook(...)`, the name is an object that the host provides. */
function isUsedAsObject(use: Expression): boolean {
  const { parent } = use;
  if (parent?.kind === 'MethodCall') return parent.receiver === use;
  return (parent?.kind === 'Member' || parent?.kind === 'Index') && parent.object === use;
}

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
        if (!reads.some(({ uses }) => uses.some(isUsedAsObject))) yield* provide(context, standIn, reads);
      }
    }
  },
});
