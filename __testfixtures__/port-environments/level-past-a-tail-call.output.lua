-- flags: --target 5.1,5.2,5.4

local getfenv = getfenv or function(f)
  if type(f) ~= "function" then
    local frame, left = 1, f or 1
    while left > 0 do
      -- Lua 5.1 counts a tail call as a level.
      frame, left = frame + 1, left - (debug.getinfo(frame, "t").istailcall and 2 or 1)
    end
    f = debug.getinfo(frame, "f").func
  end
  for index = 1, debug.getinfo(f, "u").nups do
    local name, value = debug.getupvalue(f, index)
    if name == "_ENV" then return value end
  end
  -- A function that names no global has no _ENV.
  return (debug.getregistry().fenvs or {})[f] or _G
end

local setfenv = setfenv or function(f, env)
  if type(f) == "number" then
    local frame, left = 1, f
    while left > 0 do
      -- Lua 5.1 counts a tail call as a level.
      frame, left = frame + 1, left - (debug.getinfo(frame, "t").istailcall and 2 or 1)
    end
    f = debug.getinfo(frame, "f").func
  end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  -- For getfenv, as a function that names no global has no _ENV.
  local registry = debug.getregistry()
  registry.fenvs = registry.fenvs or setmetatable({}, { __mode = "k" })
  registry.fenvs[f] = env
  return f
end

local print = print
local function enter(name, level)
  setfenv(level, { name = name, outer = getfenv(level) })
end
local function by_tail_call(name) return enter(name, 3) end
local function by_plain_call(name) enter(name, 3) end
by_tail_call("first")
print(name)
by_plain_call("second")
print(name, outer.name)
