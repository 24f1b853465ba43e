-- flags: --target 5.1,jit,5.4
local utils = {}
function utils.import(library)
  if type(library) == "string" then library = require(library) end
  for name, value in pairs(library) do rawset(_G, name, value) end
end
local function copy(t)
  local result = {}
  for key, value in pairs(t) do result[key] = value end
  return result
end
utils.import "math"
utils.import(copy { answer = 42 })
print(type(sqrt), answer)
