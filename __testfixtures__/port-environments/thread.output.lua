-- flags: --target 5.1,jit,5.4

local loadstring = loadstring or load
local getfenv = getfenv or function(f)
  if f == 0 then return debug.getregistry()[2] end
  if type(f) ~= "function" then f = debug.getinfo((f or 1) + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    local name, value = debug.getupvalue(f, index)
    if name == "_ENV" then return value end
  end
  return _G
end

local setfenv = setfenv or function(f, env)
  if f == 0 then
    debug.getregistry()[2] = env -- what load takes as the globals
    return
  end
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

local globals = getfenv(0)
local env = setmetatable({ where = "thread" }, { __index = globals })
setfenv(0, env)
print(loadstring("return where")(), where, getfenv(0) == env)
setfenv(0, globals)
