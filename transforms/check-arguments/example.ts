import type { Example } from '../../src/refactor/transform';

export const example: Example = {
  flags: ['--unsafe'],
  before: {
    'pad.lua': `local pad = {}

---@param s string
---@param width? number
function pad.left(s, width)
  return (" "):rep((width or 4) - #s) .. s
end

return pad
`,
    'main.lua': 'print(require("pad").left("a"))\n',
  },
  after: {
    'pad.lua': `local pad = {}

local function check_argument(position, name, value, expected)
  local actual = type(value)
  if not expected:find(actual, 1, true) then
    local message = "bad argument #%d to '%s' (%s expected, got %s)"
    error(message:format(position, name, expected, actual), 3)
  end
end

---@param s string
---@param width? number
function pad.left(s, width)
  check_argument(1, "left", s, "string")
  if width ~= nil then check_argument(2, "left", width, "number") end
  return (" "):rep((width or 4) - #s) .. s
end

return pad
`,
  },
};
