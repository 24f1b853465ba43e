-- flags: --target 5.1,5.4

local compat_setfenv = setfenv or function(f, env)
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

local setfenv = setfenv
local function compile(text, env)
  if setfenv then return setfenv(loadstring(text), env) end
  return load(text, text, "t", env)
end
local function get() return x end
compat_setfenv(get, { x = 2 })
print(compile("return x", { x = 1 })(), get())
