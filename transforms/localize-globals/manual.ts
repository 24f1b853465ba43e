import type { Transform } from '../../src/refactor';

export const manual: Pick<Transform, 'description' | 'example' | 'limits'> = {
  description: `A global that only one file uses becomes a local of the block, if it is always written before it is read and neither
recursion nor a yield can come between. Otherwise it becomes a local of the file, declared before its first use. Names
for which Lua's limits on locals and upvalues leave no room go into one local table. A global that files share is
assigned as \`_G.name\`.

A global stays, with a note, if the host may provide or use it:

- It is listed by the option \`keep\`, by \`hostGlobals\` in the settings, by a \`.luacheckrc\` (which is read, never run) or
  by a \`-- luacheck: globals\` comment; or it is one of Lua's own.
- It is a top-level name of a public file, or of an entry script: a file that nothing under the root loads by name, and
  that returns no interface.
- Nothing under the root reads it, and it does not just fill a place, as in \`_, count = text:gsub(...)\`.
- The file expects a value that it does not make, as in \`config = config or {}\` at the top level.
- Its file is run in an environment of its own, as a file of settings often is.`,
  example: {
    before: {
      'greet.lua': `local greet = {}

function decorate(text) return "*" .. text .. "*" end

function greet.hello(name)
  calls = (calls or 0) + 1
  line = decorate(name)
  return LOUD and line:upper() or line, calls
end

return greet
`,
      'main.lua': `LOUD = true
print(require("greet").hello("you"))
`,
    },
    after: {
      'greet.lua': `local greet = {}

local function decorate(text) return "*" .. text .. "*" end

local calls

function greet.hello(name)
  calls = (calls or 0) + 1
  local line = decorate(name)
  return LOUD and line:upper() or line, calls
end

return greet
`,
      'main.lua': `_G.LOUD = true
print(require("greet").hello("you"))
`,
    },
  },
  limits: [
    'A global is skipped if a template or a string of Lua names it, if a computed `_G[...]` or a loop over `_G` may reach it, or if its file may run twice and it outlives a call. For a temporary that only a computed name may reach, the change is offered as unsafe.',
    'It is skipped if another file uses it and only a host can load both, as the host may give each its own globals. A program that defines the global itself has its own.',
    'A call into code outside the root may call back or yield, so a variable that is read after one becomes a local of the file. Such code is taken not to run another file that has a temporary of the same name.',
    'A host that reads a global which a function sets and reads, or that runs a script twice, cannot be seen. List such names under `keep`.',
  ],
};
