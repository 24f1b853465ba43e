-- flags: --target 5.4

local function setfenv(f, env)
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

x = "global"
local function sometimes(env)
  local chunk = load("return x")
  if env then setfenv(chunk, env) end
  return chunk()
end
local function replaced(env)
  local chunk = load("return x")
  env = { x = "replaced" }
  setfenv(chunk, env)
  return chunk()
end
local function used_first(env)
  local chunk = load("return x")
  local first = chunk()
  setfenv(chunk, env)
  return first, chunk()
end
print(sometimes(), sometimes { x = 1 }, replaced {}, used_first { x = 2 })
