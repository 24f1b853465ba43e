-- flags: --target 5.4
x = "global"
local function sometimes(env)
  local chunk = loadstring("return x")
  if env then setfenv(chunk, env) end
  return chunk()
end
local function replaced(env)
  local chunk = loadstring("return x")
  env = { x = "replaced" }
  setfenv(chunk, env)
  return chunk()
end
local function used_first(env)
  local chunk = loadstring("return x")
  local first = chunk()
  setfenv(chunk, env)
  return first, chunk()
end
print(sometimes(), sometimes { x = 1 }, replaced {}, used_first { x = 2 })
