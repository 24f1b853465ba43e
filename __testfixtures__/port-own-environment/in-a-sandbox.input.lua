-- flags: --target 5.1,jit,5.4
local getfenv = getfenv
local function own() return getfenv(1) end
local env = setmetatable({}, { __index = function(_, name) return name end })
setfenv(own, env)
print(own() == env)
