import type { Transform } from '../../src/refactor';

export const manual: Pick<Transform, 'description' | 'example' | 'limits'> = {
  description: `The call becomes \`local name = {}\`, each member gets the table's name, and the file returns the table. Callers that
used the global get a local from \`require\`, without loading anything at another moment than before, unless that module
does nothing but define things. Where the global stays, its callers are left alone; \`-o modules.globals=keep\` asks for
that everywhere.

A parent that requires its children for no other purpose offers them: it sets \`kit.text = require "kit.text"\`, and a
caller that has \`kit\` keeps the path \`kit.text.shout\`.

\`module()\` did more than make a table. Each of these is written out, with a note, only where code may rely on it:

| Written out | When |
| --- | --- |
| \`_G.name = name\` | a computed \`_G[...]\` or a scan of \`_G\`, Lua in a string, a template or C, a caller outside the paths, \`--public\`, a child from outside the root, or other code that assigns the global or reloads the module |
| \`package.loaded[...] = name\` | a require cycle, a module in several files, a file that runs twice or is asked for after it has failed, or a name that differs from the path and is asked for or swept |
| \`{ __index = _G }\` | a name that is a member at some moments and a global at others, or a caller that reads a global through the module |
| \`_G.app = _G.app or {}\`, in a caller | it keeps a field of its own in \`app\`, which \`module("app.log")\` had made |
| \`parent.child = child\` | the parent offers it, or code finds \`a.b\` as a field of \`a\` (no note) |
| \`local name = getfenv(1)\` | a test harness runs the file with a \`module\` that does nothing, and looks in its environment |
| \`_NAME\`, \`_PACKAGE\`, \`_M\` as fields | code reads them, or goes through the table's keys (no note) |

Where the code leaves something open, one comment at that place settles it for all modules:

| \`-- luashift: assume ...\` | Goes on |
| --- | --- |
| \`no-modules\` | \`_G[name]\`, \`pairs(_G)\`, \`package.loaded[name] = nil\`, a string that looks like Lua, or the call that compiles it |
| \`no-globals\` | the same, or \`M[name]\` on a module, for which \`package.seeall\` would be kept |
| \`no-members\` | a place that may add members to a module: \`M[name] = value\`, or a call that is passed the table |
| \`usual-globals\` | a \`setfenv\` or \`loadfile\` that runs files or callbacks in an environment of its own |`,
  example: {
    before: {
      'shop/cart.lua': `module(..., package.seeall)

tax = 2

function total(prices)
  local sum = tax
  for _, price in ipairs(prices) do sum = sum + price end
  return sum
end
`,
      'main.lua': `require "shop.cart"
print(shop.cart.total { 3, 4 })
`,
    },
    after: {
      'shop/cart.lua': `local cart = {}

cart.tax = 2

function cart.total(prices)
  local sum = cart.tax
  for _, price in ipairs(prices) do sum = sum + price end
  return sum
end

return cart
`,
      'main.lua': `local cart = require "shop.cart"
print(cart.total { 3, 4 })
`,
    },
  },
  limits: [
    'A file is skipped if `module()` runs only sometimes (a switch on the Lua version is fine), or with a computed name.',
    'A file is skipped if other code works on its environment: a helper that calls `getfenv(2)` or `setfenv(2, ...)`, `setfenv` on one of its functions or callbacks, or a framework that is handed the table and calls `setfenv` on its functions.',
    'The change is unsafe where other code loads the file with an environment or a `module` function of its own, as some test harnesses do. The exception is a `module` that does nothing, in an environment that shows the globals, for a file that does not use `_M`.',
    'Callers are taken to lie under the root. Name files that others use with `--public`, and globals that the host provides or reads under `hostGlobals` in the settings: a module of that name then reopens the table of the host.',
    'A global is looked up by name under the whole root. Computed names and environments count only within their own program. `_G[...]` and scans in another file count too if the program uses a global of that file, and so does a scan in a script that has no globals of its own program to find.',
    'Code that can only fail while a module has not loaded, such as `shop.total()`, may come to load it. Only a function that is written in the call of `pcall` or `xpcall` is taken to expect that failure.',
    'In a program that compiles text, a string that calls or indexes a module keeps its global, unless it is a pattern, a message, or no Lua and stored nowhere. So does such a string in C, even a message.',
    'Text that is compiled but stands nowhere under the root is taken to use no module, and so is code that gets `_G` from a field.',
    'A function that is passed the table, or a write with a computed key, is taken to hide a known global only if that name stands in its own file, or in a table that it is given or goes through. A library from outside the root is taken to hide none but `assert`.',
    'A C library is taken to have made the table before `module("name")` only if that file requires it, and it is `_name` or `name` followed by `core`, `c`, `native` or `lib`, or no code uses its result or a global of its name while the module reads a name that nothing sets.',
    'Of the libraries outside the root, only one called `strict`, or one that is passed `_G`, is taken to make an unset global an error.',
    'A name that the module assigns is taken for a member, unless Lua, the settings or a file under the root also has it as a global.',
    'Globals no longer show through an object that inherits from the module, or through a table that has been passed on.',
    '`require`, `module` and `package.seeall` are taken to do what they do in Lua, also where code wraps them, and a file that is loaded by a computed name is taken to get the usual globals.',
    '`dofile`, and `require` of a file whose name differs from its module, now give the table.',
    'A module that fails to load is left half built in `package.loaded` only where a `pcall(require, ...)` names it, and it calls `error` or `assert` or requires a library from outside the root.',
  ],
};
