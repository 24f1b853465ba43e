-- flags: --target 5.1,jit,5.4
setmetatable(_G, { __index = function(_, name) error("undefined: " .. name) end })
local function f() return loadstring("return ...")(unpack { 1 }) end
print(f(), getfenv(1) == _G, getfenv(f) == _G)
