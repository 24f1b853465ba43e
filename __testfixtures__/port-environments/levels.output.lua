-- flags: --target 5.1,jit,5.2,5.3,5.4,5.5

local getfenv = getfenv or function(f)
  if type(f) ~= "function" then f = debug.getinfo((f or 1) + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    local name, value = debug.getupvalue(f, index)
    if name == "_ENV" then return value end
  end
  -- A function that names no global has no _ENV.
  return (debug.getregistry().fenvs or {})[f] or _G
end

local setfenv = setfenv or function(f, env)
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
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
where = "global"
local function enter(env) setfenv(2, env) end
local function caller_environment() return (getfenv(2)) end
local function inner()
  local before = function() return where end
  enter { where = "entered" }
  local after = function() return where end
  print(where, before(), after(), caller_environment().where)
end
inner()
print(where, caller_environment() == _G, getfenv(print) == _G, getfenv(inner).where)
print((pcall(setfenv, 50, {})))
