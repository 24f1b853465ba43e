/** Gives a file its own `setfenv` and `getfenv`, for the uses that no plainer form fits. */
import { missingReads } from '../../../src/globals/missing-reads';
import { defineTransform, type Edit, type Expression } from '../../../src/refactor';
import { callOf } from '../../../src/semantic/expressions';
import { parenthesize } from '../support/operators';
import { provide } from '../support/provide';
import { environmentFunctions } from './stand-ins';

/** A tail call to a Lua function drops the caller's frame, which would shift every level by one. */
function keepFrame(use: Expression): Edit[] {
  const call = callOf(use);
  const isTailCall = call?.parent?.kind === 'Return' && call.parent.values.length === 1;
  return isTailCall && call.arguments[0]?.kind !== 'Function' ? parenthesize(call) : [];
}

export default defineTransform({
  name: 'port-environments',
  summary: 'Give a file its own setfenv and getfenv where it still needs them',
  description:
    'The local functions work on the `_ENV` upvalue, by function or by level. `setfenv` gives the function a new upvalue, so others that shared the old one are not disturbed. A target that has the built-in functions keeps using them. `debug.setfenv` and `debug.getfenv` are treated alike.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local function greet() return word end\nsetfenv(greet, { word = "hello" })\nprint(greet())\n',
    },
    after: {
      'main.lua': `local setfenv = setfenv or function(f, env)
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

local function greet() return word end
setfenv(greet, { word = "hello" })
print(greet())
`,
    },
  },
  limits: [
    'The local functions need the `debug` library, and the names of upvalues, which stripped bytecode lacks.',
    'A function that names no global has no `_ENV`. `getfenv` gives what `setfenv` set for it, and otherwise the globals, even if the function was created in another environment.',
    'Lua 5.1 counts each tail call as a level. The local functions count several in a row as one, and LuaJIT counts none. They count none either in a file where each level is 1 or 2, or comes from another file.',
    '`setfenv(0, t)` affects all coroutines, and `debug.setfenv` takes only functions. Notes say so.',
  ],
  scope: 'program',
  phase: 'stand-ins',
  *run(context) {
    const { project } = context;
    for (const file of project.files.filter(({ text }) => text.includes('etfenv'))) {
      for (const standIn of environmentFunctions(project, file)) {
        const reads = missingReads(project, file, standIn.name);
        const uses = standIn.name.startsWith('debug.') ? [] : reads.flatMap((read) => read.uses);
        yield* provide(context, standIn, reads, uses.flatMap(keepFrame));
      }
    }
  },
});
