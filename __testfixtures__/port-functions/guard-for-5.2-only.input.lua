-- flags: --target 5.1,5.2,5.4
local function spread(list)
  if _VERSION == "Lua 5.2" then return table.unpack(list) end
  return unpack(list)
end
local environment_of = getfenv or debug.getfenv
print(environment_of(spread) == _G, spread { 1, 2 })
