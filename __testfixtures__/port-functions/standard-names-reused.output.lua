-- flags: --target 5.1,5.4

local lua_next = next

local setfenv = setfenv or function(f, env)
  local debug = package.loaded.debug
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

local function maxn(t)
  local largest = 0
  for key in lua_next, t do
    if type(key) == "number" and key > largest then largest = key end
  end
  return largest
end

next, debug = "page 2", false
local function get() return next end
print(maxn { 1, 2 }, setfenv(get, { next = "page 3" })(), next)
