-- flags: --target 5.1,jit,5.4
local function constant() return 1 end
local env = {}
print(getfenv(constant) == _G, setfenv(constant, env) == constant, getfenv(constant) == env)
print(debug.getfenv(debug.setfenv(constant, _G)) == _G)
