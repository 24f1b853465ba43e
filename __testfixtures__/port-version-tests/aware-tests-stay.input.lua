-- flags: --target 5.1,5.4
local spread
if _VERSION == "Lua 5.1" then spread = unpack else spread = table.unpack end
if _VERSION ~= "Lua 5.1" then
  table.getn = function(list) return #list end
end
if _VERSION < "Lua 5.1" then error("needs Lua 5.1") end
if _VERSION ~= "Lua 5.1" and os.getenv("ONLY_THE_OLD_LUA") then error("needs Lua 5.1") end
print(spread { 1, 2 })
