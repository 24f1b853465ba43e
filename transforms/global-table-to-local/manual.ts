import type { Transform } from '../../src/refactor';

export const manual: Pick<Transform, 'description' | 'example' | 'limits'> = {
  description: `A table made at the top level by \`name = {}\` or \`name = name or {}\` is the file's interface if the file returns it, is
named after it, or has no other table that other files use. Callers are updated as by module-to-local, and the global
stays, written out, for the same reasons.

Files that each say \`Game = Game or {}\` keep one table. If they all require one of them, they take it from there;
otherwise they share it through \`_G\`.`,
  example: {
    before: {
      'text.lua': `text = {}

function text.shout(line) return line:upper() end
`,
      'main.lua': `require "text"
print(text.shout("hello"))
`,
    },
    after: {
      'text.lua': `local text = {}

function text.shout(line) return line:upper() end

return text
`,
      'main.lua': `local text = require "text"
print(text.shout("hello"))
`,
    },
  },
  limits: [
    'A table stays, without a word, if nothing under the root loads its file by a constant name, or if it is among the `hostGlobals` of the settings: the host may be reading it.',
    'It is skipped if other code assigns the global (a computed `_G[name] = value` counts, unless it has `-- luashift: assume no-modules`), if its file may run twice, or if the file has several tables that others use.',
    'In `name = name or {}` in a single file, the host is taken not to have made the table. If it may have, list the name under `hostGlobals`.',
  ],
};
