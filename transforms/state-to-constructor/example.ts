import type { Example } from '../../src/authoring/transform';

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

local methods = {}
local metatable = { __index = methods }

-- Creates an instance with its own state.
function tickets.new()
  local self = setmetatable({}, metatable)
  self._last = 0
  return self
end

function tickets.label(number)
  return PREFIX .. number
end

function methods:issue()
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
