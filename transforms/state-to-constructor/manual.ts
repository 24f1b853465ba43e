import type { Example } from '../../src/refactor/transform';

export const description = `State is a top-level local, or a field of the module, that changes after the module has loaded: by assignment, or through
an alias, \`table.insert\` or a function that it is given to. It moves into what \`new()\` returns, fresh for each instance.
Top-level code that uses it is set-up, and moves into \`new()\` in order, with its comments. Functions that use it, private
ones too, receive the instance. Constants, tables that are never written and functions without state stay on the module.

| Style | In the module | Callers write |
| --- | --- | --- |
| \`methods\` | a private methods table and one metatable; a local becomes \`self._name\` | \`timer:tick(dt)\` |
| \`explicit\` | plain data, which each function takes first | \`Timer.tick(timer, dt)\` |
| \`closure\` | \`new()\` holds the variables and defines the functions | \`timer.tick(dt)\` |

Code that saw one state still sees one. The instance goes wherever the module went, through parameters, fields and lists,
and inherits the members that stay on the module. If the module can be called, so can its instances.

A private class that uses the state stays at the top level. Each of its objects gets one more field, named after the file,
which holds the instance that made it: \`self._tiles\` in \`tiles.lua\`.

| Callers | Who makes the instance |
| --- | --- |
| one \`require\`, which runs once | that caller |
| only scripts with a \`#!\` line and busted specs, which nothing loads | each of them, as each starts with no module loaded |
| several, or one inside a function or through \`pcall\` | a new module beside the old one, \`NAME_instance.lua\`, which rockspecs then list too |
| some that cannot be rewritten | the module itself: its old functions act on a default instance |

The last holds with \`--public\`, and where the module is passed to code that luashift cannot see, inherited from, indexed or
loaded by a computed name, or reloaded. A note names the place. The module's own calls then still reach a function that
other code has replaced, such as a test's stub. The module is skipped instead if that code would need a field that
changes, or if the style is \`explicit\`. Without a default instance, the summary lists what leaves the module's interface.

Where one call reaches several modules, as \`thing.update(dt)\` does in a loop, it gets a colon, and a function without
state gets a first parameter \`_\`. If not all of them can change, the constructor defines that function as a closure,
and a note says so. A function that is taken as a value gets a wrapper that supplies the instance, and the same wrapper each
time where the code could compare it. \`local tick = timer.tick\` is dropped where \`tick\` is only called, and the calls
name the instance.

A function that has a \`self\` of its own gets the instance under the module's name, or as \`NAME_instance\` where that is
taken. Lines that are aligned under an opening bracket move with it.`;

export const limits = [
  'The file must return a table that it makes itself. Convert `module()` and global tables first, with `-t modules,state-to-constructor`. Members that are bare names in `_ENV`, and a table that a call returns, are skipped.',
  'A module with a class that uses its state is skipped if the module is that class, if another file or a function such as `Class.new` makes the objects, if code may list their fields or hands them to code that luashift cannot see, or if the style is `closure`.',
  'A module is skipped if it defines functions that use its state under computed names or as globals, or, but for the style `closure`, if one of its functions replaces itself.',
  'A module is skipped if its metatable uses the state in more than `__call`.',
  'A module that other code uses while its set-up is still running is skipped.',
  'Where code lists the members, or tests for one under a computed key whose strings are not known, the change is unsafe: that code could find the constructor. Code that luashift cannot see is taken not to look for the constructor, be it directly or through a function that requires a module for it.',
  'The comment above `new()` marks a module as converted, and its instances as no state of those that hold them. Leave it there if you run the transform again.',
  'A function that is defined in a branch, replaced later or stored in another table is made anew for each instance.',
  'State inside an object of the host, such as an open file, is not seen and stays shared. Set-up that acts outside the instance, such as registering a handler, is repeated by each `new()`; a note says so.',
  'With a default instance, a table in a field is shared with the module. If code that luashift cannot see could put another table there, the change is unsafe.',
  'The style `explicit` does not follow a module through parameters, fields and lists.',
  'Lua 5.1 counts a wrapper as a level of the stack. A module is skipped where `getfenv` or `debug.getinfo` asks for the caller of a wrapped function, but `error(message, 2)` loses its position there, and a traceback, or other code that walks the whole stack, sees one frame more. The style `closure` has no wrappers.',
];

export const example: Example = {
  before: {
    'tickets.lua': `local tickets = {}

local PREFIX = "T-"
local last = 0

function tickets.label(number)
  return PREFIX .. number
end

function tickets.issue()
  last = last + 1
  return tickets.label(last)
end

return tickets
`,
    'main.lua': `local tickets = require "tickets"
print(tickets.issue(), tickets.issue())
`,
  },
  after: {
    'tickets.lua': `local tickets = {}

local PREFIX = "T-"

local tickets_methods = {}
local tickets_metatable = { __index = tickets_methods }

-- Creates an instance with its own state.
function tickets.new()
  local self = setmetatable({}, tickets_metatable)
  self._last = 0
  return self
end

function tickets.label(number)
  return PREFIX .. number
end

function tickets_methods:issue()
  self._last = self._last + 1
  return tickets.label(self._last)
end

return tickets
`,
    'main.lua': `local tickets = require("tickets").new()
print(tickets:issue(), tickets:issue())
`,
  },
};
