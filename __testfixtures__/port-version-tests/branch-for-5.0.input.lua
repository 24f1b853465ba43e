-- flags: --target 5.1,5.4
local is_new = _VERSION:find("5%.1")
local size
if is_new then
  size = function(list) return "new " .. #list end
else
  size = function(list) return "old " .. table.getn(list) end
end
if _VERSION ~= "Lua 5.1" then -- Lua 5.0 has no select
  select = nil
end
print(size { 1, 2 }, select("#", 1))
