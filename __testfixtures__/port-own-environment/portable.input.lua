-- flags: --target 5.1,jit,5.4
name = "plain"
local env = getfenv()
getfenv(1).other = "set"
print(env.name, other, getfenv(0) == _G)
