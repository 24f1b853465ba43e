-- loadstring for a chunk that gets env as its globals.
local function loadstring_with_env(text, name, env)
  if _VERSION ~= "Lua 5.1" then return load(text, name, "bt", env) end
  local chunk, message = loadstring(text, name)
  if not chunk then return nil, message end
  return setfenv(chunk, env)
end

-- flags: --target 5.1,jit,5.4
local function compile(text, env)
  local chunk, message = loadstring_with_env(text, nil, env)
  return chunk, message
end
local function evaluate(text)
  local chunk = assert(loadstring_with_env("return " .. text, nil, { x = 2 }))
  return chunk()
end
print(compile("return x", { x = 1 })(), compile("return return", {}) == nil, evaluate("x"))
