-- flags: --target 5.1,jit,5.4

-- Lua 5.3 adds math.type, which must not replace type.
local function without_math_type(library)
  if library ~= math then return library end
  local copy = {}
  for name, value in pairs(math) do copy[name] = value end
  copy.type = nil
  return copy
end

local utils = {}
function utils.import(library)
  if type(library) == "string" then library = require(library) end
  for name, value in pairs(without_math_type(library)) do rawset(_G, name, value) end
end
local function copy(t)
  local result = {}
  for key, value in pairs(t) do result[key] = value end
  return result
end
utils.import "math"
utils.import(copy { answer = 42 })
print(type(sqrt), answer)
