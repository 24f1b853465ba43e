-- flags: --target 5.1,jit,5.4

local getfenv = rawget(_G, "getfenv") or function(f)
  if type(f) ~= "function" then f = debug.getinfo((f or 1) + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    local name, value = debug.getupvalue(f, index)
    if name == "_ENV" then return value end
  end
  return _G
end

local lua51 = _VERSION == "Lua 5.1"
local loadstring = rawget(_G, "loadstring") or load
local unpack = table.unpack or unpack
setmetatable(_G, { __index = function(_, name) error("undefined: " .. name) end })
local function f() return loadstring("return ...")(unpack { 1 }) end
print(f(), (lua51 and getfenv(1) or _ENV) == _G, getfenv(f) == _G)
