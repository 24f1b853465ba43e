-- flags: --target 5.1,jit,5.4
name = "plain"
local env = _ENV or getfenv();
(_ENV or getfenv(1)).other = "set"
print(env.name, other, _G == _G)
