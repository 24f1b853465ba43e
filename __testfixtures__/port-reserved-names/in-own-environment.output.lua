-- flags: --target 5.1,5.4
local lua_getfenv = getfenv
local print, scope = print, {}

local setfenv = setfenv or function(f, env)
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

local lua51 = _VERSION == "Lua 5.1"
local function body()
  (lua51 and lua_getfenv(1) or _ENV)["goto"] = function() return "scoped" end
  return (lua51 and lua_getfenv(1) or _ENV)["goto"]()
end
setfenv(body, scope)
print(body(), scope["goto"](), _G["goto"])
