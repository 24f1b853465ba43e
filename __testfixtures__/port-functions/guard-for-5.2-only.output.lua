local unpack = table.unpack or unpack

local getfenv = getfenv or function(f)
  if type(f) ~= "function" then f = debug.getinfo((f or 1) + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    local name, value = debug.getupvalue(f, index)
    if name == "_ENV" then return value end
  end
  return _G
end

-- flags: --target 5.1,5.2,5.4
local function spread(list)
  if _VERSION == "Lua 5.2" then return table.unpack(list) end
  return unpack(list)
end
local environment_of = getfenv or debug.getfenv
print(environment_of(spread) == _G, spread { 1, 2 })
