-- flags: --target 5.1,jit,5.4
local globals = getfenv(0)
local env = setmetatable({ where = "thread" }, { __index = globals })
setfenv(0, env)
print(loadstring("return where")(), where, getfenv(0) == env)
setfenv(0, globals)
